"""The body of an AMPL `.nl` file as records: each is an optional letter and some numbers.

A record is one line of a text file, or the same fields packed in a binary one.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from flowbackend.formats.nl.header import HEADER_LINES
from flowbackend.model.arrays import Floats
from flowbackend.model.errors import FormatError


@dataclass(frozen=True)
class Records:
    """Record `i` has `letters[i]`, or 0, and the next `sizes[i]` of the `numbers`."""

    file: str
    binary: bool
    letters: NDArray[np.uint8]
    sizes: NDArray[np.intp]
    numbers: Floats
    suffixes: frozenset[bytes]

    @cached_property
    def _starts(self) -> NDArray[np.intp]:
        return np.asarray(self.sizes.cumsum() - self.sizes)

    def error(self, record: int, message: str) -> FormatError:
        place = f"record {record + 1}" if self.binary else f"line {record + HEADER_LINES + 1}"
        return FormatError(f"{self.file}, {place}: {message}")

    def with_letter(self, letter: str) -> NDArray[np.intp]:
        return np.flatnonzero(self.letters == ord(letter))

    def field(self, records: NDArray[np.intp], place: int) -> Floats:
        """One number from each of the records."""
        for record in records[self.sizes[records] <= place][:1]:
            raise self.error(record, f"expected {place + 1} numbers, found {self.sizes[record]}")
        return self.numbers[self._starts[records] + place]

    def index(self, records: NDArray[np.intp], place: int, end: int, what: str) -> NDArray[np.intp]:
        """A field that must be a whole number below `end`."""
        found = self.field(records, place)
        for bad in np.flatnonzero(~((found >= 0) & (found < end) & (found == found.round())))[:1]:
            raise self.error(records[bad], f"expected {what} below {end}, found {found[bad]:g}")
        return found.astype(np.intp)
