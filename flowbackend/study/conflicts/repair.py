"""The least weighted change of limits that makes a model feasible."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flowbackend.model.arrays import Floats, as_floats, vector
from flowbackend.model.errors import ModelError
from flowbackend.model.problem import Problem
from flowbackend.model.solution import Status
from flowbackend.model.wording import aligned, apart, counted, number
from flowbackend.study.conflicts.arrows import Arrows
from flowbackend.study.conflicts.elastic import least_breaking_point
from flowbackend.study.conflicts.inquiry import Inquiry
from flowbackend.study.conflicts.limits import Limit, Limits
from flowbackend.study.conflicts.search import Search

Weights = ArrayLike | Mapping[str, float] | Mapping[int, float] | None

_NOISE = 1e-11


@dataclass(frozen=True, kw_only=True)
class Change(Limit):
    """The limit moves by `amount`, to `new_value`. Both sides of an equality move together."""

    new_value: float
    amount: float
    weight: float
    advice: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Repair:
    """`problem` is the model with the `changes` made; `total` sums their weighted amounts.

    `least` is false where a limit stopped the search for a smaller total.
    """

    changes: tuple[Change, ...]
    total: float
    least: bool
    problem: Problem

    def _lines(self, most: int | None = None) -> Iterator[str]:
        which = "The least change" if self.least else "A change"
        weighted = "" if all(change.weight == 1 for change in self.changes) else "weighted "
        yield (
            f"{which} that makes it feasible moves {counted(len(self.changes), 'limit')}, "
            f"by a {weighted}total of {number(self.total)}:"
        )
        rows = [(number(change.amount), change.advice) for change in self.changes[:most]]
        if others := self.changes[len(rows) :]:
            rows.append((number(sum(c.amount for c in others)), counted(len(others), "other")))
        yield from aligned(rows, 2)

    def _to_dict(self) -> dict[str, Any]:
        changes = [asdict(change) for change in self.changes]
        return {"total": self.total, "least": self.least, "changes": changes}

    def __str__(self) -> str:
        return "\n".join(self._lines())


def _advice(limits: Limits, arrows: Arrows, limit: int, new: float) -> str:
    """A node's right-hand side is told as its supply or demand, and any other row on one variable
    as that variable's limit."""
    is_upper, variable = divmod(limit, limits.size)
    is_maximum, target = divmod(int(limits.slot[limit]), limits.size)
    name, old, row = limits.name(variable), limits.value[limit], variable - limits.columns
    subject = f"the limit of {name}"
    if row >= 0 and arrows.is_main and arrows.orientation[row] and old * new >= 0:
        noun = "supply" if arrows.orientation[row] * (old + new) > 0 else "demand"
        subject, old, new = f"the {noun} at {name}", abs(old), abs(new)
    elif target < limits.columns:
        noun = "amount" if limits.is_fixed(limit) else "maximum" if is_maximum else "minimum"
        subject = f"the {noun} of {limits.name(target)}" + (f" ({name})" if row >= 0 else "")
        factor = limits.scale[limit] * (1 if is_maximum == is_upper else -1)
        old, new = old / factor, new / factor
    # With fewer digits, the value as printed might not be enough.
    before, after = apart(old, new, 10)
    return f"{'raise' if new > old else 'lower'} {subject} from {before} to {after}"


def weights_of(limits: Limits, rows: Weights, lower: Weights, upper: Weights) -> Floats:
    """A weight for each limit. Unless the user says otherwise it is 1, but infinite for what
    states no amount: `x >= 0`, and equalities with 0 such as balances. Zero satisfies those."""
    problem, columns, size = limits.problem, limits.columns, limits.size
    weights = np.where((limits.slot < columns) & (limits.floor == 0), math.inf, 1.0)
    is_law = (problem.row_lower == 0) & (problem.row_upper == 0) & ~limits.is_single
    by_side = weights.reshape(2, size)
    by_side[:, columns:][:, is_law] = math.inf
    _overwrite(by_side[:, columns:], "row_weights", rows, "row", problem)
    _overwrite(by_side[:1, :columns], "lower_weights", lower, "column", problem)
    _overwrite(by_side[1:, :columns], "upper_weights", upper, "column", problem)
    return weights


def _overwrite(weights: Floats, name: str, given: Weights, item: str, problem: Problem) -> None:
    if given is None:
        return
    size = weights.shape[1]
    name_of = problem.row_name if item == "row" else problem.column_name
    if hasattr(given, "items"):
        places: dict[object, list[int]] = {}
        for place in range(size):
            places.setdefault(name_of(place), []).append(place)
        for key, weight in given.items():
            is_place = isinstance(key, int | np.integer) and 0 <= key < size
            if not is_place and key not in places:
                raise ModelError(f"{name} names {key!r}, but the model has no such {item}")
            if as_floats(name, weight).ndim:
                raise ModelError(f"{name} of {item} {key} must be one number, not {weight!r}")
            weights[:, [int(key)] if is_place else places[key]] = weight
    else:
        weights[:] = vector(name, given, size, item)
    for side, place in np.argwhere(~(weights >= 0))[:1]:
        raise ModelError(
            f"{name} of {item} {name_of(place)} is {weights[side, place]}; "
            "expected zero or more, or inf for a limit that must stay"
        )


def find_repair(
    limits: Limits, arrows: Arrows, inquiry: Inquiry, weights: Floats, search: Search
) -> Repair | Status:
    """The repair, or the status of the solve that found none."""
    point, status = least_breaking_point(limits, inquiry, weights, search)
    if point is None:
        return status
    level = np.tile(np.concatenate([point, limits.problem.matrix @ point]), 2)
    amount = (limits.value - level) * np.repeat([1, -1], limits.size)
    moved = np.flatnonzero((amount > _NOISE * (1 + abs(level))) & np.isfinite(weights))
    moved = moved[np.argsort(-amount[moved], kind="stable")]

    value = limits.value.copy()
    equalities = moved[value[moved] == value[limits.opposite(moved)]]
    value[moved], value[limits.opposite(equalities)] = level[moved], level[equalities]
    changes = (
        Change(
            **limits.fields(limit),
            new_value=float(level[limit]) + 0.0,
            amount=float(amount[limit]),
            weight=float(weights[limit]),
            advice=_advice(limits, arrows, limit, level[limit]),
        )
        for limit in moved.tolist()
    )
    return Repair(
        changes=tuple(changes),
        total=float(weights[moved] @ amount[moved]),
        least=status == Status.optimal,
        problem=limits.with_values(value),
    )
