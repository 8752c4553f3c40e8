"""The way in which an unbounded model improves for ever."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from flowbackend.model.arrays import Floats, Places
from flowbackend.model.problem import Problem
from flowbackend.model.wording import aligned, counted, number, some
from flowbackend.study.arrows import Arrows


@dataclass(frozen=True, kw_only=True)
class Step:
    """One variable of a direction.

    Attributes:
        index: The column's number.
        name: Its name.
        rate: How much it changes for each unit moved along the direction.
        cost: Its cost for each unit.
    """

    index: int
    name: str
    rate: float
    cost: float


@dataclass(frozen=True, kw_only=True)
class Direction:
    """A way in which the objective improves without end.

    Attributes:
        kind: "cycle", "path" (from the outside to the outside) or "direction".
        rate: The change in the objective for each unit moved.
        steps: The variables that move. In a cycle or path they are in the order of the flow.
        nodes: The names of the nodes along a cycle or path.
    """

    kind: str
    rate: float
    steps: tuple[Step, ...]
    nodes: tuple[str, ...]

    @property
    def headline(self) -> str:
        """The direction in one sentence."""
        effect = (
            f"{'raises' if self.rate > 0 else 'lowers'} the objective by {number(abs(self.rate))}"
        )
        if self.kind != "direction":
            way = "round a cycle" if self.kind == "cycle" else "along a path"
            subject = f"Each unit sent {way} of {counted(len(self.steps), 'arc')}"
        elif len(self.steps) == 1:
            step = self.steps[0]
            subject = f"Each unit {'more' if step.rate > 0 else 'less'} of {step.name}"
        else:
            subject = f"Each step that moves these {len(self.steps):,} variables together"
        return f"{subject} {effect}, and nothing limits it."

    def _lines(self, most: int | None = None) -> Iterator[str]:
        if self.nodes:
            yield f"  Through: {some(self.nodes[:most], len(self.nodes))}"
        rows = [
            (f"{step.rate:+.6g}", f"{step.name}, at {number(step.cost)} a unit")
            for step in self.steps[:most]
        ]
        yield from aligned(rows, 2)
        if len(self.steps) > len(rows):
            yield f"  and {len(self.steps) - len(rows):,} more"
        subject = "It" if len(self.steps) == 1 else "One of these"
        yield f"{subject} may lack a bound, or its cost may have the wrong sign."

    def _to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "headline": self.headline,
            "rate": self.rate,
            "steps": [asdict(step) for step in self.steps],
            "nodes": list(self.nodes),
        }

    def __str__(self) -> str:
        return "\n".join([self.headline, *self._lines()])


def direction_of(problem: Problem, ray: Floats, arrows: Arrows) -> Direction:
    rates = ray / abs(ray).max()
    columns = np.flatnonzero(rates)
    columns = columns[np.argsort(-abs(rates[columns] * problem.cost[columns]), kind="stable")]
    kind, nodes = "direction", []
    if walk := _walk(columns, rates, arrows):
        columns, nodes = np.array(list(walk.values())), [node for node in walk if node >= 0]
        kind = "path" if -1 in walk else "cycle"
    steps = (
        Step(index=c, name=problem.column_name(c), rate=rates.item(c), cost=problem.cost.item(c))
        for c in columns.tolist()
    )
    return Direction(
        kind=kind,
        rate=float(problem.cost @ rates),
        steps=tuple(steps),
        nodes=tuple(map(problem.row_name, nodes)),
    )


def _walk(columns: Places, rates: Floats, arrows: Arrows) -> dict[int, int] | None:
    """Each node in turn, with the arc that leaves it, if the arcs make one simple cycle.

    The outside counts as node -1, and comes first.
    """
    if len(columns) < 2 or not arrows.is_arc[columns].all():
        return None
    ends = arrows.tail[columns], arrows.head[columns]
    tails, heads = np.where(rates[columns] > 0, ends, ends[::-1]).tolist()
    leaving = dict(zip(tails, zip(columns.tolist(), heads, strict=True), strict=True))
    walk: dict[int, int] = {}
    node = first = min(tails)
    while node in leaving and node not in walk:
        column, following = leaving[node]
        walk[node], node = column, following
    return walk if node == first and len(walk) == len(columns) else None
