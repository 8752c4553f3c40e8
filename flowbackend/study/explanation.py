"""Why a model is infeasible or unbounded, or what holds its optimum back."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import cached_property, wraps
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from flowbackend.model.arrays import Floats, Places
from flowbackend.model.errors import OptionError
from flowbackend.model.solution import Solution, Status, checked_solution
from flowbackend.model.structure import Structure
from flowbackend.model.wording import aligned, counted, number, some
from flowbackend.study.arrows import Arrows, arrows_of, no_arrows
from flowbackend.study.explanations.bottlenecks import (
    Bottleneck,
    RelationCost,
    priced_limits,
    relation_costs,
)
from flowbackend.study.explanations.conflict import Conflict
from flowbackend.study.explanations.direction import Direction, direction_of
from flowbackend.study.explanations.integers import integer_proof
from flowbackend.study.explanations.limits import Limits
from flowbackend.study.explanations.links import Links
from flowbackend.study.explanations.repair import Repair, find_repair
from flowbackend.study.explanations.search import Search, proof_of_ray
from flowbackend.study.explanations.shortage import shows_only_part, whole_shortage
from flowbackend.study.explanations.weights import Penalties, Weights, penalties_of
from flowbackend.study.inquiry import Inquiry
from flowbackend.study.periods import Calendar, find_calendar

_T = TypeVar("_T")

# Names that are read and split in a second, and those that are read even with no time left.
_NAMES_PER_SECOND, _LEAST_NAMES = 80_000, 5000

_UNFINISHED = {
    Status.time_limit: "The solve ran out of time; raise time_limit to go on.",
    Status.iteration_limit: "The solve ran out of pivots; raise iteration_limit to go on.",
    Status.node_limit: "The search for whole numbers ran out of nodes; raise node_limit to go on.",
    Status.interrupted: "The solve was interrupted.",
    Status.numerical_trouble: "No answer passed the check. Numbers of very different sizes are "
    "the usual cause: change the units, and write inf for no limit.",
}


def explain(
    solution: Solution,
    *,
    row_weights: Weights = None,
    lower_weights: Weights = None,
    upper_weights: Weights = None,
    most: int = 20,
    **options: Any,
) -> Explanation:
    """Say why a model is infeasible or unbounded, or what holds its optimum back.

    Print the result, or read its attributes.

    Args:
        solution: An answer of any status.
        row_weights: What it costs the repair to move a row's limit by one unit; `inf` forbids it.
            Give one number, an array, or a dict by name, number, pattern (`"INFLOW*"`) or family.
        lower_weights: The same for the columns' lower bounds.
        upper_weights: The same for their upper bounds.
        most: The most conflicts to look for, or relation sets to work out the cost of.
        **options: Options for the solves that this takes. `time_limit` holds for all together.
    """
    checked_solution(solution)
    if isinstance(most, bool) or not isinstance(most, int) or most < 1:
        raise OptionError(f"most must be a whole number, 1 or more, not {most!r}")
    inquiry, weights = Inquiry(options), (row_weights, lower_weights, upper_weights)
    with inquiry.working():
        limits = Limits(solution.problem)
        is_weighted = any(given is not None for given in weights)
        penalties = penalties_of(limits, *weights) if is_weighted else None
    return Explanation(solution, limits, penalties, inquiry, most)


def _timed(work: Callable[[Explanation], _T]) -> Callable[[Explanation], _T]:
    """The work counts against the time limit."""

    @wraps(work)
    def timed(self: Explanation) -> _T:
        with self._inquiry.working():
            return work(self)

    return timed


class Explanation:
    """What `explain` found. Each part is worked out when it is first read.

    An infeasible model has `conflicts`, `complete` and `repair`, and an unbounded one a
    `direction`. An optimal one has `bottlenecks` and `relation_costs`, unless goals decided the
    answer. Under any other status a part is empty or None.

    Attributes:
        solution: The answer that is explained.
        status: Its status.
    """

    def __init__(
        self,
        solution: Solution,
        limits: Limits,
        penalties: Penalties | None,
        inquiry: Inquiry,
        most: int,
    ) -> None:
        self.solution, self.status = solution, solution.status
        self._limits, self._penalties, self._inquiry, self._most = limits, penalties, inquiry, most

    @property
    def conflicts(self) -> tuple[Conflict, ...]:
        """Sets of limits that cannot all hold, the smallest first. No two share a limit."""
        return self._found[0]

    @property
    def complete(self) -> bool:
        """Whether the model is known to be feasible without the limits in `conflicts`."""
        return self._found[1]

    @property
    def repair(self) -> Repair | None:
        """The least change that makes the model feasible.

        It is None where the weights allow none, or a limit stopped the search.
        """
        return self._repair if isinstance(self._repair, Repair) else None

    @cached_property
    @_timed
    def direction(self) -> Direction | None:
        """How the objective of an unbounded model can improve without end."""
        if self.status != Status.unbounded or self.solution.ray is None:
            return None
        return direction_of(self.solution.problem, self.solution.ray, self._arrows)

    @cached_property
    def bottlenecks(self) -> tuple[Bottleneck, ...]:
        """The limits that hold the optimum back, the one of highest worth first."""
        limits, worths = (array.tolist() for array in self._priced)
        return tuple(
            Bottleneck(**self._limits.fields(limit), worth=worth)
            for limit, worth in zip(limits, worths, strict=True)
        )

    @cached_property
    @_timed
    def relation_costs(self) -> tuple[RelationCost, ...]:
        """What each set of tied flows costs, the dearest first."""
        if self.status != Status.optimal or self.solution.levels or self._structure is None:
            return ()
        return tuple(relation_costs(self.solution, self._limits, self._inquiry, self._most))

    @property
    def headline(self) -> str:
        """The first line of the text."""
        if self.status == Status.optimal and self.solution.levels:
            objective = number(self.solution.objective or 0, 12)
            return f"The goals were served in their order. The objective is then {objective}."
        if self.status == Status.optimal:
            return f"The optimum is {number(self.solution.objective or 0, 12)}."
        if self.status == Status.unbounded:
            return "The model is unbounded."
        if self.status != Status.infeasible:
            return _UNFINISHED[self.status]
        count, shortage = len(self.conflicts), self._shortage
        opening = (
            f"The model is infeasible: {shortage}." if shortage else "The model is infeasible."
        )
        if not count:
            return f"{opening} The search for a conflict was stopped."
        found = counted(count, "separate conflict" if count > 1 else "conflict")
        return f"{opening} It has {'' if self.complete else 'at least '}{found}."

    def lines(self, most: int | None = 4) -> Iterator[str]:
        """The text, line by line; a part is worked out only once its lines are reached.

        Lists are cut short in proportion to `most`. None shows everything.
        """
        yield self.headline
        twice = None if most is None else 2 * most
        if self.status == Status.infeasible:
            yield from self._conflict_lines(most)
            yield from self._conflict_notes()
            yield ""
            yield from self._repair_lines(twice)
        elif self.direction:
            yield self.direction.headline
            yield from self.direction._lines(twice)
        elif self.status == Status.optimal and (levels := self.solution.levels):
            yield from ["", *map(str, levels[:twice])]
            if twice is not None and len(levels) > twice:
                yield f"And {len(levels) - twice:,} more."
        elif self.status == Status.optimal:
            yield from self._bottleneck_lines(twice)
            yield from self._relation_lines(twice)
        elif self.solution.objective is not None:
            yield f"The best point found has the objective {number(self.solution.objective, 12)}."

    def to_dict(self) -> dict[str, Any]:
        """Everything, as plain values that JSON can hold. An infinite cost is the text "inf"."""
        return {
            "status": str(self.status),
            "headline": self.headline,
            "objective": self.solution.objective,
            "conflicts": [conflict._to_dict() for conflict in self.conflicts],
            "complete": self.complete,
            "repair": self.repair and self.repair._to_dict(),
            "direction": self.direction and self.direction._to_dict(),
            "bottlenecks": [dict(vars(bottleneck)) for bottleneck in self.bottlenecks],
            "relation_costs": [
                {key: _plain(value) for key, value in asdict(found).items()}
                for found in self.relation_costs
            ],
        }

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<Explanation: {self.status}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    @cached_property
    @_timed
    def _structure(self) -> Structure | None:
        """None if there is no time to look for the network."""
        is_known = "structure" in vars(self.solution)
        has_time = is_known or self._inquiry.has_time_for(self.solution.problem)
        return self.solution.structure if has_time else None

    @cached_property
    @_timed
    def _arrows(self) -> Arrows:
        structure = self._structure
        return no_arrows(self.solution.problem) if structure is None else arrows_of(structure)

    @cached_property
    @_timed
    def _calendar(self) -> Calendar | None:
        problem, arrows = self.solution.problem, self._arrows
        return find_calendar(problem, arrows, quick=len(problem.row_lower) > self._most_names())

    def _most_names(self) -> float:
        return max(_LEAST_NAMES, _NAMES_PER_SECOND * self._inquiry.seconds_left)

    @cached_property
    def _search(self) -> Search:
        return Search(self._limits, self._inquiry, self._most)

    @cached_property
    @_timed
    def _found(self) -> tuple[tuple[Conflict, ...], bool]:
        if self.status != Status.infeasible:
            return (), True
        limits, inquiry, ray = self._limits, self._inquiry, self.solution.ray
        # The network comes first, since the search may take all the time that is left.
        arrows = self._arrows
        proofs, complete = self._search.proofs, self._search.is_complete
        if not proofs and (proof := proof_of_ray(limits, inquiry, ray)):
            proofs = [proof]
        elif not proofs and complete and inquiry.keeps_integers(limits.problem):
            proofs = [integer_proof(limits, inquiry)]
        complete &= bool(proofs) and not inquiry.keeps_integers(limits.problem)
        proofs.sort(key=lambda proof: len(proof.limits))
        return tuple(Conflict(proof, limits, arrows) for proof in proofs), complete

    @cached_property
    def _repair(self) -> Repair | Status:
        return self._default_repair if self._penalties is None else self._mend(self._penalties)

    @cached_property
    def _default_repair(self) -> Repair | Status:
        return self._mend(None)

    def _mend(self, penalties: Penalties | None) -> Repair | Status:
        if self.status != Status.infeasible:
            return self.status
        limits, inquiry = self._limits, self._inquiry
        with inquiry.working():
            arrows, search = self._arrows, self._search
            if not inquiry.can_solve(limits.problem):
                return Status.time_limit
            return find_repair(limits, arrows, inquiry, penalties or penalties_of(limits), search)

    @cached_property
    @_timed
    def _shortage(self) -> str:
        """It does not depend on the user's weights."""
        conflicts = self.conflicts
        if self._inquiry.options.time_limit is not None:
            # The repair that was asked for has the first claim on the time.
            _ = self._repair
        return whole_shortage(conflicts, self._least_total, self._search.excess, self._arrows)

    @property
    def _least_total(self) -> float | None:
        repair = self._default_repair
        return (repair.total or None) if isinstance(repair, Repair) and repair.least else None

    @cached_property
    @_timed
    def _priced(self) -> tuple[Places, Floats]:
        if self.status != Status.optimal or self.solution.levels:
            return np.zeros(0, np.intp), np.zeros(0)
        tolerance, structure = self._inquiry.options.optimality_tolerance, self._structure
        side_rows = np.zeros(0, np.int32) if structure is None else structure.side_row_indices
        return priced_limits(self.solution, self._limits, tolerance, side_rows)

    @cached_property
    @_timed
    def _links(self) -> Links:
        """Of the dearest bottlenecks alone, if there is no time to read every name."""
        (priced, worths), calendar = self._priced, self._calendar
        most = int(min(len(priced), self._most_names()))
        return Links(self._limits, priced[:most], worths[:most], self._arrows, calendar)

    def _conflict_lines(self, most: int | None) -> Iterator[str]:
        """Conflicts are told in full while there is room, and then by their headlines."""
        numbered = enumerate(self.conflicts, 1)
        room = math.inf if most is None else 3 * most
        for place, conflict in numbered:
            details = [f" {line}" for line in conflict._lines(most)]
            yield from ["", f"{place}. {conflict.headline}", *details]
            if (room := room - 2 - len(details)) <= 0:
                break
        if others := [f"{place}. {conflict.headline}" for place, conflict in numbered]:
            yield from ["", *others[:most]]
            if most is not None and len(others) > most:
                yield f"And {len(others) - most:,} more."

    def _conflict_notes(self) -> Iterator[str]:
        """Answers to the two questions that the conflicts most often raise."""
        if shows_only_part(self.conflicts, self._least_total):
            yield from ["", "A conflict shows where the model fails, and only part of the total."]
        if any(conflict.surplus for conflict in self.conflicts):
            yield from [
                "",
                "Flow cannot stay at a node. If some may go unused, add a spill.",
            ]

    def _repair_lines(self, most: int | None) -> Iterator[str]:
        if isinstance(self._repair, Repair):
            yield from self._repair._lines(most)
        elif self._repair == Status.infeasible:
            yield "No change that the weights allow makes it feasible."
        else:
            yield f"The search for the least change ended with the status {self._repair}."

    def _bottleneck_lines(self, most: int | None) -> Iterator[str]:
        links = self._links
        yield ""
        if not (shown := list(islice(links, most))):
            yield "No capacity or other limit has a price."
            return
        yield "Bottlenecks, and the most that easing each by one unit is worth:"
        yield from aligned(((number(link.highest_worth), link.text) for link in shown), 2)
        if len(links) > len(shown):
            yield f"  and {len(links) - len(shown):,} more"
        if self._links_note:
            yield f"  {self._links_note}"

    @property
    def _links_note(self) -> str:
        grouped, priced = self._links.limits, len(self._priced[0])
        note = f"Time ran out: these are the dearest {grouped:,} of {priced:,} limits."
        return note if grouped < priced else ""

    def _relation_lines(self, most: int | None) -> Iterator[str]:
        if not (shown := self.relation_costs[:most]):
            return
        yield ""
        yield "Relation sets, by what the objective would gain if their flows were untied:"
        costs = ("?" if found.cost is None else number(found.cost) for found in shown)
        names = (some(found.names[:most], len(found.names)) for found in shown)
        yield from aligned(zip(costs, names, strict=True), 2)
        if len(self.relation_costs) > len(shown):
            yield f"  and {len(self.relation_costs) - len(shown):,} more"


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else "inf" if value == math.inf else value
