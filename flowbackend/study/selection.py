"""Rows and columns as users name them: by number or by name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from flowbackend.model.arrays import Floats, Indices, as_floats, vector
from flowbackend.model.errors import ModelError
from flowbackend.model.problem import Problem, checked_problem

Key: TypeAlias = int | str
# A number for each row or column, one number for all, or numbers for a few by their keys.
Numbers: TypeAlias = ArrayLike | Mapping[Any, float]

_AMBIGUOUS = -1


class Entries(NamedTuple):
    """Numbers for the rows or columns at `places`."""

    places: Indices | slice
    numbers: Floats

    def over(self, others: Floats) -> Floats:
        merged = others.copy()
        merged[self.places] = self.numbers
        return merged


class Axis:
    """The rows of a problem, or its columns."""

    def __init__(self, problem: Problem, item: str) -> None:
        self._item = item
        self._name = problem.row_name if item == "row" else problem.column_name
        self.size: int = problem.matrix.shape[item == "column"]

    def place(self, key: object) -> int:
        item = self._item
        if isinstance(key, str):
            if (place := self._places.get(key)) is None:
                raise ModelError(f"the model has no {item} named {key!r}")
            if place == _AMBIGUOUS:
                raise ModelError(f"several {item}s are named {key!r}: give its number")
            return place
        if isinstance(key, bool) or not isinstance(key, int | np.integer):
            raise ModelError(f"a {item} is given by its number or its name, not by {key!r}")
        if not 0 <= key < self.size:
            raise ModelError(f"there is no {item} {key}: the model has {self.size}, from 0")
        return int(key)

    def places(self, keys: Key | Iterable[Key] | None) -> Indices:
        """None stands for all."""
        if keys is None:
            return np.arange(self.size, dtype=np.int32)
        some = keys if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
        listed: list[Any] = some.tolist() if isinstance(some, np.ndarray) else list(some)
        if set(map(type, listed)) == {int} and min(listed) >= 0 and max(listed) < self.size:
            return np.array(listed, np.int32)
        return np.fromiter(map(self.place, listed), np.int32)

    def entries(self, name: str, given: Any) -> Entries:
        """A copy of `Numbers`. A pandas Series counts as a mapping, by its labels."""
        if not hasattr(given, "items"):
            return Entries(slice(None), vector(name, given, self.size, self._item))
        pairs = list(given.items())
        numbers = as_floats(name, [number for _, number in pairs])
        if numbers.ndim != 1:
            raise ModelError(f"{name} must map each {self._item} to one number")
        return Entries(self.places([key for key, _ in pairs]), numbers)

    @cached_property
    def _places(self) -> dict[str, int]:
        places: dict[str, int] = {}
        for place, name in enumerate(map(self._name, range(self.size))):
            places[name] = _AMBIGUOUS if name in places else place
        return places


def axes(problem: Problem) -> dict[str, Axis]:
    """The axis of each vector that a study can change. `rhs` is both bounds of a row at once."""
    checked_problem(problem)
    rows = dict.fromkeys(("rhs", "row_lower", "row_upper"), Axis(problem, "row"))
    return rows | dict.fromkeys(("cost", "lower", "upper"), Axis(problem, "column"))
