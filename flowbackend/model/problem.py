"""A linear program, checked once and never changed."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from flowbackend.core import _native
from flowbackend.model.arrays import (
    Flags,
    Floats,
    frozen,
    native_vector,
    real_view,
    to_scipy,
    vector,
)
from flowbackend.model.discrete import SOS, checked_least_sizes, checked_sets
from flowbackend.model.errors import ModelError
from flowbackend.model.matrix import checked_matrix, new_lines, sized
from flowbackend.model.names import check_labels, checked_names, more_names
from flowbackend.model.quadratic import checked_quadratic
from flowbackend.model.wording import counted, dimensions, plugin_advice, type_of

# name: (what it has one number for, the one infinity that it may hold)
_VECTORS = {
    "cost": ("column", None),
    "lower": ("column", -math.inf),
    "upper": ("column", math.inf),
    "row_lower": ("row", -math.inf),
    "row_upper": ("row", math.inf),
}
_ARGUMENTS = (
    *_VECTORS,
    "matrix",
    "maximize",
    "offset",
    "integer",
    "row_names",
    "column_names",
    "quadratic",
    "sos",
    "semicontinuous",
)


class Problem:
    """A linear program, in which a column is a variable and a row is a constraint.

    It minimises or maximises `cost @ x + quadratic @ x**2 + offset` subject to `row_lower <= matrix
    @ x <= row_upper` and `lower <= x <= upper`. A single number stands for all rows or columns.
    Only `inf` means "no limit": 1e30 is a number. The arguments become read-only attributes, and
    `replace` makes a changed copy.

    Args:
        cost: Each column's coefficient in the objective.
        matrix: The constraints' coefficients, dense or sparse. It is kept as a SciPy CSC array.
        row_lower: The least that each row may add up to.
        row_upper: The most that each row may add up to.
        lower: Each column's lower bound.
        upper: Each column's upper bound.
        maximize: Whether to maximise the objective.
        offset: A constant in the objective.
        integer: True for each column that must be a whole number.
        row_names: A name for each row. Names need not be unique.
        column_names: A name for each column.
        quadratic: The weight of each column's square in the objective, which must stay convex.
        sos: The special ordered sets.
        semicontinuous: Where positive, the column is either zero or at least this large.
    """

    cost: Floats
    matrix: sparse.csc_array[np.float64]
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    maximize: bool
    offset: float
    quadratic: Floats | None
    integer: Flags | None
    row_names: Sequence[str] | None
    column_names: Sequence[str] | None
    sos: tuple[SOS, ...] | None
    semicontinuous: Floats | None
    # It has whole columns, sets or semi-continuous columns.
    _is_discrete: bool
    _matrix: _native.Matrix
    # Known without a search if the matrix is a network's incidence matrix as it stands.
    _partition: _native.Partition | None
    # The minimisation that the stages work on.
    _program: _native.LpData

    def __init__(
        self,
        cost: ArrayLike,
        matrix: ArrayLike | sparse.sparray | sparse.spmatrix,
        row_lower: ArrayLike = -math.inf,
        row_upper: ArrayLike = math.inf,
        lower: ArrayLike = 0,
        upper: ArrayLike = math.inf,
        maximize: bool = False,
        offset: float = 0,
        integer: ArrayLike | None = None,
        row_names: Iterable[str] | None = None,
        column_names: Iterable[str] | None = None,
        quadratic: ArrayLike | None = None,
        sos: Iterable[SOS] | None = None,
        semicontinuous: ArrayLike | None = None,
    ) -> None:
        given = locals()
        self._take({name: given[name] for name in _ARGUMENTS})

    def replace(self, **changes: Any) -> Problem:
        """A copy with some arguments changed. It shares the rest, so it is cheap.

        Args:
            **changes: New values for any of the arguments of `Problem`.
        """
        copy = object.__new__(Problem)
        if (program := self._program.with_arrays(changes, self.maximize)) is not None:
            state = self.__dict__.copy()
            for name in changes:
                state.pop(name, None)
            state["_program"] = program
            object.__setattr__(copy, "__dict__", state)
            return copy
        for name in changes:
            if name not in _ARGUMENTS:
                raise ModelError(f"a Problem has no {name!r}; it has {', '.join(_ARGUMENTS)}")
        if changes.get("matrix") is self.matrix:
            del changes["matrix"]
        if "matrix" in changes:
            copy._take(self._arguments() | changes)
        else:
            vars(copy).update(vars(self))
            copy._take(changes)
        return copy

    def add_rows(
        self,
        matrix: ArrayLike | sparse.sparray | sparse.spmatrix,
        row_lower: ArrayLike = -math.inf,
        row_upper: ArrayLike = math.inf,
        names: Iterable[str] | None = None,
    ) -> Problem:
        """A copy with more rows at the end, which a `Solver` takes as an edit.

        Args:
            matrix: A row of coefficients for each new row. A flat list is one row.
            row_lower: The new rows' lower limits.
            row_upper: Their upper limits.
            names: Their names.
        """
        rows, columns = self.matrix.shape
        block = new_lines(matrix, "row", columns)
        size = block.shape[0]
        more = {"row_lower": row_lower, "row_upper": row_upper}
        return self.replace(
            matrix=sparse.vstack([self.matrix, block], format="csc"),
            row_names=more_names(self.row_names, names, rows, size, "row"),
            **self._longer(more, size, "row"),
        )

    def add_columns(
        self,
        matrix: ArrayLike | sparse.sparray | sparse.spmatrix,
        cost: ArrayLike = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = math.inf,
        integer: ArrayLike | None = None,
        names: Iterable[str] | None = None,
        quadratic: ArrayLike | None = None,
    ) -> Problem:
        """A copy with more columns at the end, which a `Solver` takes as an edit.

        Args:
            matrix: A column of coefficients for each new column. A flat list is one column.
            cost: The new columns' costs.
            lower: Their lower bounds.
            upper: Their upper bounds.
            integer: True for each that must be a whole number.
            names: Their names.
            quadratic: The weights of their squares in the objective.
        """
        rows, columns = self.matrix.shape
        block = new_lines(matrix, "column", rows)
        size = block.shape[1]
        more = {"cost": cost, "lower": lower, "upper": upper}
        if quadratic is not None or self.quadratic is not None:
            more["quadratic"] = 0 if quadratic is None else quadratic
        if integer is not None or self.integer is not None:
            more["integer"] = 0 if integer is None else integer
        if self.semicontinuous is not None:
            more["semicontinuous"] = 0
        return self.replace(
            matrix=sparse.hstack([self.matrix, block], format="csc"),
            column_names=more_names(self.column_names, names, columns, size, "column"),
            **self._longer(more, size, "column"),
        )

    def row_name(self, row: int) -> str:
        """The name of the row numbered `row`, or `r0`, `r1`, ... where the model has none."""
        return f"r{row}" if self.row_names is None else self.row_names[row]

    def column_name(self, column: int) -> str:
        """The name of the column numbered `column`, or `x0`, `x1`, ... where the model has none."""
        return f"x{column}" if self.column_names is None else self.column_names[column]

    def _longer(self, more: Mapping[str, ArrayLike], size: int, item: str) -> dict[str, Floats]:
        longer = {}
        for name, given in more.items():
            added = real_view(name, given)
            if added.ndim and added.shape != (size,):
                raise ModelError(
                    f"{name} has shape {added.shape}, but matrix adds {counted(size, item)}"
                )
            old = getattr(self, name)
            old = np.zeros(len(self.cost)) if old is None else old
            longer[name] = np.concatenate([old, np.broadcast_to(added, size)])
        return longer

    def _take(self, given: dict[str, Any]) -> None:
        """Check and keep the given arguments. Names come first, since errors use them."""
        state = vars(self)
        matrix = sized(given["matrix"], given["cost"]) if "matrix" in given else self.matrix
        sizes = dict(zip(("row", "column"), matrix.shape, strict=True))
        for item, size in sizes.items():
            if (name := f"{item}_names") in given:
                state[name] = checked_names(name, given[name], size, item)
        for name in given.keys() & {*_VECTORS, "integer", "semicontinuous", "quadratic"}:
            item = "row" if name.startswith("row") else "column"
            check_labels(name, given[name], item, state[f"{item}_names"])
        if "matrix" in given:
            checked = checked_matrix(matrix, self.row_name, self.column_name)
            state["_matrix"], state["_partition"] = checked
            state["matrix"] = to_scipy(self._matrix)
        vectors = {}
        for place, (name, (item, _)) in enumerate(_VECTORS.items()):
            if name in given:
                vectors[name] = native_vector(name, given[name], sizes[item], item)
                state[name] = vectors[name].items
            elif name == "cost" and self.maximize:
                vectors[name] = _native.Vector(self.cost)
            else:
                vectors[name] = self._program.vector(place)
                state.setdefault(name, vectors[name].items)
        if "maximize" in given:
            if given["maximize"] not in (True, False):
                raise ModelError(f"maximize must be True or False, not {given['maximize']!r}")
            state["maximize"] = bool(given["maximize"])
        if "quadratic" in given or "maximize" in given:
            weights = given.get("quadratic", state.get("quadratic"))
            state["quadratic"] = checked_quadratic(self, weights)
        if "offset" in given:
            offset = real_view("offset", given["offset"])
            if offset.ndim or not np.isfinite(offset):
                raise ModelError(f"offset must be one finite number, not {given['offset']!r}")
            state["offset"] = float(offset)
        if "integer" in given:
            state["integer"] = _flags(given["integer"], sizes["column"])
        if "sos" in given:
            state["sos"] = checked_sets(given["sos"], sizes["column"])
        if "semicontinuous" in given:
            state["semicontinuous"] = checked_least_sizes(given["semicontinuous"], sizes["column"])
        has_integers = self.integer is not None and bool(self.integer.any())
        state["_is_discrete"] = has_integers or bool(self.sos) or self.semicontinuous is not None
        state["_program"] = self._checked_program(vectors)

    def _checked_program(self, vectors: dict[str, _native.Vector]) -> _native.LpData:
        offset = self.offset
        if self.maximize:
            vectors, offset = vectors | {"cost": _native.Vector(-self.cost)}, -offset
        try:
            return _native.LpData(self._matrix, **vectors, offset=offset)
        except ValueError:
            # The core checks the numbers fastest, but cannot name the one at fault.
            for name, (item, allowed) in _VECTORS.items():
                self._check_numbers(name, item, allowed)
            raise

    def _check_numbers(self, name: str, item: str, allowed: float | None) -> None:
        array = getattr(self, name)
        if allowed is None:
            valid = np.isfinite(array)
        else:
            valid = array > -math.inf if allowed > 0 else array < math.inf
        if not valid.all():
            place = int(valid.argmin())
            label = self.row_name(place) if item == "row" else self.column_name(place)
            expected = "a finite number" + ("" if allowed is None else f" or {allowed}")
            if allowed is not None and np.isnan(array[place]):
                expected += " (None does not mean no limit)"
            raise ModelError(f"{name} of {item} {label} is {array[place]}; expected {expected}")

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _ARGUMENTS}

    def __getstate__(self) -> dict[str, Any]:
        state = self._arguments()
        for name in ("row_names", "column_names"):
            state[name] = None if state[name] is None else tuple(state[name])
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._take({"sos": None, "semicontinuous": None} | state)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Problem never changes: use problem.replace({name}=...)")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Problem never changes")

    def __repr__(self) -> str:
        sense = "maximize" if self.maximize else "minimize"
        entries = counted(self.matrix.nnz, "nonzero")
        return f"<Problem: {sense}, {dimensions(*self.matrix.shape)}, {entries}>"


class _FromProgram:
    """A vector that `replace` has handed to the core gets its array when it is first read."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, problem: Problem | None, _: type) -> Any:
        if problem is None:
            return self
        array = getattr(problem._program, self._name)
        if self._name == "cost" and problem.maximize:
            array = frozen(-array)
        return vars(problem).setdefault(self._name, array)


for _name in _VECTORS:
    setattr(Problem, _name, _FromProgram(_name))


def checked_problem(given: object) -> Problem:
    if not isinstance(given, Problem):
        is_path = isinstance(given, str | os.PathLike)
        advice = (
            "; flowbackend.read(path) gives one" if is_path else plugin_advice(given, "problem")
        )
        raise ModelError(f"expected a Problem, not {type_of(given)}{advice}")
    return given


def _flags(given: ArrayLike | None, size: int) -> Flags | None:
    if given is None:
        return None
    marks = vector("integer", given, size, "column")
    if not ((marks == 0) | (marks == 1)).all():
        raise ModelError("integer must hold True or False for each column")
    return frozen(marks.astype(np.bool_))
