"""A piecewise-linear cost that is written as a mix of its breakpoints.

Columns λ ≥ 0, one for each point, appear in three equations alone, and z only in the last:

    Σ λ[k] = 1          x = Σ λ[k] place[k]          z = Σ λ[k] height[k]

At an optimum sign(cost) z lies on the points' lower convex hull, so x mixes two neighbours on it.
A cost that is not convex has a special ordered set beside these rows, which is no concern here.

The last row's dual gives z no reduced cost, and the second's gives x none, unless x is on a bound
of its own. The first's then gives none to the cheapest λ.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from flowbackend.core._native import LpData
from flowbackend.model.arrays import Flags, Floats, Places, Statuses, to_scipy
from flowbackend.model.basis import AT_LOWER, AT_UPPER, BASIC
from flowbackend.presolve.piecewise.hull import lower_hull
from flowbackend.presolve.piecewise.pieces import LARGEST, Pieces, Stretches, can_be_copied
from flowbackend.strategy.thresholds import THRESHOLDS


class _Points(NamedTuple):
    """`mix` is the first of a point's rows. `height` is times the sign of z's cost."""

    column: Places
    mix: Places
    x_row: Places
    z_row: Places
    x: Places
    z: Places
    x_entry: Floats
    z_entry: Floats
    place: Floats
    height: Floats

    def where(self, chosen: Any) -> _Points:
        return _Points._make(part[chosen] for part in self)


class _Hull(NamedTuple):
    """The points at the ends of each stretch, and all of them by x."""

    left: _Points
    right: _Points
    points: _Points


class Breakpoints(Pieces[_Hull]):
    @staticmethod
    @np.errstate(all="ignore")
    def _find(program: LpData) -> tuple[Stretches, _Hull] | None:
        if (points := _points(program)) is None:
            return None
        points = points.where(np.argsort(points.x, kind="stable"))
        hull = points.where(lower_hull(points.x, points.place, points.height))
        joins, slope = np.diff(hull.x) == 0, np.diff(hull.height) / np.diff(hull.place)
        x = hull.x[1:]
        ends = np.clip([hull.place[:-1], hull.place[1:]], program.lower[x], program.upper[x])
        live = np.flatnonzero(joins & (ends[0] < ends[1]))
        left, right, slope = hull.where(live), hull.where(live + 1), slope[live]
        if not len(live) or not (abs(slope) < LARGEST).all():
            return None
        points = points.where(np.isin(points.x, left.x))
        shape = left.x, left.z, slope, left.height - slope * left.place, ends[:, live]
        rows = np.concatenate([points.mix, points.x_row, points.z_row])
        gone = rows, np.append(points.column, points.z)
        found = Stretches(*shape, np.append(left.column, right.column), *gone)
        return found, _Hull(left, right, points)

    def _touched(self, basis: Statuses) -> tuple[Flags, Any]:
        left, right = (basis[end.column] == BASIC for end in self._details[:2])
        return left, np.where(right, BASIC, AT_LOWER)

    def _restore_values(self, values: Floats) -> None:
        stretch = self._containing(values[self._stretches.x])
        left, right = (end.where(stretch) for end in self._details[:2])
        share = np.clip((values[self._x] - left.place) / (right.place - left.place), 0, 1)
        values[left.column], values[right.column] = 1 - share, share
        height = (1 - share) * left.height + share * right.height
        values[self._z] = np.sign(self._original.cost[self._z]) * height

    def _restore_direction(self, ray: Floats) -> None:
        """x is bounded, so no ray moves it."""

    def _restore_proof(self, ray: Floats) -> None:
        weight = -np.asarray(to_scipy(self._original.matrix)[:, self._x].T @ ray)
        is_own = self._has_own_bound(np.where(weight > 0, AT_LOWER, AT_UPPER))
        self._price_rows(ray, np.where(is_own, 0, -weight), np.zeros(len(weight)))

    def _restore_basis(self, basis: Statuses, statuses: Statuses) -> None:
        (below, above), (left, right, _) = self._met(statuses), self._details
        basis[self._stretches.rows + self._original.columns] = AT_LOWER
        basis[self._details.points.column] = AT_LOWER
        own = statuses[below]
        rests = (below == above) & self._has_own_bound(own)
        basis[self._x] = np.where(rests, own, BASIC)
        basis[left.column[below[rests | (own != AT_UPPER)]]] = BASIC
        basis[right.column[below[rests | (own != AT_LOWER)]]] = BASIC

    def _restore_duals(self, duals: Floats, reduced_costs: Floats, statuses: Any) -> None:
        (below, above), cost = self._met(statuses), self._original.cost[self._z]
        rests = (below == above) & self._has_own_bound(statuses[below])
        charge = abs(cost) * self._stretches.slope[below] - np.where(rests, 0, reduced_costs[below])
        self._price_rows(duals, charge, cost)

    def _has_own_bound(self, side: Any) -> Flags:
        """Whether x's bound on that side is no further out than the points reach."""
        (left, right, _), original = self._details, self._original
        starts = original.lower[self._x] >= left.place[self._first]
        stops = original.upper[self._x] <= right.place[self._first + self._counts - 1]
        return np.asarray((side == AT_LOWER) & starts | (side == AT_UPPER) & stops)

    def _price_rows(self, duals: Floats, charge: Floats, cost: Floats) -> None:
        """So that the rows add `charge` to x's reduced cost, and take `cost` from z's."""
        original, ends = self._original, self._details.left.where(self._first)
        duals[ends.x_row], duals[ends.z_row] = -charge / ends.x_entry, cost / ends.z_entry
        points = self._details.points
        reduced = -np.asarray(to_scipy(original.matrix)[:, points.column].T @ duals)
        least = np.minimum.reduceat(reduced, np.searchsorted(points.x, self._x))
        duals[ends.mix] = least / original.row_lower[ends.mix]


def _points(program: LpData) -> _Points | None:
    matrix, sides, (rows, columns) = (
        program.matrix,
        program.row_lower,
        (program.rows, program.columns),
    )
    least, is_equation = THRESHOLDS.least_rows_of_convex_costs, sides == program.row_upper
    is_mix = is_equation & (abs(sides) == 1)
    if 3 * np.count_nonzero(is_mix) < least:
        return None
    lengths = np.diff(matrix.start)
    is_point = (program.cost == 0) & (program.lower == 0) & (program.upper >= 1) & (lengths <= 3)
    may_be_z = (lengths == 1) & (program.cost != 0)
    if 3 * min(np.count_nonzero(is_point), np.count_nonzero(may_be_z)) < least:
        return None
    row, column, value = matrix.index, np.repeat(np.arange(columns), lengths), matrix.value
    is_mix[row[~is_point[column] | (value != sides[row])]] = False
    is_point = np.bincount(column[is_mix[row]], minlength=columns) == 1
    mix = np.full(columns, -1)
    mix[column[is_mix[row]]] = row[is_mix[row]]

    # Each other row of a point must tie the points of one mix to one more column.
    ties, is_other = np.flatnonzero(is_point[column] & ~is_mix[row]), ~is_point[column]
    owner, lone = np.full(rows, -1), np.zeros(rows, np.intp)
    owner[row[ties]], lone[row[is_other]] = mix[column[ties]], np.flatnonzero(is_other)
    is_tie = is_equation & (owner >= 0) & (np.bincount(row[is_other], minlength=rows) == 1)
    is_tie[row[ties[owner[row[ties]] != mix[column[ties]]]]] = False
    is_mix[row[is_mix[row] & is_other]] = False
    is_mix[mix[column[ties[~is_tie[row[ties]]]]]] = False
    x_row, z_row = np.zeros((2, rows), np.intp)
    for own, is_kind in (x_row, ~may_be_z[column[lone]]), (z_row, may_be_z[column[lone]]):
        chosen = np.flatnonzero(is_tie & is_kind)
        own[owner[chosen]] = chosen
        is_mix &= np.bincount(owner[chosen], minlength=rows) == 1
    is_mix[is_mix] = can_be_copied(program, column[lone[x_row[is_mix]]], 1)

    found = np.flatnonzero(is_point & is_mix[mix])
    x_row, z_row = x_row[mix[found]], z_row[mix[found]]
    x, z, x_entry, z_entry = (of[lone[at]] for of in (column, value) for at in (x_row, z_row))
    in_z_row = may_be_z[column[lone[row[ties]]]]
    of_x, of_z = (
        np.bincount(column[at], value[at], columns)[found]
        for at in (ties[~in_z_row], ties[in_z_row])
    )
    place, height = (sides[x_row] - of_x) / x_entry, (sides[z_row] - of_z) / z_entry
    # z's bounds must be out of reach.
    sizes = abs(place) + abs(height) + abs(program.cost[z]) + abs(program.cost[x])
    fits = (program.lower[z] <= height) & (height <= program.upper[z]) & (sizes < LARGEST)
    is_mix[mix[found[~fits]]] = False
    if 3 * np.count_nonzero(is_mix) < least:
        return None
    height *= np.sign(program.cost[z])
    points = _Points(found, mix[found], x_row, z_row, x, z, x_entry, z_entry, place, height)
    return points.where(is_mix[points.mix])
