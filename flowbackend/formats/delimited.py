"""Tables in CSV files, with any separator and with titles above the header."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from typing import NamedTuple

from flowbackend.core import _native
from flowbackend.formats import headers
from flowbackend.formats.names import Names
from flowbackend.formats.source import Source
from flowbackend.formats.table import Column, Table
from flowbackend.model.errors import FormatError

# In lines: a quoted header may hold line breaks.
_TALLEST_HEADER = 10


class _Row(NamedTuple):
    cells: list[str]
    separator: str
    last_line: int


def has_header(source: Source) -> bool:
    """Whether the file starts as a table of arcs does."""
    header = _find_header(source, "arcs")
    return header is not None and headers.ARCS.fit(header.cells) > 1


def read_delimited(source: Source, role: str, decimal: str | None) -> Table:
    header = _find_header(source, role)
    if header is None:
        number, text = next(
            ((n, repr(line[:60])) for n, line in enumerate(source.opening, 1) if line.strip()),
            (1, "the end of the file"),
        )
        expected = headers.describe(headers.kind_of(role, []))
        if role == "arcs":
            expected += f", or {headers.describe(headers.LINKS)}"
        raise FormatError(f"{source.path}, line {number}: found {text}, expected {expected}")
    cells = [cell.strip() for cell in header.cells]
    while not cells[-1]:
        cells.pop()
    kind = headers.kind_of(role, cells)
    places = headers.find_columns(kind, cells, f"{source.path}, line {header.last_line}")
    wanted = [place in places.values() for place in range(len(cells))]
    parts = source.parse(_native.parse_delimited, header.separator, header.last_line, wanted)
    columns = {
        field: Column(codes, Names(packed))
        for field, (codes, packed) in zip(places, parts["columns"], strict=True)
    }
    path, line_numbers = source.path, parts["line_numbers"]

    def locate(row: int, field: str) -> str:
        return f"{path}, line {line_numbers[row]}, column {cells[places[field]]!r}"

    in_percent = headers.in_percent(cells, places)
    likely_decimal = "," if header.separator == ";" else "."
    return Table(kind, str(path), columns, locate, in_percent, decimal, likely_decimal)


def _find_header(source: Source, role: str) -> _Row | None:
    # Spaces come last, or a title such as "cost from farm to town" would pass for a header.
    for separators in ",;\t|", " ":
        rows = [row for separator in separators for row in _first_rows(source, separator)]
        rows.sort(key=lambda row: row.last_line)
        best = headers.best_header(role, (row.cells for row in rows))
        if best is not None:
            return rows[best]
    return None


def _first_rows(source: Source, separator: str) -> Iterator[_Row]:
    """A row from each line, so that a stray quotation mark in a title hides nothing below it."""
    lines = [f"{line}\n" for line in source.opening[: headers.MOST_TITLE_ROWS + _TALLEST_HEADER]]
    for first, line in enumerate(lines[: headers.MOST_TITLE_ROWS]):
        if separator in line or separator == " ":
            rest = lines[first : first + _TALLEST_HEADER]
            reader = csv.reader(rest, delimiter=separator, skipinitialspace=True)
            try:
                cells = next(reader)
            except csv.Error:
                continue
            yield _Row(cells, separator, first + reader.line_num)
