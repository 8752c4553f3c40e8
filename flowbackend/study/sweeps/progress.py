"""One line on standard error that counts a sweep's results."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from time import monotonic

_SECONDS_APART = 0.1
_BAR = 24


class ProgressBar:
    """With `shown` None, it appears only on a terminal. `total` may be unknown."""

    def __init__(self, total: int | None, shown: bool | None) -> None:
        if shown is None:
            shown = bool(sys.stderr and sys.stderr.isatty()) and os.environ.get("TERM") != "dumb"
        self._shown, self._total = shown, total
        self._done = self._failed = self._width = 0
        self._start = self._drawn = monotonic()
        self._draw("")

    def count(self, *, optimal: bool) -> None:
        self._done += 1
        self._failed += not optimal
        if monotonic() - self._drawn >= _SECONDS_APART:
            self._draw("")

    def close(self) -> None:
        self._draw("\n")

    def _draw(self, end: str) -> None:
        self._drawn = monotonic()
        if self._shown:
            line = self._line().ljust(self._width)
            self._width = len(line)
            with suppress(OSError):
                print(f"\r{line}", end=end, file=sys.stderr, flush=True)

    def _line(self) -> str:
        done, total, elapsed = self._done, self._total, self._drawn - self._start
        failed = f", {self._failed:,} not optimal" if self._failed else ""
        if not total:
            return f"{done:,} scenarios{failed}, {elapsed:.0f} s"
        bar = ("#" * (_BAR * done // total)).ljust(_BAR, "-")
        left = f", {elapsed * (total - done) / done:.0f} s left" if 0 < done < total else ""
        return f"[{bar}] {done:,}/{total:,}{failed}, {elapsed:.0f} s{left}"
