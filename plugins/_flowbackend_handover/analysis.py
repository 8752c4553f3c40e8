"""A model's structure, told by families of constraints and variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Any

import flowbackend as fb
from _flowbackend_handover.reading import Reading
from flowbackend import Structure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GroupedStructure(Structure):
    """A Structure that prints by family. The families are given for each row and each column."""

    _row_families: list[str]
    _column_families: list[str]

    def __str__(self) -> str:
        return self.summary(self._row_families, self._column_families)


def analyze(
    reading: Reading, families: Callable[[Iterable[str]], list[str]], **options: Any
) -> GroupedStructure:
    structure = fb.analyze(reading.problem, **options)
    return GroupedStructure(
        **{field.name: getattr(structure, field.name) for field in fields(structure)},
        _row_families=families(reading.constraints),
        _column_families=families(reading.variables),
    )
