"""A convex piecewise-linear cost that is written as tangent rows.

The column z appears only in rows that keep w = sign(cost) z above lines in one column x:

    w ≥ slope[k] x + intercept[k]           z's own bound is such a line too, with no slope

At an optimum w is the highest line. The lines that meet at x share z's cost as their duals, so that
their mean slope is the price of x.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from flowbackend.core._native import LpData
from flowbackend.model.arrays import Flags, Floats, Places, Statuses
from flowbackend.model.basis import AT_LOWER, AT_UPPER, BASIC
from flowbackend.presolve.piecewise.hull import lower_hull
from flowbackend.presolve.piecewise.pieces import LARGEST, Pieces, Stretches, can_be_copied
from flowbackend.strategy.thresholds import THRESHOLDS


class _Lines(NamedTuple):
    """`variable` is a row's, numbered after the columns, or z for its own bound. `entry` is z's
    in that row, and `status` the variable's where the line is met."""

    x: Places
    z: Places
    variable: Places
    entry: Floats
    status: Statuses
    slope: Floats
    intercept: Floats

    def where(self, chosen: Any) -> _Lines:
        return _Lines._make(part[chosen] for part in self)


class Tangents(Pieces[_Lines]):
    @staticmethod
    def _find(program: LpData) -> tuple[Stretches, _Lines] | None:
        if (rows := _tangent_rows(program)) is None:
            return None
        lines, ends = _highest(program, rows)
        gone = rows.variable - program.columns, rows.z
        shape = lines.x, lines.z, lines.slope, lines.intercept, ends
        return Stretches(*shape, lines.variable, *gone), lines

    def _touched(self, basis: Statuses) -> tuple[Flags, Any]:
        is_met = basis[self._details.variable] != BASIC
        return is_met, np.where(self._sums(is_met) == 1, BASIC, AT_UPPER)[self._group]

    def _restore_values(self, values: Floats) -> None:
        self._lift(values, self._details.intercept)

    def _restore_direction(self, ray: Floats) -> None:
        self._lift(ray, 0.0)

    def _lift(self, values: Floats, intercepts: Floats | float) -> None:
        heights = self._details.slope * values[self._details.x] + intercepts
        sign = np.sign(self._original.cost[self._z])
        values[self._z] = sign * np.maximum.reduceat(heights, self._first)

    def _restore_proof(self, ray: Floats) -> None:
        """z can always rise, so its rows are no part of a proof."""

    def _restore_basis(self, basis: Statuses, statuses: Statuses) -> None:
        below, above = self._met(statuses)
        basis[self._x] = np.where(below == above, statuses[below], BASIC)
        met = np.append(below, above)
        basis[self._details.variable[met]] = self._details.status[met]

    def _restore_duals(self, duals: Floats, reduced_costs: Floats, statuses: Any) -> None:
        (below, above), lines = self._met(statuses), self._details
        rise = reduced_costs[above] - reduced_costs[below]
        share = np.clip(reduced_costs[above] / np.where(rise > 0, rise, np.inf), 0, 1)
        shares = np.zeros(len(reduced_costs))
        shares[below] = share
        shares[above] += 1 - share
        rows = lines.variable - self._original.columns
        duals[rows[rows >= 0]] = (shares * self._original.cost[lines.z] / lines.entry)[rows >= 0]


@np.errstate(all="ignore")
def _tangent_rows(program: LpData) -> _Lines | None:
    least, matrix = THRESHOLDS.least_rows_of_convex_costs, program.matrix
    is_pair = np.isinf(program.row_lower) != np.isinf(program.row_upper)
    if np.count_nonzero(is_pair) < least:
        return None
    is_pair &= np.bincount(matrix.index, minlength=program.rows) == 2
    if np.count_nonzero(is_pair) < least:
        return None
    entries, lengths = np.flatnonzero(is_pair[matrix.index]), np.diff(matrix.start)
    column = np.repeat(np.arange(program.columns), lengths)
    may_be_z = np.bincount(column[entries], minlength=program.columns) == lengths
    may_be_z &= (program.cost != 0) & (lengths > 1)
    if lengths[may_be_z].sum() < least:
        return None

    pairs = entries[np.argsort(matrix.index[entries], kind="stable")].reshape(-1, 2)
    own, other = pairs.ravel(), pairs[:, ::-1].ravel()
    own, other = own[may_be_z[column[own]]], other[may_be_z[column[own]]]
    z, x, row, entry = column[own], column[other], matrix.index[own], matrix.value[own]
    factor = entry * np.sign(program.cost[z])
    side = np.where(factor > 0, program.row_lower[row], program.row_upper[row])
    status = np.where(factor > 0, AT_LOWER, AT_UPPER).astype(np.int8)
    slope, intercept = -matrix.value[other] / factor, side / factor
    # z's other bound must be out of reach.
    top = np.where(program.cost[z] > 0, program.upper[z], -program.lower[z])
    reach = slope * np.where(slope > 0, program.upper[x], program.lower[x]) + intercept
    sizes = abs(program.cost[x]) + abs(program.cost[z]) * (abs(slope) + abs(intercept))
    partner = np.zeros(program.columns, np.intp)
    partner[z] = x
    fits = (sizes < LARGEST) & (reach <= top) & (x == partner[z])
    is_z = may_be_z & (np.bincount(z[fits], minlength=program.columns) == lengths)
    floor = np.where(program.cost > 0, program.lower, -program.upper)
    is_z &= (program.lower < program.upper) & (abs(program.cost) * floor < LARGEST)
    is_z[is_z] = can_be_copied(program, partner[is_z], lengths[is_z])
    is_z &= ~is_z[partner]
    lines = _Lines(x, z, program.columns + row, entry, status, slope, intercept).where(is_z[z])
    return lines if len(lines.x) >= least else None


@np.errstate(all="ignore")
def _highest(program: LpData, rows: _Lines) -> tuple[_Lines, Floats]:
    """The lines that are highest somewhere, by x and slope, and the two ends of each stretch."""
    z, places = np.unique(rows.z, return_index=True)
    rises, ones = program.cost[z] > 0, np.ones(len(z))
    floor = np.where(rises, program.lower[z], -program.upper[z])
    status = np.where(rises, AT_LOWER, AT_UPPER).astype(np.int8)
    bounds = _Lines(rows.x[places], z, z, ones, status, 0 * ones, floor).where(np.isfinite(floor))
    lines = _Lines._make(map(np.append, rows, bounds))
    # A line is highest somewhere just if its (slope, -intercept) is on the lower hull of them all.
    lines = lines.where(lower_hull(lines.x, lines.slope, -lines.intercept))
    is_last, crossing = np.diff(lines.x) != 0, -np.diff(lines.intercept) / np.diff(lines.slope)
    left = np.append(-np.inf, np.where(is_last, -np.inf, crossing))
    right = np.append(np.where(is_last, np.inf, crossing), np.inf)
    ends = np.clip([left, right], program.lower[lines.x], program.upper[lines.x])
    return lines.where(ends[0] < ends[1]), ends[:, ends[0] < ends[1]]
