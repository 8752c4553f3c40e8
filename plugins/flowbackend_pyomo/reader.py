"""A Pyomo model as a Problem. It is read afresh for every solve, so no edit can be missed.

The fast paths read Pyomo's private slots. Each has a public route beside it, for other kinds of
component and for a Pyomo that lacks those slots.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from math import inf, nan
from typing import Any

import numpy as np
from pyomo.common.enums import ObjectiveSense
from pyomo.common.errors import InvalidConstraintError
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base import Block, Constraint, Expression, Objective, Param, Suffix, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import (
    ConstraintData,
    ConstraintList,
    IndexedConstraint,
    ScalarConstraint,
)
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr import EqualityExpression
from pyomo.core.kernel.block import IBlock
from pyomo.repn.util import categorize_valid_components
from scipy import sparse

import flowbackend as fb
from _flowbackend_handover.reading import (
    Components,
    Flags,
    Floats,
    Objects,
    Reading,
    addresses,
    as_objects,
    collector_paused,
    number_distinct,
)
from flowbackend_pyomo.expressions import Linearizer, evaluate

_LINEAR_PARTS = {Block, Constraint, Expression, Objective, Param, Suffix, Var}
_PLAIN_FAMILIES = {IndexedConstraint, ConstraintList}
_PLAIN_CONSTRAINTS = {ConstraintData, ScalarConstraint}
_PLAIN_VARIABLES = {VarData, ScalarVar}
_VARIABLE_SLOTS = ("_lb", "_ub", "_domain", "_fixed", "_value", "_stale")


@dataclass(frozen=True, eq=False)
class PyomoReading(Reading):
    """`plain` says that every variable is a stock `Var`, whose slots may be used directly."""

    model: Any
    objective: Any
    fixed: Flags
    plain: bool


def read(model: Any) -> PyomoReading:
    # What is not finite is reported by name once the Problem is made.
    with collector_paused(), np.errstate(all="ignore"):
        _refuse_unsupported(model)
        return _read(model, _objective(model))


def _read(model: Any, objective: Any) -> PyomoReading:
    constraints = _components("constraint", model, _constraints(model))
    row_lower, bodies, row_upper = _sides(constraints.objects)

    def describe(row: int) -> str:
        return f"constraint {constraints[row - 1]}" if row else f"objective {objective.name}"

    # The objective comes first, as row 0.
    goal = None if objective is None else objective.expr
    linear = Linearizer([0 if goal is None else goal, *bodies], describe)
    occurrences, rows, weights = linear.terms
    # In `x <= y + capacity`, an infinite capacity is no limit.
    is_valid = np.append(np.isfinite(linear.constants[0]), ~np.isnan(linear.constants[1:]))
    for row in (*np.flatnonzero(~is_valid), *rows[~np.isfinite(weights)]):
        raise fb.ModelError(
            f"{describe(row)} holds a number that is not finite, or a parameter that has no value"
        )
    distinct, columns = number_distinct(occurrences)
    variables = _components("variable", model, distinct)
    has_slots = all(hasattr(VarData, slot) for slot in _VARIABLE_SLOTS)
    plain = has_slots and _PLAIN_VARIABLES.issuperset(map(type, variables.objects))
    lower, upper, integer, fixed = _domains(variables.objects, plain)

    priced = rows == 0
    kept = ~priced & (weights != 0)
    entries = weights[kept], (rows[kept] - 1, columns[kept])
    constants = linear.constants[1:]
    problem = fb.Problem(
        np.bincount(columns[priced], weights[priced], len(variables)),
        sparse.csc_array(entries, shape=(len(constraints), len(variables))),
        np.where(np.isinf(row_lower), row_lower, row_lower - constants),
        np.where(np.isinf(row_upper), row_upper, row_upper - constants),
        lower,
        upper,
        maximize=objective is not None and objective.sense == ObjectiveSense.maximize,
        offset=linear.constants[0],
        integer=integer if integer.any() else None,
        row_names=constraints,
        column_names=variables,
    )
    constants = np.where(np.isfinite(constants), constants, 0)
    return PyomoReading(problem, variables, constraints, constants, model, objective, fixed, plain)


def _components(kind: str, model: Any, objects: Objects) -> Components:
    listed = objects.tolist()

    # A component holds its model only weakly, and has no name once that is gone.
    def name(place: int, _owner: Any = model) -> str:
        return str(listed[place].name)

    return Components(kind, listed, addresses(objects), name)


def refuse_other_than_a_model(model: Any) -> None:
    if not isinstance(model, BlockData | IBlock):
        raise fb.ModelError(f"expected a Pyomo model or block, not {type(model).__name__}")
    if isinstance(model, BlockData) and not model.is_constructed():
        raise fb.ModelError(f"model {model.name} is abstract: solve what create_instance() returns")


def _refuse_unsupported(model: Any) -> None:
    refuse_other_than_a_model(model)
    _, unsupported = categorize_valid_components(model, active=True, valid=_LINEAR_PARTS)
    if unsupported:
        found = ", ".join(f"{kind.__name__} {parts[0].name}" for kind, parts in unsupported.items())
        raise fb.ModelError(
            f"flowbackend solves linear models only, and cannot honour {found}: "
            "transform or deactivate it"
        )
    if isinstance(model, BlockData):
        for suffix in model.component_objects(Suffix, active=True):
            if suffix.local_name == "sosno" and suffix.export_enabled() and len(suffix):
                raise fb.ModelError(
                    f"flowbackend cannot honour the SOS sets of suffix {suffix.name}"
                )


def _objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        first, second = (objective.name for objective in objectives[:2])
        raise fb.ModelError(
            f"the model has {len(objectives)} active objectives, among them {first} and {second}: "
            "deactivate all but one"
        )
    return objectives[0] if objectives else None


def _constraints(model: Any) -> Objects:
    if not isinstance(model, IBlock):
        with suppress(AttributeError):
            return _constraints_by_family(model)
    return as_objects(model.component_data_objects(Constraint, active=True))


def _constraints_by_family(model: Any) -> Objects:
    active = []
    for family in model.component_objects(Constraint, active=True):
        members = family._data if type(family) in _PLAIN_FAMILIES else family
        active += [each for each in members.values() if each._active]
    # A Reference lists constraints a second time.
    return number_distinct(as_objects(active, len(active)))[0]


def _sides(constraints: list[Any]) -> tuple[Floats, list[Any], Floats]:
    """Lower bounds, bodies and upper bounds, split as Pyomo does: that sets each dual's sign."""
    try:
        return _split(constraints, _PLAIN_CONSTRAINTS)
    except AttributeError:
        return _split(constraints, set())


def _split(constraints: list[Any], plain: set[Any]) -> tuple[Floats, list[Any], Floats]:
    lowers, bodies, uppers = [], [], []
    for constraint in constraints:
        if type(constraint) not in plain:
            lower, body, upper = _any_sides(constraint)
        elif type(relation := constraint._expr) is EqualityExpression and (
            type(relation._r_arg) in native_numeric_types
        ):
            body = relation._l_arg
            lower = upper = relation._r_arg
        else:
            try:
                lower, body, upper = constraint.to_bounded_expression()
            except InvalidConstraintError as error:
                raise fb.ModelError(f"{error} Write it as two constraints.") from None
            except RecursionError:
                raise fb.ModelError(
                    f"a bound of constraint {constraint.name} is nested too deeply for Pyomo"
                ) from None
        lowers.append(-inf if lower is None else lower)
        bodies.append(0 if body is None else body)
        uppers.append(inf if upper is None else upper)
    return evaluate(lowers), bodies, evaluate(uppers)


def _any_sides(constraint: Any) -> tuple[Any, Any, Any]:
    """It takes kernel, matrix and template constraints too."""
    if hasattr(constraint, "template_expr"):
        _ = constraint.expr  # Asking for it fills the template in.
    return constraint.lower, constraint.body, constraint.upper


def _domains(variables: list[Any], plain: bool) -> tuple[Floats, Floats, Flags, Flags]:
    """Lower and upper bounds, and which variables are integer and which fixed."""
    lower, upper, step, fixed = (_plain_domains if plain else _any_domains)(variables)
    for column in np.flatnonzero(np.isnan(step) & ~fixed):
        raise fb.ModelError(
            f"the domain of variable {variables[column].name} is no interval of real or of whole "
            "numbers"
        )
    held = np.flatnonzero(fixed)
    lower[held] = upper[held] = evaluate([variables[column].value for column in held.tolist()])
    for column in held[~np.isfinite(lower[held])]:
        variable = variables[column]
        raise fb.ModelError(f"variable {variable.name} is fixed, but its value is {variable.value}")
    return lower, upper, (step == 1) & ~fixed, fixed


def _plain_domains(variables: list[Any]) -> tuple[Floats, Floats, Floats, Flags]:
    lowers, uppers, domains, fixed = [], [], [], []
    for variable in variables:
        lowers.append(-inf if variable._lb is None else variable._lb)
        uppers.append(inf if variable._ub is None else variable._ub)
        domains.append(variable._domain)
        fixed.append(variable._fixed)
    distinct, domain = number_distinct(as_objects(domains, len(domains)))
    least, most, step = np.array(list(map(_interval, distinct)), float).reshape(-1, 3).T
    return (
        np.maximum(evaluate(lowers), least[domain]),
        np.minimum(evaluate(uppers), most[domain]),
        step[domain],
        np.frombuffer(bytes(fixed), np.bool_),
    )


def _any_domains(variables: list[Any]) -> tuple[Floats, Floats, Floats, Flags]:
    return (
        evaluate([-inf if each.lower is None else each.lower for each in variables]),
        evaluate([inf if each.upper is None else each.upper for each in variables]),
        evaluate([0 if x.is_continuous() else 1 if x.is_integer() else nan for x in variables]),
        np.array([each.fixed for each in variables], np.bool_),
    )


def _interval(domain: Any) -> tuple[float, float, float]:
    """Its ends, and a step of 0 for reals, 1 for whole numbers, or NaN for anything else."""
    least, most, step = domain.get_interval()
    if step != 0 and (step != 1 or (least or 0) % 1 or (most or 0) % 1):
        return -inf, inf, nan
    return -inf if least is None else least, inf if most is None else most, step
