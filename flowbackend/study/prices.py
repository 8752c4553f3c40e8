"""Which duals are unique, and the worth of one unit more and of one unit less.

The optimal duals are those that are complementary to the optimal values. From one of them, y, they
are y + Δ with, for each column a and its reduced cost d:

    a·Δ ≤ d  on its lower bound,     a·Δ ≥ d  on its upper bound,     a·Δ = 0  between them

A tight inequality's dual also keeps its sign. The objective's slope as a right-hand side rises is
the largest of its row's optimal duals, and as it falls the smallest. The largest r·Δ is the optimum
of the dual program: the cheapest way, at reduced costs, to raise the right-hand sides by r while no
variable leaves its bounds. That has the model's own matrix, so a network stays a network.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from flowbackend.model.arrays import Flags, Floats, Indices, frozen
from flowbackend.model.errors import FlowbackendError, ModelError
from flowbackend.model.problem import Problem
from flowbackend.model.solution import Solution, Status, checked_solution
from flowbackend.model.variables import bounds_of, variable_values
from flowbackend.model.wording import counted
from flowbackend.study.inquiry import Inquiry
from flowbackend.study.optimum import Optimum
from flowbackend.study.ranging import table_lines
from flowbackend.study.selection import Axis, Key

# A variable this close to a bound, beside its terms, rests on it.
_ON_A_BOUND = 1e-9
# Duals that differ by less than this many tolerances, or this share of the largest, are the same.
_TOLERANCES, _ROUNDING = 10, 1e-13


def prices(
    solution: Solution, *, rows: Key | Iterable[Key] | None = None, **options: Any
) -> Prices:
    """Find out which duals are unique, and which another solver might give differently.

    Args:
        solution: An optimal answer.
        rows: The names or numbers of the rows to look at; by default, all.
        **options: Options for the solves that this takes. `time_limit` holds for all together.
    """
    checked_solution(solution)
    if reason := why_unpriced(solution):
        raise ModelError(reason)
    return Prices(solution, Axis(solution.problem, "row").places(rows), Inquiry(options))


def why_unpriced(solution: Solution) -> str | None:
    if solution.status != Status.optimal:
        return f"only an optimum has prices, and the status is {solution.status}"
    if solution.nodes or solution.duals is None:
        return (
            "an integer optimum has no prices: fix the integer variables, or set relax_integers, "
            "and solve again"
        )
    if solution.levels:
        return "these duals hold only while the goals keep their levels, so they have no range"
    return None


class Prices:
    """Which duals are unique. Each array follows `rows`.

    A dual lies between `more` and `less`. Those take further solves, and are worked out when first
    read. One is infinite where that change makes the model infeasible.

    Attributes:
        rows: The rows' numbers.
        dual: Their duals in the solution.
        unique: False where the optimum has other duals too.
    """

    def __init__(self, solution: Solution, rows: Indices, inquiry: Inquiry) -> None:
        assert solution.duals is not None
        self.rows, self.dual = frozen(rows), frozen(solution.duals[rows])
        self._solution, self._inquiry = solution, inquiry
        with inquiry.working():
            self._duals = _OptimalDuals(solution, inquiry)
            self.unique: Flags = frozen(~self._duals.can_move(rows)[rows])

    @property
    def more(self) -> Floats:
        """The objective's slope as the row's right-hand side rises."""
        return self._slopes[0]

    @property
    def less(self) -> Floats:
        """The objective's slope as the row's right-hand side falls."""
        return self._slopes[1]

    @cached_property
    def _slopes(self) -> tuple[Floats, Floats]:
        sense = -1 if self._solution.problem.maximize else 1
        with self._inquiry.working():
            rise, fall = self._duals.reach(np.unique(self.rows[~self.unique]))[:, self.rows]
        return frozen(self.dual + sense * rise), frozen(self.dual - sense * fall)

    def __str__(self) -> str:
        marked, total = ~self.unique, counted(len(self.rows), "price")
        if not marked.any():
            return f"Of {total}, each is unique."
        numbers = {"dual": self.dual, "more": self.more, "less": self.less}
        # The widest finite ranges are the ones that mislead the most.
        widths = np.nan_to_num(abs(self.more - self.less), posinf=0)
        order = np.flatnonzero(marked)[np.argsort(-widths[marked], kind="stable")]
        shown = {title: column[order] for title, column in numbers.items()}
        table = table_lines("row", self.rows[order], self._solution.problem.row_name, shown)
        legend = "The objective's slope is `more` as the row's rhs rises, and `less` as it falls."
        return "\n".join([f"Not unique: {marked.sum():,} of {total}.", *table, legend])

    def __repr__(self) -> str:
        return f"<Prices: {counted(len(self.rows), 'row')}, {(~self.unique).sum():,} not unique>"


class _OptimalDuals:
    """All is in terms of the minimisation. `_room` is how far each dual may rise and fall as far as
    its own sign goes, and `_costs` are the reduced costs with no round-off of the wrong sign."""

    def __init__(self, solution: Solution, inquiry: Inquiry) -> None:
        problem, values, duals = solution.problem, solution.values, solution.duals
        assert values is not None and duals is not None and solution.reduced_costs is not None
        self._solution, self._inquiry = solution, inquiry
        tolerance = _TOLERANCES * inquiry.options.optimality_tolerance
        self._largest = 1 + abs(duals).max(initial=0)
        self._noise = tolerance * (1 + abs(duals)) + _ROUNDING * self._largest

        price = np.append(solution.reduced_costs, duals) * (-1 if problem.maximize else 1)
        level, sizes = variable_values(problem.matrix, values), abs(problem.matrix)
        near = _ON_A_BOUND * (1 + variable_values(sizes, abs(values)))
        # The check lets a variable with a price stand a little further off.
        firm = tolerance * (1 + np.append(abs(problem.cost) + sizes.T @ abs(duals), 0 * duals))
        lower, upper = bounds_of(problem)
        at_lower = (level - lower <= near) | (price > firm) | (lower >= upper)
        at_upper = (upper - level <= near) | (price < -firm) | (lower >= upper)
        price = np.clip(price, np.where(at_upper, -np.inf, 0), np.where(at_lower, np.inf, 0))

        columns = np.flatnonzero(~(at_lower & at_upper)[: len(values)])
        self._matrix, self._costs = problem.matrix[:, columns], price[columns]
        self._bounds = np.where([at_lower[columns], at_upper[columns]], 0, [[-np.inf], [np.inf]])
        self._room = np.where([at_lower, at_upper], np.inf, abs(price))[:, len(values) :]

    def can_move(self, rows: Indices) -> Flags:
        """If a random mix of duals can neither rise nor fall, then none of them can."""
        moves = np.zeros(len(self._noise), np.bool_)
        rows = rows[self._room[:, rows].any(axis=0)]
        program = self._program(self._costs, np.minimum(self._room, self._largest))
        solver, random = self._inquiry.solver(), np.random.default_rng(0)
        while len(rows):
            weights = random.uniform(1, 2, len(rows)) * self._orientation[rows]
            for sign in 1, -1:
                found = self._solve(program, rows, sign * weights, solver)
                if found.duals is None:
                    raise _unfinished(found)
                moves |= abs(found.duals) > self._noise
            if not moves[rows].any():
                break
            rows = rows[~moves[rows]]
        return moves

    def reach(self, rows: Indices) -> Floats:
        """How far each dual can rise (first row) and fall. It is 0 for all but `rows`."""
        reach = np.zeros(self._room.shape)
        # With no costs, whatever can move at all can move without end.
        endless = self._program(0 * self._costs, np.isinf(self._room) * 1.0)
        limited = self._program(self._costs, self._room)
        for sign in (1, -1) if len(rows) else ():
            signs = sign * self._orientation
            far = np.where(self._furthest(endless, rows, signs, _ON_A_BOUND) > 0, np.inf, 0)
            rest = rows[far[rows] == 0]
            far[rest] = self._furthest(limited, rest, signs, np.inf)[rest]
            reach[(signs[rows] < 0).astype(np.intp), rows] = far[rows]
        return reach

    def _furthest(self, program: Problem, rows: Indices, signs: Floats, enough: float) -> Floats:
        """The most of `signs * Δ` in each row, or anything above `enough`.

        A network's node prices all reach their ends together, so many rows are tried at once. The
        basis proves an end where it stays feasible with that row's change alone.
        """
        furthest, solver = np.zeros(len(signs)), self._inquiry.solver()
        batches = [rows] if len(rows) else []
        while batches:
            rows = batches.pop()
            found = self._solve(program, rows, signs[rows], solver)
            is_open = np.full(len(rows), len(rows) > 1)
            if found.duals is None:
                furthest[rows] = np.inf
            else:
                moved = signs[rows] * found.duals[rows]
                furthest[rows] = np.where(moved > _ON_A_BOUND, moved, 0)
                is_open &= moved <= enough
                if is_open.any():
                    is_open[is_open] = ~_are_ends(program, found, rows[is_open], signs)
            parts = 2 if 2 * is_open.sum() > len(rows) else 1
            batches += [part for part in np.array_split(rows[is_open], parts) if len(part)]
        return furthest

    @cached_property
    def _orientation(self) -> Floats:
        signs, structure = np.ones(len(self._noise)), self._solution.structure
        signs[structure.node_rows] = np.sign(structure.orientation)
        return signs

    def _program(self, costs: Floats, room: Floats) -> Problem:
        """A column in one row alone keeps that row's Δ within its cost."""
        sides, rows = np.nonzero(np.isfinite(room))
        entries = 1.0 - 2 * sides, (rows, np.arange(len(rows)))
        singles = sparse.csc_array(entries, shape=(room.shape[1], len(rows)))
        own = Problem(costs, self._matrix, 0, 0, *self._bounds)
        return own.add_columns(singles, room[sides, rows])

    def _solve(self, program: Problem, rows: Indices, changes: Floats, solver: Any) -> Solution:
        sides = np.bincount(rows, changes, len(self._noise))
        found = self._inquiry.solve(program.replace(row_lower=sides, row_upper=sides), None, solver)
        if found.status not in (Status.optimal, Status.infeasible):
            raise _unfinished(found)
        return found


def _are_ends(program: Problem, found: Solution, rows: Indices, signs: Floats) -> Flags:
    at_rest = found._with(problem=program, values=np.zeros(len(program.cost)))
    if found.basis is None or not (optimum := Optimum(at_rest)).matches:
        return np.zeros(len(rows), np.bool_)
    entries = signs[rows], (rows, np.arange(len(rows)))
    directions = sparse.csc_array(entries, shape=(len(signs), len(rows)))
    return np.asarray(np.isinf(optimum.right_hand_side_reach(directions)[1]))


def _unfinished(found: Solution) -> FlowbackendError:
    return FlowbackendError(f"the search for other prices ended with the status {found.status}")
