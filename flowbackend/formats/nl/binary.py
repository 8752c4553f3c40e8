"""The records of a binary `.nl` file, in which only a segment's letter tells their length."""

from __future__ import annotations

import struct
from array import array
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from flowbackend.formats.nl.header import Header
from flowbackend.formats.nl.records import Records
from flowbackend.model.errors import FormatError

_BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}
_BOUND_LAYOUTS = {"0": "dd", "1": "d", "2": "d", "3": "", "4": "d", "5": "ii"}
_CONSTANT_LAYOUTS = {"n": "d", "s": "h", "l": "i"}


def decode_binary(file: str, header: Header, chunks: Iterator[bytes]) -> Records:
    return _Unpacker(file, header, chunks).records()


class _Unpacker:
    def __init__(self, file: str, header: Header, chunks: Iterator[bytes]) -> None:
        if header.arithmetic not in _BYTE_ORDERS:
            raise FormatError(f"{file}, line 6: the binary numbers are not in IEEE format")
        self._file, self._header, self._chunks = file, header, chunks
        self._order = _BYTE_ORDERS[header.arithmetic]
        self._data, self._offset = b"", 0
        self._letters, self._sizes, self._numbers = bytearray(), bytearray(), array("d")
        self._suffixes: set[bytes] = set()

    def records(self) -> Records:
        while self._has(1) and self._segment(self._character()):
            pass
        letters, sizes = np.array(self._letters, np.uint8), np.array(self._sizes, np.intp)
        numbers = np.array(self._numbers)
        return Records(self._file, True, letters, sizes, numbers, frozenset(self._suffixes))

    def _segment(self, letter: str) -> bool:
        """False at an expression that is no constant: the model will be refused for it."""
        if letter in "CO":
            self._record(letter, "i" if letter == "C" else "ii")
            start = self._character()
            self._record(start, _CONSTANT_LAYOUTS.get(start, ""))
            return start in _CONSTANT_LAYOUTS
        if letter in "JGxd":
            self._list("id", self._record(letter, "ii" if letter in "JG" else "i")[-1])
        elif letter in "kK":
            self._list("i", self._record(letter, "i")[0])
        elif letter in "rb":
            self._record(letter, "")
            for _ in range(self._header.rows if letter == "r" else self._header.columns):
                self._bound()
        elif letter == "S":
            kind, count = self._record(letter, "ii")
            self._suffixes.add(self._take(*self._unpack("i")))
            self._list("id" if kind & 4 else "ii", count)
        else:
            raise self._error(f"expected a segment of a linear model, found {letter!r}")
        return True

    def _bound(self) -> None:
        kind = self._character()
        if kind not in _BOUND_LAYOUTS:
            raise self._error(f"expected a kind of bound from 0 to 5, found {kind!r}")
        self._keep(0, (int(kind), *self._unpack(_BOUND_LAYOUTS[kind])))

    def _list(self, layout: str, count: int) -> None:
        entry = struct.Struct(self._order + layout)
        entries = self._take(count * entry.size)
        self._letters += bytes(count)
        self._sizes += bytes([len(layout)]) * count
        self._numbers.extend(chain.from_iterable(entry.iter_unpack(entries)))

    def _record(self, letter: str, layout: str) -> tuple[Any, ...]:
        fields = self._unpack(layout)
        self._keep(ord(letter), fields)
        return fields

    def _keep(self, letter: int, fields: tuple[float, ...]) -> None:
        self._letters.append(letter)
        self._sizes.append(len(fields))
        self._numbers.extend(fields)

    def _character(self) -> str:
        return chr(self._take(1)[0])

    def _unpack(self, layout: str) -> tuple[Any, ...]:
        layout = self._order + layout
        return struct.unpack(layout, self._take(struct.calcsize(layout)))

    def _take(self, size: int) -> bytes:
        if size < 0:
            raise self._error("found a negative count")
        if not self._has(size):
            raise self._error("the file ends in the middle of a segment")
        self._offset += size
        return self._data[self._offset - size : self._offset]

    def _has(self, size: int) -> bool:
        """Reads on only as far as needed, so that junk is refused before more of it is read."""
        missing = self._offset + size - len(self._data)
        if missing > 0:
            pieces = [self._data[self._offset :]]
            while missing > 0 and (chunk := next(self._chunks, None)) is not None:
                pieces.append(chunk)
                missing -= len(chunk)
            self._data, self._offset = b"".join(pieces), 0
        return missing <= 0

    def _error(self, message: str) -> FormatError:
        return FormatError(f"{self._file}, record {len(self._sizes) + 1}: {message}")
