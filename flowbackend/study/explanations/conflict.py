"""A set of limits that cannot all hold, and the words for it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from flowbackend.model.arrays import Flags, Places
from flowbackend.model.discrete import packed_sets
from flowbackend.model.wording import aligned, apart, counted, number, some
from flowbackend.study.arrows import Arrows
from flowbackend.study.explanations.limits import Limit, Limits
from flowbackend.study.explanations.search import Proof


@dataclass(frozen=True, kw_only=True)
class Member(Limit):
    """One of the limits in a conflict.

    Attributes:
        weight: Its multiplier in the proof, in which an upper limit is negated.
        amount: What it adds to the required amount or, where negative, to the available one.
    """

    weight: float
    amount: float


class Conflict:
    """Limits that cannot all hold.

    Attributes:
        kind: "cut", "weighted cut", "bounds", "relations", "rows" or "integers". A cut is a set of
            nodes that cannot balance. The last kind has no amounts.
        required: What the limits ask for.
        available: What they allow.
        shortfall: The difference.
        surplus: Whether a cut's nodes have too much flow, and not too little.
        irreducible: Whether the other members can hold once any one is dropped.
    """

    def __init__(self, proof: Proof, limits: Limits, arrows: Arrows) -> None:
        self._limits, self._members, self.irreducible = limits, proof.limits, proof.irreducible

        # A row on one variable is told as that variable's limit, unless it is a node's balance.
        rows = proof.limits % limits.size - limits.columns
        orientation = np.zeros(len(rows))
        orientation[rows >= 0] = arrows.orientation[rows[rows >= 0]]
        is_equality = limits.value[proof.limits] == limits.value[limits.opposite(proof.limits)]
        is_node = is_equality & (orientation != 0)
        told = np.where(is_node, proof.limits, limits.slot[proof.limits])
        self._is_upper, variables = told >= limits.size, told % limits.size
        self._is_row: Flags = variables >= limits.columns
        self._rows: Places = variables[self._is_row] - limits.columns
        self._columns: Places = variables[~self._is_row]

        weights = proof.weights / np.where(is_node, limits.scale[proof.limits], 1)
        unit = weights[self._is_row].max(initial=0) or 1
        self._weights, self._slot_weights = weights / unit, proof.weights / unit
        self._amounts = self._slot_weights * limits.floor[proof.limits]
        self.required = float(self._amounts[self._amounts > 0].sum())
        self.available = float(abs(self._amounts[self._amounts < 0].sum()))
        self.shortfall = self.required - self.available

        sending = (orientation * np.where(self._is_upper, -1, 1))[self._is_row]
        is_cut = 0 < len(sending) == abs(sending.sum()) and arrows.is_arc[self._columns].all()
        self.kind = self._kind(is_cut=bool(is_cut and arrows.is_main))
        self._is_cut = self.kind.endswith("cut")
        self.surplus = self._is_cut and bool(sending[0] > 0)

    @cached_property
    def members(self) -> tuple[Member, ...]:
        """The limits in conflict, the largest amounts first."""
        return tuple(map(self._member, self._largest(np.ones(len(self._amounts), np.bool_))))

    @cached_property
    def nodes(self) -> dict[int, float]:
        """For a cut, each node's row, and what a unit there counts for."""
        weights = self._weights[self._is_row].tolist()
        return dict(zip(self._rows.tolist(), weights, strict=True)) if self._is_cut else {}

    @property
    def headline(self) -> str:
        """The conflict in one sentence."""
        required, available = apart(self.required, self.available)
        if self._is_cut:
            return self._cut_headline(required, available)
        parts = (
            (int(np.count_nonzero(np.bincount(self._rows))), "row"),
            (len(self._columns), "bound"),
        )
        if self.kind == "relations":
            parts = (len(self._rows), "relation"), parts[1]
        subject = " and ".join(counted(*part) for part in parts if part[0])
        if self.kind == "integers" and set(dict(self._discrete_columns())) - {"Whole numbers"}:
            return f"No choice of zeros and whole numbers satisfies {subject}."
        if self.kind == "integers":
            return f"No whole numbers satisfy {subject}, although fractions do."
        if self.kind == "bounds":
            variable = self._limits.slot[self._members[0]] % self._limits.size
            return f"The limits of {self._limits.name(variable)} cross by {number(self.shortfall)}."
        is_alone = len(self._amounts) == 1
        verdict = "cannot hold: it misses" if is_alone else "cannot hold together: they miss"
        return f"{subject} {verdict} by {number(self.shortfall)}."

    @property
    def _least_change(self) -> float:
        """No smaller total change of the members mends this conflict."""
        weights = self._slot_weights / self._limits.scale[self._members]
        return self.shortfall / float(weights.max()) if weights.any() else 0.0

    def _lines(self, most: int | None = None) -> Iterator[str]:
        """The details, with lists cut short after `most` entries."""
        if self._is_cut:
            yield from self._cut_lines(most)
            return
        order = np.lexsort((-abs(self._amounts), ~self._is_row))
        shown = order[: None if most is None else 3 * most]
        texts = [self._limits.text(limit) for limit in self._members[shown]]
        if self.kind in ("bounds", "integers"):
            yield from (f"  {text}" for text in dict.fromkeys(texts))
        else:
            factors = (f"{number(weight, 4)} times" for weight in self._weights[shown])
            yield from aligned(zip(factors, texts, strict=True), 2)
        if len(order) > len(shown):
            yield f"  and {len(order) - len(shown):,} more"
        for title, columns in self._discrete_columns() if self.kind == "integers" else ():
            names = [self._limits.name(column) for column in columns[:most]]
            yield f"  {title}: {some(names, len(columns))}"
        if not self.irreducible:
            yield "  Fewer of these may be enough."

    def _to_dict(self) -> dict[str, Any]:
        names = "kind", "headline", "irreducible", "surplus", "required", "available", "shortfall"
        row_name = self._limits.problem.row_name
        return {name: getattr(self, name) for name in names} | {
            "nodes": [
                {"index": row, "name": row_name(row), "weight": weight}
                for row, weight in self.nodes.items()
            ],
            "members": [asdict(member) for member in self.members],
        }

    def __str__(self) -> str:
        return "\n".join([self.headline, *self._lines()])

    def __repr__(self) -> str:
        return f"<Conflict: {self.headline}>"

    def _kind(self, *, is_cut: bool) -> str:
        limits, problem, rows = self._limits, self._limits.problem, self._rows
        if not self._weights.any():
            return "integers"
        if is_cut:
            return "cut" if np.allclose(self._weights, 1, 1e-9, 0) else "weighted cut"
        slots = limits.slot[self._members]
        if len(slots) == 2 and slots[0] == limits.opposite(slots)[1]:
            return "bounds"
        lengths = limits.by_rows.indptr[rows + 1] - limits.by_rows.indptr[rows]
        is_relation = (lengths == 2) & (problem.row_lower[rows] == problem.row_upper[rows])
        return "relations" if is_relation.all() else "rows"

    def _member(self, place: int) -> Member:
        limit = self._members[place]
        return Member(
            **self._limits.fields(limit),
            weight=float(self._slot_weights[place] / self._limits.scale[limit]),
            amount=float(self._amounts[place]) + 0.0,
        )

    def _largest(self, chosen: Flags) -> Places:
        places = np.flatnonzero(chosen)
        return places[np.argsort(-abs(self._amounts[places]), kind="stable")]

    def _discrete_columns(self) -> Iterator[tuple[str, Places]]:
        problem, columns = self._limits.problem, self._limits.alone(self._members)[2]
        for title, marks in (
            ("Whole numbers", problem.integer),
            ("Semi-continuous", problem.semicontinuous),
            ("In an SOS", np.bincount(packed_sets(problem.sos)[2], minlength=len(problem.cost))),
        ):
            if marks is not None and marks[columns].any():
                yield title, columns[marks[columns] > 0]

    def _cut_headline(self, required: str, available: str) -> str:
        if len(self._rows) == 1:
            subject, s, them = f"Node {self._limits.problem.row_name(self._rows[0])}", "s", "it"
        else:
            subject, s, them = f"{len(self._rows):,} nodes", "", "them"
        most = f"at most {available}" if self.available else "nothing"
        losses = ", after losses" if self.kind == "weighted cut" else ""
        gap = number(self.shortfall)
        if self.surplus:
            return f"{subject} must pass on {required}; {most} can leave{losses}: {gap} too much."
        return f"{subject} need{s} {required}; {most} can reach {them}{losses}: {gap} short."

    def _cut_lines(self, most: int | None) -> Iterator[str]:
        if len(self._rows) > 1:
            names = [self._limits.problem.row_name(row) for row in self._rows[:most]]
            yield f"  Nodes: {some(names, len(self._rows))}"
        titles = ("Must pass on", "Can leave") if self.surplus else ("Needed", "Can arrive")
        is_closed = (self._amounts == 0) & self._is_upper & ~self._is_row
        sides = self._amounts > 0, (self._amounts < 0) | is_closed
        for title, side in zip(titles, sides, strict=True):
            places = self._largest(side)
            shown = places if most is None or len(places) <= most else places[: most - 1]
            rows = [(number(abs(self._amounts[place])), self._cause(place)) for place in shown]
            if len(others := places[len(shown) :]):
                rows.append((number(abs(self._amounts[others].sum())), f"{len(others):,} others"))
            for place, line in enumerate(aligned(rows, 0)):
                yield f"  {'' if place else title + ':':<13} {line}"

    def _cause(self, place: int) -> str:
        limit, weight = self._members[place], self._weights[place]
        counts = "" if abs(weight - 1) < 1e-9 else f", times {number(weight, 4)}"
        if not self._is_row[place]:
            return self._limits.text(limit) + counts
        noun = "supply" if (self._amounts[place] > 0) == self.surplus else "demand"
        size = f" of {number(abs(self._limits.value[limit]))}" if counts else ""
        return f"{noun}{size} at {self._limits.name(limit % self._limits.size)}{counts}"
