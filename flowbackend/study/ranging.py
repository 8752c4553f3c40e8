"""Cost and right-hand-side ranging, in the rows and columns of the model as written."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from flowbackend.model.arrays import Flags, Floats, Indices, frozen
from flowbackend.model.errors import ModelError
from flowbackend.model.quadratic import refuse_quadratic
from flowbackend.model.solution import Solution, Status, checked_solution
from flowbackend.model.wording import dimensions
from flowbackend.solver import solve
from flowbackend.study.optimum import Optimum
from flowbackend.study.selection import Key, axes

_MOST_LINES = 20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sensitivity:
    """Ranges for one change at a time. Each array follows `columns` or `rows`.

    At a degenerate optimum, a range may be narrower than the true one.

    Attributes:
        solution: The optimum that the ranges are for. It is the one given, unless its basis had to
            be completed.
        columns: The columns' numbers.
        cost: Their costs.
        cost_lower: The least cost at which the values stay optimal.
        cost_upper: The greatest such cost.
        rows: The rows' numbers.
        rhs: The limit that each row rests on, or is nearest to.
        rhs_lower: The least right-hand side at which the duals stay optimal.
        rhs_upper: The greatest such right-hand side.
        slope: The change in the objective for a unit rise within that range.
        needs_balance: True for a row that cannot change alone, as in a closed network.
        other_optima: False if the optimum is the only one; true if others may exist.
    """

    solution: Solution
    columns: Indices
    cost: Floats
    cost_lower: Floats
    cost_upper: Floats
    rows: Indices
    rhs: Floats
    rhs_lower: Floats
    rhs_upper: Floats
    slope: Floats
    needs_balance: Flags
    other_optima: bool

    def __str__(self) -> str:
        problem = self.solution.problem
        costs = {"cost": self.cost, "from": self.cost_lower, "to": self.cost_upper}
        sides = {"rhs": self.rhs, "from": self.rhs_lower, "to": self.rhs_upper, "slope": self.slope}
        lines = []
        if len(self.columns):
            lines.append("The plan stays the best while one cost moves within its range:")
            lines += table_lines("column", self.columns, problem.column_name, costs)
        if len(self.rows):
            lines.append("Within its range, each unit of an rhs adds its slope to the objective:")
            lines += table_lines("row", self.rows, problem.row_name, sides)
        if self.needs_balance.any():
            first = problem.row_name(self.rows[self.needs_balance][0])
            lines.append(f"Rows such as {first} cannot change alone: name a node as `balance`.")
        lines.append("Other optima may exist." if self.other_optima else "The optimum is unique.")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Sensitivity: {dimensions(len(self.rows), len(self.columns))}>"


def sensitivity(
    solution: Solution,
    *,
    columns: Key | Iterable[Key] | None = None,
    rows: Key | Iterable[Key] | None = None,
    balance: Key | None = None,
) -> Sensitivity:
    """Find how far each cost or right-hand side can move before the answer changes.

    Args:
        solution: An optimal answer.
        columns: The names or numbers of the columns whose costs to look at; by default, all.
        rows: The same for the rows' right-hand sides.
        balance: The node that gives up whatever supply another gains. A closed network, whose
            supplies must add up to zero, needs one.
    """
    solution, optimum = _factored(solution)
    problem, axis = solution.problem, axes(solution.problem)
    columns, rows = axis["cost"].places(columns), axis["rhs"].places(rows)
    node = None if balance is None else axis["rhs"].place(balance)

    sense = -1 if problem.maximize else 1
    cost, (fall, rise) = problem.cost[columns], optimum.cost_reach(columns)[::sense]
    shares = np.zeros(len(rows)) if node is None else _shares(solution, optimum, node)[rows]
    rhs, (down, up) = _row_reach(optimum, rows, node or 0, shares)
    duals = sense * optimum.reduced_cost[optimum.columns :]
    with np.errstate(invalid="ignore"):
        rhs_lower = np.where(np.isinf(down), -np.inf, rhs - down)
        rhs_upper = np.where(np.isinf(up), np.inf, rhs + up)
    return Sensitivity(
        solution=solution,
        columns=frozen(columns),
        cost=frozen(cost),
        cost_lower=frozen(cost - fall),
        cost_upper=frozen(cost + rise),
        rows=frozen(rows),
        rhs=frozen(rhs),
        rhs_lower=frozen(rhs_lower),
        rhs_upper=frozen(rhs_upper),
        slope=frozen(duals[rows] - (0 if node is None else shares * duals[node]) + 0.0),
        needs_balance=frozen(optimum.closed_rows[rows] & (shares == 0)),
        other_optima=optimum.has_ties,
    )


def _factored(solution: Solution) -> tuple[Solution, Optimum]:
    """The solution with its basis. Where that does not give it back, an optimum whose does."""
    checked_solution(solution)
    refuse_quadratic(solution.problem, "values and prices then move with any change: use prices")
    if solution.status != Status.optimal:
        raise ModelError(f"only an optimum has ranges, and the status is {solution.status}")
    if solution.levels:
        raise ModelError(
            "an allocation by goals has no ranges, since several solves decide it: "
            "sweep the change with the same goals"
        )
    if solution.duals is not None and solution.basis and (optimum := Optimum(solution)).matches:
        return solution, optimum
    if solution.nodes:
        raise ModelError(
            "an integer optimum that took branching has no ranges: fix the integer variables, "
            "or set relax_integers, and solve again"
        )
    again = solve(
        solution.problem, solution.basis, method="primal", presolve=False, relax_integers=True
    )
    if again.status != Status.optimal or not (optimum := Optimum(again)).matches:
        raise ModelError("this optimum is too sensitive to rounding to give ranges")
    return again, optimum


def _shares(solution: Solution, optimum: Optimum, node: int) -> Floats:
    """What the right-hand side of `node` loses as that of each row gains one."""
    weights = optimum.dependency(node)
    if not weights[node]:
        structure = solution.structure
        weights = np.zeros(len(weights))
        weights[structure.node_rows] = structure.orientation
    if not weights[node] or not optimum.fixed[optimum.columns + node]:
        name = solution.problem.row_name(node)
        raise ModelError(f"balance must be the equation of a node, and row {name} is not")
    return np.where(optimum.fixed[optimum.columns :], weights / weights[node], 0.0)


def _row_reach(optimum: Optimum, rows: Indices, node: int, shares: Floats) -> tuple[Floats, Floats]:
    """Each row's right-hand side, and how far it may fall and rise."""
    variables = optimum.columns + rows
    lower, upper, level = (a[variables] for a in (optimum.lower, optimum.upper, optimum.value))
    fixed = optimum.fixed[variables]
    slack = ~fixed & ~optimum.at_lower[variables] & ~optimum.at_upper[variables]
    is_lower = np.where(slack, level - lower < upper - level, optimum.at_lower[variables])

    steps = np.arange(len(rows))
    entries = np.append(rows, np.full_like(rows, node)), np.tile(steps, 2)
    directions = sparse.csc_array(
        (np.append(np.ones(len(rows)), -shares), entries),
        shape=(len(optimum.value) - optimum.columns, len(rows)),
    )
    directions.eliminate_zeros()
    reach = np.full((2, len(rows)), np.inf)
    reach[:, ~slack] = optimum.right_hand_side_reach(directions[:, ~slack])
    # One bound of an inequality moves alone. Inwards, it stops at the activity or the other bound.
    inwards = np.where(slack, np.where(is_lower, level - lower, upper - level), upper - lower)
    side = is_lower.astype(np.intp)
    reach[side, steps] = np.minimum(reach[side, steps], np.where(fixed, np.inf, inwards.clip(0)))
    return np.where(is_lower, lower, upper), reach


def table_lines(
    item: str, places: Indices, name: Callable[[int], str], numbers: dict[str, Floats]
) -> list[str]:
    names = [name(place) for place in places[:_MOST_LINES].tolist()]
    width = max(map(len, [item, *names]))

    def line(first: str, cells: Sequence[str]) -> str:
        return first.ljust(width) + "".join(cell.rjust(14) for cell in cells)

    lines = [line(item, list(numbers))]
    lines += [line(n, [f"{a[k]:.7g}" for a in numbers.values()]) for k, n in enumerate(names)]
    if len(places) > len(names):
        lines.append(f"and {len(places) - len(names):,} more")
    return [*lines, ""]
