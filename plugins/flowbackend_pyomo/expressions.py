"""Pyomo's expression trees as linear terms.

All of a model's trees are opened together, a level at a time, so that each kind of node costs a
few passes over a list and no Python call. Whatever is rare, or lies deeper than a few levels, goes
to Pyomo's own visitor, which needs no stack and reads a shared named expression only once. So
does everything, under a Pyomo whose nodes lack the private slots that are read here.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.errors import PyomoException
from pyomo.common.numeric_types import value
from pyomo.core.base.param import ParamData, ScalarParam
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.repn.linear import LinearRepnVisitor

import flowbackend as fb
from _flowbackend_handover.reading import (
    Flags,
    Floats,
    Indices,
    Objects,
    addresses,
    as_objects,
)

_MOST_LEVELS = 8
_LONGEST_QUOTE = 80

# What Pyomo and NumPy raise over something that has no real value.
NO_VALUE = (ArithmeticError, PyomoException, TypeError, ValueError)


def _divided(numbers: Floats, divisors: Floats) -> Floats:
    """A quotient by zero has no value. As an infinity, it would pass for "no limit"."""
    return numbers / np.where(divisors == 0, np.nan, divisors)


_PARAMETERS = (ParamData, ScalarParam)
_ARITHMETIC: dict[type, Callable[[Floats, Floats], Floats]] = {
    nodes.NPV_ProductExpression: operator.mul,
    nodes.NPV_DivisionExpression: _divided,
}
_CONSTANTS = (
    float,
    int,
    np.float64,
    np.int64,
    *_PARAMETERS,
    *_ARITHMETIC,
    nodes.NPV_NegationExpression,
    nodes.NPV_SumExpression,
)
_CONSTANT_TYPES = addresses(as_objects(_CONSTANTS))


class Terms(NamedTuple):
    """`weights[i] * nodes[i]` is a term of the row `rows[i]`."""

    nodes: Objects
    rows: Indices
    weights: Floats

    def where(self, chosen: Flags) -> Terms:
        return Terms(self.nodes[chosen], self.rows[chosen], self.weights[chosen])


_NO_TERMS = Terms(as_objects(()), np.zeros(0, np.int32), np.zeros(0))


def _joined(parts: list[Terms]) -> Terms:
    parts = [part for part in parts if len(part.nodes)]
    if len(parts) == 1:
        return parts[0]
    return Terms(*map(np.concatenate, zip(_NO_TERMS, *parts, strict=True)))


def _types(objects: Objects) -> Indices:
    return addresses(as_objects(map(type, objects), len(objects)))


def _by_type(objects: Objects) -> Iterator[tuple[type, Flags]]:
    """Each type among the objects, with its places, in order of first appearance."""
    types = _types(objects)
    left = np.ones(len(objects), np.bool_)
    while left.any():
        first = left.argmax()
        chosen = types == types[first]
        left &= ~chosen
        yield type(objects[first]), chosen


def evaluate(constants: Sequence[Any], levels: int = _MOST_LEVELS) -> Floats:
    """The present values of numbers, parameters and expressions of them; NaN where one has none."""
    try:
        return np.fromiter(constants, np.float64, len(constants))
    except NO_VALUE:
        objects = as_objects(constants)
    values = np.empty(len(objects))
    for kind, chosen in _by_type(objects):
        alike = objects[chosen].tolist()
        try:
            values[chosen] = _evaluate_alike(kind, alike, levels)
        except AttributeError:
            values[chosen] = _evaluate_alike(kind, alike, 0)
    return values


def _evaluate_alike(kind: type, alike: list[Any], levels: int) -> Any:
    if levels and kind in _PARAMETERS:
        return evaluate([each._value for each in alike], levels - 1)
    if levels and kind is nodes.NPV_NegationExpression:
        return -evaluate([each._arg for each in alike], levels - 1)
    if levels and kind in _ARITHMETIC:
        left = evaluate([each._l_arg for each in alike], levels - 1)
        right = evaluate([each._r_arg for each in alike], levels - 1)
        return _ARITHMETIC[kind](left, right)
    return alike if kind is float else list(map(_value_or_nan, alike))


def _value_or_nan(constant: Any) -> float:
    try:
        return float(np.asarray(value(constant, exception=False)).item())
    except NO_VALUE:
        return np.nan


class Linearizer:
    """Reads expressions as `constants[row] + sum(weight * variable)`.

    A fixed variable stays a variable wherever it enters linearly, so that fixing it changes only
    its bounds, and an explanation can name it.
    """

    def __init__(self, expressions: Sequence[Any], describe: Callable[[int], str]) -> None:
        count = len(expressions)
        self._describe = describe
        roots = Terms(
            as_objects(expressions, count), np.arange(count, dtype=np.int32), np.ones(count)
        )
        try:
            rest = self._open_levels(roots, _MOST_LEVELS)
        except AttributeError:
            rest = self._open_levels(roots, 0)
        self._visit(rest)
        self.terms = _joined(self._linear)

    def _open_levels(self, level: Terms, levels: int) -> Terms:
        """Begin afresh from the roots, and return what is left for the visitor."""
        self.constants = np.zeros(len(level.nodes))
        self._linear: list[Terms] = []
        self._for_visitor: list[Terms] = []
        for _ in range(levels):
            if len(level.nodes):
                level = self._open(level)
        return _joined([*self._for_visitor, level])

    def _open(self, level: Terms) -> Terms:
        """Take the leaves of this level, and return the next."""
        below = []
        for kind, chosen in _by_type(level.nodes):
            terms = level if chosen.all() else level.where(chosen)
            if kind is VarData or kind is ScalarVar:
                self._linear.append(terms)
            elif kind is nodes.MonomialTermExpression:
                self._linear.append(_scaled_by_left(terms))
            elif kind is nodes.LinearExpression or kind is nodes.SumExpression:
                below.append(_summands(terms))
            elif kind is nodes.NegationExpression:
                negated = as_objects([node._arg for node in terms.nodes])
                below.append(Terms(negated, terms.rows, -terms.weights))
            elif kind is nodes.ProductExpression:
                below.append(_scaled_by_left(self._with_constant(terms, "_l_arg")))
            elif kind is nodes.DivisionExpression:
                below.append(_quotients(self._with_constant(terms, "_r_arg")))
            elif kind in _CONSTANTS:
                amounts = terms.weights * evaluate(terms.nodes.tolist())
                np.add.at(self.constants, terms.rows, amounts)
            else:
                self._for_visitor.append(terms)
        return _joined(below)

    def _with_constant(self, terms: Terms, side: str) -> Terms:
        """The terms that have a constant on this side. The others are left for the visitor."""
        sides = as_objects(map(operator.attrgetter(side), terms.nodes))
        constant = np.isin(_types(sides), _CONSTANT_TYPES)
        self._for_visitor.append(terms.where(~constant))
        return terms.where(constant)

    def _visit(self, terms: Terms) -> None:
        if not len(terms.nodes):
            return
        seen = _SeenVariables()
        visitor = LinearRepnVisitor({}, var_recorder=seen)
        keys: list[int] = []
        rows: list[int] = []
        weights: list[float] = []
        for node, row, weight in zip(*(part.tolist() for part in terms), strict=True):
            try:
                form = visitor.walk_expression(node)
                self.constants[row] += weight * float(form.constant)
                weights += [weight * float(factor) for factor in form.linear.values()]
            except NO_VALUE as error:
                raise fb.ModelError(f"{self._describe(row)} has no value: {error}") from None
            if form.nonlinear is not None and weight:
                raise fb.ModelError(
                    f"{self._describe(row)} has the nonlinear term {_quoted(form.nonlinear)}; "
                    "flowbackend solves linear models only"
                )
            keys += form.linear
            rows += [row] * len(form.linear)
        # A variable whose terms cancel still needs a value, so each gets one term of no weight.
        unweighted = len(seen.var_map)
        variables = as_objects(map(seen.var_map.__getitem__, chain(keys, seen.var_map)))
        rows += [0] * unweighted
        weights += [0.0] * unweighted
        self._linear.append(Terms(variables, np.array(rows, np.int32), np.array(weights)))


class _SeenVariables:
    """Pyomo's own recorder would take in the whole indexed Var of each variable that it meets."""

    def __init__(self) -> None:
        self.var_map: dict[int, Any] = {}

    def add(self, variable: Any) -> None:
        self.var_map[id(variable)] = variable


def _summands(sums: Terms) -> Terms:
    """The hot loop. It takes each monomial apart at once, while that is in the cache."""
    monomial = nodes.MonomialTermExpression
    counts, factors, summands = [], [], []
    for node in sums.nodes:
        # A sum shares its list of arguments with the longer sums that were made from it.
        count = node._nargs
        counts.append(count)
        for term in node._args[:count] if len(node._args) > count else node._args:
            if type(term) is monomial:
                factors.append(term._l_arg)
                summands.append(term._r_arg)
            else:
                factors.append(1.0)
                summands.append(term)
    repeats = np.array(counts, np.intp)
    weights = evaluate(factors)
    weights *= sums.weights.repeat(repeats)
    return Terms(as_objects(summands, len(summands)), sums.rows.repeat(repeats), weights)


def _scaled_by_left(products: Terms) -> Terms:
    pairs = products.nodes.tolist()
    factors = evaluate([node._l_arg for node in pairs])
    scaled = as_objects([node._r_arg for node in pairs], len(pairs))
    return Terms(scaled, products.rows, products.weights * factors)


def _quotients(divisions: Terms) -> Terms:
    divisors = evaluate([node._r_arg for node in divisions.nodes])
    divided = as_objects([node._l_arg for node in divisions.nodes])
    return Terms(divided, divisions.rows, _divided(divisions.weights, divisors))


def _quoted(expression: Any) -> str:
    try:
        text = str(expression)
    except NO_VALUE:
        text = type(expression).__name__
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."
