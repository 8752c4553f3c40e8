"""A checked answer, in the modeller's own rows and columns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

from flowbackend.model.arrays import Floats
from flowbackend.model.basis import Basis
from flowbackend.model.errors import ModelError
from flowbackend.model.goals import Level
from flowbackend.model.problem import Problem
from flowbackend.model.structure import Structure
from flowbackend.model.trace import Trace
from flowbackend.model.wording import plugin_advice, steps_by_method, type_of


class Status(StrEnum):
    """How a solve ended. Each status equals its name as text, so `status == "optimal"` works.

    Attributes:
        optimal: The values meet every limit, and no better ones exist.
        infeasible: No values meet every limit.
        unbounded: The objective can improve without end.
        time_limit: The option `time_limit` stopped the solve.
        iteration_limit: The option `iteration_limit` stopped it.
        node_limit: The option `node_limit` stopped the search for whole numbers.
        interrupted: Ctrl-C stopped it.
        numerical_trouble: No method's answer passed the check.
    """

    optimal = "optimal"
    infeasible = "infeasible"
    unbounded = "unbounded"
    time_limit = "time_limit"
    iteration_limit = "iteration_limit"
    node_limit = "node_limit"
    interrupted = "interrupted"
    numerical_trouble = "numerical_trouble"


# What ends a method before it has a verdict.
STOPS = (Status.time_limit, Status.iteration_limit, Status.interrupted)


class Stage(NamedTuple):
    """One step of a solve: presolve, a method, postsolve or the check.

    Attributes:
        name: What ran.
        iterations: The pivots that it took.
        work: A count of its steps, which is the same on every machine.
        seconds: The time that it took. A step inside a method, such as its start, has its time
            counted with the method's.
    """

    name: str
    iterations: int
    work: float
    seconds: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution:
    """An answer that has been checked against the problem. Whatever was not proved is None.

    Attributes:
        problem: The problem that was solved.
        status: How the solve ended.
        objective: The objective at `values`.
        values: Each column's optimal value. After a limit, a feasible point if one is known.
        duals: For each row, the change in the objective if the limit that binds rises by one.
        reduced_costs: The same for each column's bound: `cost - matrix.T @ duals`.
        primal_violation: The most by which `values` pass any limit, in the model's own units.
        dual_violation: The largest reduced cost or dual of the wrong sign, likewise.
        ray: The proof of `infeasible`, as a weight for each row, or of `unbounded`, as a direction.
        basis: A start for another solve.
        method: The method that gave the answer.
        iterations: The pivots of all methods that ran, and the steps of the barrier.
        phase_one_iterations: Those that were spent on finding a feasible start.
        seconds: The time that the solve took.
        bound: For an integer model, an objective that no answer can beat.
        gap: The distance from `objective` to `bound`, as a share of the objective's size, or of 1
            if that is larger.
        nodes: The subproblems that branch and cut searched, the first included.
        trace: Every pivot, with the option `trace`.
        stages: What ran, in order, each as a `Stage`.
        levels: After `prioritize`, what each finished goal reached.
    """

    problem: Problem
    status: Status
    objective: float | None = None
    values: Floats | None = None
    duals: Floats | None = None
    reduced_costs: Floats | None = None
    primal_violation: float | None = None
    dual_violation: float | None = None
    ray: Floats | None = None
    basis: Basis | None = None
    method: str = ""
    iterations: int = 0
    phase_one_iterations: int = 0
    seconds: float = 0.0
    bound: float | None = None
    gap: float | None = None
    nodes: int = 0
    trace: Trace | None = None
    stages: tuple[Stage, ...] = ()
    levels: tuple[Level, ...] | None = None
    _analyze: Callable[[], Structure] | None = None
    # The feasible point has terms so large that the check could have missed a shortfall.
    _may_hide_shortfall: bool = False

    @cached_property
    def structure(self) -> Structure:
        """What `analyze` finds. It is worked out when first asked for."""
        assert self._analyze is not None
        return self._analyze()

    @staticmethod
    def _of(fields: dict[str, Any]) -> Solution:
        """The constructor at a tenth of its cost, which shows in a small re-solve.

        It takes the dictionary over. A field that is missing is read from its `_source` when it is
        first asked for, or else has the class's default.
        """
        solution = object.__new__(Solution)
        object.__setattr__(solution, "__dict__", fields)
        return solution

    def _with(self, **changes: object) -> Solution:
        return Solution._of(self.__getstate__() | changes)

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self).copy()
        if state.pop("_source", None) is not None:
            state.update((name, getattr(self, name)) for name in _DEFERRED)
        return state

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective:.12g}"
        work = steps_by_method(self.iterations, self.method)
        return f"<Solution: {self.status}{objective}, {work}, {self.seconds:.3g} s>"


class _Deferred:
    """Stands in the class for a field's default."""

    def __init__(self, name: str) -> None:
        self._name, self._default = name, getattr(Solution, name)

    def __get__(self, solution: Solution | None, _: type) -> Any:
        if solution is None or (source := vars(solution).get("_source")) is None:
            return self._default
        return vars(solution).setdefault(self._name, getattr(source, self._name))


_DEFERRED = (
    *("objective", "values", "duals", "reduced_costs", "primal_violation", "dual_violation"),
    *("basis", "method", "iterations", "phase_one_iterations", "seconds", "stages", "_analyze"),
)
for _name in _DEFERRED:
    setattr(Solution, _name, _Deferred(_name))


def checked_solution(given: object) -> Solution:
    if not isinstance(given, Solution):
        advice = plugin_advice(given, "solution")
        raise ModelError(f"expected a Solution, from solve, not {type_of(given)}{advice}")
    return given
