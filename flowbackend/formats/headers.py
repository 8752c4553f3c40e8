"""The columns of each kind of table, and the headers that people give them."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from flowbackend.formats.source import warn
from flowbackend.model.errors import FormatError

MOST_TITLE_ROWS = 100
# What a sheet or a file is called, and the table that it then holds.
ROLE_OF_TITLE = {
    "arcs": "arcs",
    "links": "arcs",
    "edges": "arcs",
    "nodes": "nodes",
    "relations": "relations",
}

_MOST_COLUMNS = 16_384
_UNIT = re.compile(r"\(.*?\)|\[.*?\]", re.DOTALL)
_PERCENT = re.compile(r"%|per ?cent|\bpct\b", re.IGNORECASE)
_FRACTIONS = ("gain", "amplitude", "factor")
# Words for a field that are too loose to be taken as its header.
_KINDRED_WORDS = {
    "upper": "limit",
    "gain": "loss losses evaporation seepage yield",
    "supply": "inflow",
    "demand": "need requirement withdrawal",
}


@dataclass(frozen=True)
class Kind:
    """`headers` gives each field's accepted headers, the usual one first."""

    title: str
    headers: dict[str, str]
    required: tuple[str, ...]

    @cached_property
    def _field_of(self) -> dict[str, str]:
        return {_key(h): field for field, text in self.headers.items() for h in text.split()}

    def usual(self, field: str) -> str:
        return self.headers[field].split()[0]

    def matches(self, cells: Sequence[object]) -> dict[str, list[int]]:
        """For each field that the header has, the places of the cells that may stand for it."""
        found: dict[str, list[int]] = {}
        for place, cell in enumerate(cells[:_MOST_COLUMNS]):
            if field := self._field_of.get(_key(cell)):
                found.setdefault(field, []).append(place)
        return found

    def fit(self, cells: Sequence[object]) -> int:
        """How many of the required fields the cells name."""
        return len(self.matches(cells).keys() & self.required)


LINKS = Kind(
    "link table",
    {
        "from": "i",
        "to": "j",
        "piece": "k",
        "cost": "cost",
        "amplitude": "amplitude",
        "lower": "lower_bound lower lb",
        "upper": "upper_bound upper ub",
    },
    ("from", "to", "cost", "amplitude", "lower", "upper"),
)
ARCS = Kind(
    "table of arcs",
    {
        "from": "from tail source origin from_node i",
        "to": "to head target destination to_node j",
        "name": "name arc arc_name link edge id",
        "cost": "cost unit_cost cost_per_unit weight",
        "lower": "lower lower_bound lb min minimum min_flow",
        "upper": "upper upper_bound ub capacity cap max maximum max_flow",
        "gain": "gain multiplier efficiency",
    },
    ("from", "to", "cost"),
)
NODES = Kind(
    "table of nodes",
    {"name": "node name node_name id", "supply": "supply net_supply", "demand": "demand"},
    ("name",),
)
RELATIONS = Kind(
    "table of relations",
    {
        "arc": "arc",
        "reference": "reference reference_arc",
        "factor": "factor ratio",
        "offset": "offset",
    },
    ("arc", "reference"),
)


def kind_of(role: str, cells: Sequence[object]) -> Kind:
    """The kind of a table that is given as the arcs, the nodes or the relations."""
    if role != "arcs":
        return NODES if role == "nodes" else RELATIONS
    found = LINKS.matches(cells).keys()
    return LINKS if "amplitude" in found or found >= {"from", "to", "piece"} else ARCS


def best_header(role: str, rows: Iterable[Sequence[object]]) -> int | None:
    """Which of a table's first rows is its header: titles and notes may stand above it."""
    scores = [len(kind_of(role, row).matches(row)) for row in rows]
    return scores.index(max(scores)) if any(scores) else None


def find_columns(kind: Kind, cells: Sequence[object], where: str) -> dict[str, int]:
    """The place of each field in the header, from left to right."""
    found = kind.matches(cells)
    if missing := [kind.usual(field) for field in kind.required if field not in found]:
        listed = ", ".join(repr(str(cell)[:40]) for cell in cells[:12] if cell is not None)
        raise FormatError(
            f"{where}: found the headers {listed or 'missing'}, expected {describe(kind)}; "
            f"missing: {', '.join(missing)}"
        )
    places = {field: _choose(kind, field, cells, found[field], where) for field in found}
    _warn_of_near_misses(kind, cells, found, where)
    return dict(sorted(places.items(), key=lambda item: item[1]))


def in_percent(cells: Sequence[object], places: dict[str, int]) -> frozenset[str]:
    """The fields that are fractions, though their headers speak of percent."""
    return frozenset(
        f for f in _FRACTIONS if f in places and _PERCENT.search(str(cells[places[f]]))
    )


def describe(kind: Kind) -> str:
    return f"a {kind.title} with the headers {', '.join(map(kind.usual, kind.required))}"


def _choose(kind: Kind, field: str, cells: Sequence[object], places: list[int], where: str) -> int:
    """Among rivals for a field, the usual header wins if there is just one."""
    usual = [place for place in places if _key(cells[place]) == _key(kind.usual(field))]
    if len(chosen := usual or places) > 1:
        first, second = (str(cells[place]) for place in chosen[:2])
        raise FormatError(
            f"{where}: found the headers {first!r} and {second!r}, "
            f"expected one column for {kind.usual(field)!r}"
        )
    return chosen[0]


def _warn_of_near_misses(
    kind: Kind, cells: Sequence[object], found: dict[str, list[int]], where: str
) -> None:
    """Other columns are ignored, but a misspelt `capacity` must not lift every limit unseen."""
    absent = [field for field in kind.headers if field not in found]
    used = {place for places in found.values() for place in places}
    for place, cell in enumerate(cells):
        if place not in used and _key(cell) and (meant := _likely_meant(kind, absent, cell)):
            meaning = ", the share that arrives" if meant == "gain" else ""
            warn(
                f"{where}: the column {str(cell)!r} is ignored; is it meant as {meant!r}{meaning}?"
            )


def _likely_meant(kind: Kind, fields: list[str], cell: object) -> str | None:
    """A header of one of these fields that the cell misspells, holds, or has another word for."""
    key, accepted = _key(cell), [h for field in fields for h in kind.headers[field].split()]
    words = set(re.findall(r"[a-z]+", str(cell)[:200].casefold()))
    likely = difflib.get_close_matches(key, accepted, 1, 0.75)
    likely += [header for header in accepted if len(header) > 4 and _key(header) in key]
    likely += [
        kind.usual(field)
        for field in fields
        if field != "name"
        and words.intersection(f"{kind.headers[field]} {_KINDRED_WORDS.get(field, '')}".split())
    ]
    return next(iter(likely), None)


def _key(header: object) -> str:
    """A header without its case, spaces, punctuation and unit: "Lower bound (m³)" is lowerbound."""
    text = "" if header is None else str(header)[:200]
    return "".join(filter(str.isalnum, _UNIT.sub("", text).casefold()))
