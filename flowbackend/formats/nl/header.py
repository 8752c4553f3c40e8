"""The ten lines of text that open a `.nl` file of either encoding."""

from __future__ import annotations

from dataclasses import dataclass

from flowbackend.model.errors import FormatError

HEADER_LINES = 10
# `z` differs from `b` only inside nonlinear expressions.
BINARY_MARKS = (b"b", b"B", b"z", b"Z")

_LEAST_FIELDS = (1, 3, 2, 2, 2, 2, 2, 2, 2, 5)


@dataclass(frozen=True)
class Header:
    """`options` and `bound_tolerance` mean nothing to us, but the `.sol` file must echo them."""

    arithmetic: int
    options: tuple[int, ...]
    bound_tolerance: float | None
    columns: int
    rows: int
    objectives: int
    logical_rows: int
    nonlinear_rows: int
    nonlinear_columns: int
    integer_columns: int
    nonzeros: int
    cost_nonzeros: int


def split_header(file: str, data: bytes) -> tuple[Header, bytes]:
    """The header, and the rest of the data."""
    if data[:1] in (b"h", b"H"):
        raise FormatError(f"{file}, line 1: the 64-bit binary form is not read; write it as text")
    if data[:1] not in (b"g", b"G", *BINARY_MARKS):
        raise FormatError(f"{file}, line 1: a .nl file starts with g or b, not {data[:10]!r}")
    *lines, body = data[1:].split(b"\n", HEADER_LINES)
    if len(lines) < HEADER_LINES:
        raise FormatError(f"{file}, line {len(lines) + 1}: the file ends inside its header")
    options, bound_tolerance = _options(file, lines[0])
    sizes, nonlinear, _, nonlinear_columns, machine, discrete, nonzeros, _, _ = (
        _counts(file, number, line) for number, line in enumerate(lines[1:], 2)
    )
    header = Header(
        arithmetic=machine[2],
        options=options,
        bound_tolerance=bound_tolerance,
        columns=sizes[0],
        rows=sizes[1],
        objectives=sizes[2],
        logical_rows=sizes[5],
        nonlinear_rows=nonlinear[0],
        nonlinear_columns=max(nonlinear_columns),
        integer_columns=sum(discrete),
        nonzeros=nonzeros[0],
        cost_nonzeros=nonzeros[1],
    )
    if header.integer_columns > header.columns:
        raise FormatError(f"{file}, line 7: more integer variables than variables")
    return header, body


def _options(file: str, line: bytes) -> tuple[tuple[int, ...], float | None]:
    words = line.partition(b"#")[0].split() or [b"0"]
    try:
        count = int(words[0])
        options = tuple(map(int, words[1 : count + 1]))
        return options, float(words[count + 1]) if options[1:2] == (3,) else None
    except (ValueError, IndexError):
        raise FormatError(f"{file}, line 1: expected AMPL's options, found {line[:40]!r}") from None


def _counts(file: str, number: int, line: bytes) -> list[int]:
    """The counts on a header line. Older writers leave out the last ones, which are then 0."""
    words, least = line.partition(b"#")[0].split(), _LEAST_FIELDS[number - 1]
    if len(words) < least or not all(word.isdigit() and len(word) < 19 for word in words):
        raise FormatError(f"{file}, line {number}: expected {least} counts, found {line[:40]!r}")
    return [*map(int, words), 0, 0, 0, 0]
