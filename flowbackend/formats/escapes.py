"""Any names as distinct, legal names of an MPS or LP file, and back.

A character that the format forbids becomes %XX for each of its bytes, as in a URL. A name that is
empty or repeats an earlier one gets %% and its place.
"""

from __future__ import annotations

import functools
import re
from urllib.parse import unquote

import numpy as np

from flowbackend.formats.names import Names, first_appearances
from flowbackend.formats.source import without_lookalikes

_LP_KEYWORDS = (
    r"min(?:imi[sz]e|imum)?|max(?:imi[sz]e|imum)?|subject|such|s\.t\.|st\.?|bounds?|free|end|"
    r"gen(?:erals?)?|int(?:egers?)?|bin(?:ary|aries)?|semis?|sos[12]?|pwl(?:obj)?|lazy|user"
)
_MPS_KEYWORDS = "marker|rhs|range|bound|name|objsense|qsection|qcmatrix|csection"
_FORBIDDEN = {"mps": r"[^\w\0!\"#$&(-~]", "lp": r"[^A-Za-z0-9\0!#$&(),.?@_{}~]"}
# Some readers take any name that starts with inf or nan for a number, and some keywords for a
# heading wherever they stand. CPLEX keeps e, e9 and ee for exponents.
_FORBIDDEN_START = {
    "mps": rf"[$*]|(?:{_MPS_KEYWORDS})\0",
    "lp": rf"[0-9.,]|e[0-9e\0]|inf|nan|(?:{_LP_KEYWORDS})\0",
}


def escaped(names: Names, format: str) -> Names:
    text = re.sub(_FORBIDDEN[format], lambda found: _escape(found[0]), names.packed.decode())
    if without_lookalikes(text) != text:
        # The reader would tidy these names.
        text = re.sub(r"[^\0-~]", lambda found: _escape(found[0]), text)
    start = rf"\0(?=(?i:{_FORBIDDEN_START[format]}))(.)"
    text = re.sub(start, lambda found: f"\0{_escape(found[1])}", f"\0{text}")
    legal = Names(text[1:].encode())
    clashes = np.flatnonzero(~first_appearances(legal.numbers()) | legal.blank())
    if not len(clashes):
        return legal
    listed = list(legal)
    for place in clashes.tolist():
        listed[place] += f"%%{place}"
    return Names.of(listed)


def unescaped(names: Names) -> Names:
    if b"%" not in names.packed:
        return names
    # No name holds a NUL, so %00 was typed by hand, and stays as it is.
    text = re.sub(r"%%\d+\0", "\0", names.packed.decode()).replace("%00", "%2500")
    return Names(re.sub("(?:%[0-9A-F]{2})+", lambda found: _unescape(found[0]), text).encode())


@functools.lru_cache(1024)
def _escape(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode())


_unescape = functools.lru_cache(1024)(unquote)
