"""The records of a text `.nl` file, decoded a block at a time."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from flowbackend.formats.nl.header import HEADER_LINES
from flowbackend.formats.nl.records import Records
from flowbackend.model.arrays import Floats
from flowbackend.model.errors import FormatError


def decode_text(file: str, blocks: Iterable[bytes]) -> Records:
    """Each block holds whole lines."""
    parts, suffixes, line = [], set(), HEADER_LINES + 1
    for block in blocks:
        text = re.sub(rb"#[^\n]*", b"", b"\n" + block)
        suffixes.update(re.findall(rb"\nS\d+[ \t]+\d+[ \t]+(\S+)", text))
        # Only suffixes and functions have names; with those gone, every word is a number.
        parts.append(_decode(file, line, re.sub(rb"(\n[SF]\d+[ \t]+\d+)[^\n]*", rb"\1", text)))
        line += block.count(b"\n")
    letters, sizes, numbers = map(np.concatenate, zip(*parts, strict=True))
    return Records(file, False, letters, sizes, numbers, frozenset(suffixes))


def _decode(
    file: str, first_line: int, block: bytes
) -> tuple[NDArray[np.uint8], NDArray[np.intp], Floats]:
    """The letter and the count of numbers on each line, and the numbers. A line end comes first."""
    text = np.frombuffer(block + b"\n", np.uint8).copy()
    line_starts = np.flatnonzero(text[:-1] == ord("\n")) + 1
    letters = np.where(text[line_starts] >= ord("A"), text[line_starts], np.uint8(0))
    text[line_starts[letters > 0]] = ord(" ")
    blank = (text == ord(" ")) | ((text >= ord("\t")) & (text <= ord("\r")))
    word_starts = np.flatnonzero(blank[:-1] & ~blank[1:]) + 1
    starts = np.searchsorted(word_starts, line_starts)

    def error(word: int, message: str) -> FormatError:
        line = first_line + np.searchsorted(starts, word, "right") - 1
        return FormatError(f"{file}, line {line}: {message}")

    words = text.tobytes().split()
    unread = iter(words)
    try:
        numbers = np.fromiter(map(float, unread), np.float64, len(words))
    except ValueError:
        bad = len(words) - len(list(unread)) - 1
        found = words[bad][:40].decode(errors="replace")
        raise error(bad, f"expected a number, found {found!r}") from None
    if starts[-1] < len(words) or letters[-1]:
        raise error(len(words), "the file ends in the middle of a line")
    return letters[:-1], np.diff(starts), numbers
