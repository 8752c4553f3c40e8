"""A program loaded in one of the core's two engines, and the methods that need none."""

from __future__ import annotations

import math

from flowbackend.core import _native
from flowbackend.core._native import LpData, Partition, RawResult, Termination
from flowbackend.model.arrays import Statuses
from flowbackend.model.basis import NO_BASIS
from flowbackend.model.budget import Budget
from flowbackend.model.options import NETWORK_METHODS, Options
from flowbackend.strategy import plan
from flowbackend.strategy.thresholds import THRESHOLDS

# The first of each is its default.
_PHASE_ONES = {"primal": ("artificial", "mbu"), "dual": ("gdpo", "first-breakpoint")}
_DUAL_METHODS = ("dual", "dual-network", "barrier")


class Engine:
    """The network simplex if `method` names one, on `partition`, and else the general simplex.

    `basis` is only a hint, and may be empty. `method` is the one that runs next, or ran last.
    `careful` gives up speed for accuracy. `near` says that `basis` was the optimum of a similar
    program. `barrier` is its part in the first solve, and "barrier" as a method is the dual simplex
    after it.
    """

    _core: _native.GeneralEngine | _native.NetworkEngine

    def __init__(
        self,
        program: LpData,
        options: Options,
        basis: Statuses,
        method: str,
        partition: Partition | None = None,
        *,
        careful: bool = False,
        barrier: _native.BarrierRule | None = None,
        near: bool = False,
    ) -> None:
        self._program, self._options, self._careful = program, options, careful
        self._near, self._barrier = near, barrier
        self._basis = basis
        self._answer: RawResult | None = None
        # Whether the basic point lies within the present bounds.
        self.is_feasible = False
        if method in NETWORK_METHODS:
            assert partition is not None
            self._core = _native.NetworkEngine(program, partition, basis)
            self.method = method
            self._take_partition(partition)
        else:
            self._load_general(basis, "dual" if method == "barrier" else method, barrier)

    @property
    def is_network(self) -> bool:
        return self._partition is not None

    def update(self, program: LpData, same_matrix: bool) -> None:
        """Takes the differences as edits. The program has the present rows and columns first."""
        _, bounds = self._core.update(program)
        self._program = program
        if bounds:
            self.is_feasible = False
        if not same_matrix and isinstance(self._core, _native.NetworkEngine):
            self._take_partition(self._core.partition())
        self.method = self.warm_methods[self.is_feasible]

    def has_room_in_its_border(self) -> bool:
        """Whether a plainer chain, which leaves a larger border, would still suit the network."""
        return self._partition is not None and plan.has_small_border(
            self._partition, THRESHOLDS.border_share_that_survives_a_plainer_chain
        )

    def suits_its_program(self) -> bool:
        """New rows and columns can leave a network with too large a border."""
        if self._partition is None or not plan.may_switch(self._options):
            return True
        return plan.has_small_border(self._partition)

    def run(self, settings: _native.Settings) -> RawResult:
        """One call of the core."""
        core, dual = self._core, self.method in _DUAL_METHODS
        if isinstance(core, _native.GeneralEngine):
            answer = core.solve(dual, settings)
        elif self._answer is None and not len(self._basis):
            alone = plan.head_start_of_the_dual(self._program, self._options)
            answer = core.solve(dual, settings, self._barrier, alone if dual else math.inf)
        else:
            answer = core.solve(dual, settings)
        self._answer, self._near = answer, True
        self.is_feasible = answer.termination is Termination.optimal
        return answer

    def solve(self, budget: Budget, *, hands_on: bool = True) -> RawResult:
        """If it `hands_on`, a network gives way to the general simplex after numerical trouble, or
        once it seems that its side rows cannot be met."""
        is_first, was_feasible, was_near = self._answer is None, self.is_feasible, self._near
        answer = budget.spend(self.method, self.run(budget.settings()))
        if is_first and any(name == "crossover" for name, _, _ in answer.stages):
            self.method = "barrier"
        if not (self.is_network and hands_on and plan.may_switch(self._options)):
            return answer
        if answer.termination is Termination.numerical_trouble:
            basis, races = answer.basis, is_first
        elif answer.termination is Termination.work_limit and budget.work <= budget.work_limit:
            # The duals have run far astray, and a barrier that has run has stalled.
            basis = NO_BASIS
            races = is_first and all(name != "barrier" for name, _, _ in answer.stages)
        else:
            return answer
        barrier = plan.barrier_rule(self._program, self._options) if races else None
        if is_first:
            self._near, self._answer = was_near, None
        self._load_general(basis, "primal" if was_feasible else "dual", barrier)
        return self.solve(budget)

    def resolver(self, steps: list[object]) -> _native.Resolver:
        """It takes edits through the steps of a chain, and into this engine's core."""
        duals = [method in _DUAL_METHODS for method in self.warm_methods]
        if isinstance(self._core, _native.GeneralEngine):
            return _native.general_resolver(self._core, steps, self.is_feasible, *duals)
        return _native.network_resolver(self._core, steps, self.is_feasible, *duals)

    def follow(self, resolver: _native.Resolver) -> None:
        """Learns what the resolver has done to the core."""
        if (answer := resolver.last) is not None:
            self._program, self._answer, self._near = resolver.program, answer, True
            self.is_feasible = answer.termination is Termination.optimal

    def check_basis(self, budget: Budget) -> RawResult:
        """Optimal only if the basis is so as it stands."""
        return budget.spend("basis check", self._core.solve(True, budget.settings(0)))

    def fork(self) -> Engine:
        """A new engine at the last basis. What it does next depends on nothing else."""
        basis = self._basis if self._answer is None else self._answer.basis
        method = self.warm_methods[False] if self.method == "barrier" else self.method
        twin = Engine(self._program, self._options, basis, method, self._partition, near=True)
        twin.is_feasible = self.is_feasible
        return twin

    def _take_partition(self, partition: Partition | None) -> None:
        options, on_network = self._options, partition is not None
        self._partition = partition
        self.warm_methods = [
            plan.choose_warm(options, on_network=on_network, feasible=feasible)
            for feasible in (False, True)
        ]

    def _load_general(
        self, basis: Statuses, method: str, barrier: _native.BarrierRule | None = None
    ) -> None:
        options, own = self._options, _PHASE_ONES[method]
        phase_one = options.phase_one if options.phase_one in own else own[0]
        self._core = _native.GeneralEngine(
            self._program,
            basis,
            method == "dual",
            _native.PhaseOne[phase_one.replace("-", "_")],
            _native.AnticyclingRule[options.anticycling.replace("-", "_")],
            plan.takes_shortcuts(options) and not self._careful,
            self._careful,
            self._near,
            options.pricing == "dantzig",
            barrier,
        )
        self.method = method
        self._take_partition(None)


def solve_polynomial(
    program: LpData, partition: Partition, budget: Budget, method: str
) -> RawResult:
    """Orlin's or Armstrong and Jin's method, on a pure network, from its own artificial tree."""
    chosen = _native.PolynomialMethod[method.replace("-", "_")]
    answer = _native.solve_polynomial(program, partition, chosen, budget.settings())
    return budget.spend(method, answer)
