"""The chain of steps from a program to the one that a method solves, and back.

The steps run in the order in which each one hides the next: convex piecewise-linear costs, the
reductions, the differences of rows that repeat a sum (core/structure/differences.hpp), and the
dropping of rows that the nodes imply.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np

from flowbackend.core import _native
from flowbackend.core._native import Differences, LpData, PresolveLevel, RawResult
from flowbackend.model.arrays import Statuses
from flowbackend.model.budget import Budget
from flowbackend.presolve.appended import Appended
from flowbackend.presolve.parts import Part
from flowbackend.presolve.piecewise import Breakpoints, Pieces, Tangents
from flowbackend.presolve.reduction import Reduction, reduce
from flowbackend.strategy.plan import has_small_border
from flowbackend.strategy.thresholds import THRESHOLDS

Step = Reduction | Pieces[Any] | Differences | Part | Appended


class Chain:
    """`program` is equivalent to `original`.

    `verdict` is the original's whole answer if it proved infeasible or a limit was reached.
    """

    def __init__(self, original: LpData, steps: Iterable[Step] = ()) -> None:
        self.original = self.program = original
        self.steps: tuple[Step, ...] = ()
        self.verdict: RawResult | None = None
        for step in steps:
            if isinstance(step, Reduction):
                if step.verdict is not None:
                    self.verdict = self.postsolve(step.verdict)
                if step.is_identity:
                    continue
            self.steps += (step,)
            self.program = step.program
        self.has_differences = any(isinstance(step, Differences) for step in self._own_steps())

    @cached_property
    def partition(self) -> _native.Partition:
        return _native.find_partition(self.program)

    @property
    def is_structural(self) -> bool:
        """Whether it has only cleared away what hides the network."""
        return self._levels() <= {PresolveLevel.structural}

    @property
    def is_thorough(self) -> bool:
        """Whether some of its steps may hold only for the present costs."""
        return not self._levels() <= {PresolveLevel.structural, PresolveLevel.capacities}

    def then(self, *steps: Step) -> Chain:
        return Chain(self.original, (*self.steps, *steps))

    def for_more_lines(self) -> Chain:
        """A chain whose edits may also have new rows and columns at the end."""
        if not self.steps or isinstance(self.steps[0], Appended):
            return self
        return Chain(self.original, [Appended(self)])

    def before_differences(self) -> Chain:
        if not self.has_differences:
            return self
        return Chain(self.original, takewhile(lambda s: not isinstance(s, Differences), self.steps))

    def reduced_further(self, budget: Budget) -> Chain:
        """For a method that gains more from fewer rows than from arcs that stay arcs."""
        further = self.then(reduce(self.program, budget, PresolveLevel.general))
        budget.note("general presolve")
        return further

    def postsolve(self, answer: RawResult) -> RawResult:
        """The original's answer, from an answer to `program` of any termination."""
        for step in reversed(self.steps):
            answer = step.postsolve(answer)
        return answer

    def crush(self, basis: Statuses) -> Statuses:
        """A start for `program`, from a basis of the original."""
        for step in self.steps:
            assert not isinstance(step, Appended), "a basis starts a new chain"
            basis = step.crush(basis)
        return basis

    def crush_edit(self, edited: LpData, feasibility_tolerance: float) -> bool:
        """Makes this the chain of `edited`, which has the original's matrix if there are steps,
        but for the lines that `for_more_lines` allows.

        False if a step no longer applies; the chain then takes nothing but another edit. Steps that
        only rested on the old numbers are assumed to hold, so the answer may yet fail its check.
        """
        program = edited
        for step in self.steps:
            if not step.crush_edit(program, feasibility_tolerance):
                return False
            program = step.program
        self.original, self.program = edited, program
        return True

    def core_steps(self) -> list[object]:
        """For the core's resolver, which calls a reduction without a trip through Python."""
        return [step._core if isinstance(step, Reduction) else step for step in self.steps]

    def _levels(self) -> set[PresolveLevel]:
        return {step.level for step in self._own_steps() if isinstance(step, Reduction | Pieces)}

    def _own_steps(self) -> tuple[Step, ...]:
        steps = self.steps
        return steps[0].chain.steps if steps and isinstance(steps[0], Appended) else steps


def presolve(
    program: LpData,
    budget: Budget,
    level: PresolveLevel | None,
    partition: _native.Partition | None = None,
) -> Chain:
    """With no level, the chain is empty. A known `partition` spares every search for a network."""
    if level is None:
        chain = Chain(program)
    elif partition is None:
        chain = _clearest(_reduced(program, budget, level), budget, level)
    else:
        chain = Chain(program, [reduce(program, budget, level)])
    if partition is not None and not chain.steps:
        chain.partition = partition
    if level is not None:
        budget.note("presolve")
    return chain


def _reduced(program: LpData, budget: Budget, level: PresolveLevel) -> Chain:
    """Tangent rows may show only once the reductions have taken a total of costs apart."""
    chain = Chain(program)
    for kind in Breakpoints, Tangents:
        if pieces := kind.of(chain.program, level):
            chain = chain.then(pieces)
    reduction = reduce(chain.program, budget, level)
    chain = chain.then(reduction)
    if reduction.is_identity or chain.verdict or not (more := Tangents.of(chain.program, level)):
        return chain
    return chain.then(more, reduce(more.program, budget, level))


def _clearest(reduced: Chain, budget: Budget, level: PresolveLevel) -> Chain:
    """With differences of rows or without, whichever shows more of a network."""
    if reduced.verdict:
        return reduced
    differences = _native.difference_rows(reduced.program)
    # The new columns for stocks always help a description. But they slow a general method, and
    # postsolve may return too few basic variables, so for a method they must gain more.
    for_a_method = level is not PresolveLevel.structural
    share = THRESHOLDS.far_sparser if for_a_method else THRESHOLDS.much_sparser
    if differences and _nonzeros(differences) <= share * _nonzeros(reduced):
        return _without_implied_rows(_differenced(reduced, differences, budget, level))

    plain = _without_implied_rows(reduced)
    if differences and plain is not reduced:
        differences = _native.difference_rows(plain.program)
    least = THRESHOLDS.differences_for_a_border_line * _border(plain.partition)
    if for_a_method:
        least = max(least, THRESHOLDS.differences_for_a_side_row * plain.partition.side_rows)
    if not differences or len(differences.changed_rows()) < least:
        return plain
    differenced = _differenced(plain, differences, budget, level)
    if differenced.verdict:
        return differenced
    found, before = differenced.partition, plain.partition
    if not _shows_more_network(found, before):
        return plain
    differenced = _without_implied_rows(differenced)
    is_enough = has_small_border(differenced.partition) or (
        _border(differenced.partition) <= THRESHOLDS.border_left_by_differences * _border(before)
    )
    return differenced if is_enough or not for_a_method else plain


def _differenced(
    chain: Chain, differences: Differences, budget: Budget, level: PresolveLevel
) -> Chain:
    """The reductions run again if a difference is short enough to be a bound or a relation.

    The last share of a node becomes that short only once the other shares are folded. The thorough
    level sees that by itself, and the lower levels need a second run.
    """
    chain = chain.then(differences)
    lengths = np.bincount(chain.program.matrix.index, minlength=chain.program.rows)
    if lengths[differences.changed_rows()].min() > 2:
        return chain
    for _ in range(2):
        again = reduce(chain.program, budget, level)
        chain = chain.then(again)
        is_done = again.level is PresolveLevel.thorough or not (again.references >= 0).any()
        if again.verdict or is_done:
            break
    return chain


def _without_implied_rows(chain: Chain) -> Chain:
    program = chain.program
    if chain.verdict or not 0 < chain.partition.side_rows <= chain.partition.nodes:
        return chain
    implied = _native.find_implied_rows(program, chain.partition)
    if not len(implied):
        return chain
    rows = np.delete(np.arange(program.rows, dtype=np.int32), implied)
    columns = np.arange(program.columns, dtype=np.int32)
    return chain.then(Part(program, rows, columns, program.offset))


def _nonzeros(step: Chain | Differences) -> int:
    return step.program.matrix.nonzeros


def _border(partition: _native.Partition) -> int:
    return partition.side_rows + partition.side_columns


def _shows_more_network(new: _native.Partition, old: _native.Partition) -> bool:
    """A model that has no network to speak of either way is better left as it was written."""
    after, before = ((2 * at.side_rows + at.side_columns, not at.pure) for at in (new, old))
    return _border(new) <= new.nodes and after < before
