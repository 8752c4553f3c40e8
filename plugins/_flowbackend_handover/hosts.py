"""A plugin whose host is missing or too old says what to install."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata


def numbers_of(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:3]))


@contextmanager
def needing(host: str, oldest: str, other_way: str = "") -> Iterator[None]:
    """Around the imports of a plugin."""
    package = host.lower()
    advice = f"flowbackend_{package} needs {host} {oldest} or later"
    advice += f': pip install "{package}>={oldest}"'
    # An old host may import, and only fail in the first solve.
    with suppress(metadata.PackageNotFoundError):
        if numbers_of(found := metadata.version(package)) < numbers_of(oldest):
            problem = f"{host} {found} is installed, but {advice}"
            raise ImportError(f"{problem}. {other_way}." if other_way else problem, name=package)
    try:
        yield
    except ImportError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        raise ImportError(advice, name=package) from error
