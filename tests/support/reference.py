"""Judges an answer from outside: against HiGHS, and by its own certificate."""

import hashlib
import pickle

import highspy
import numpy as np
import pytest

_ANSWERS = {}


def _run_highs(problem, cost, integer):
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = problem.matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = cost, problem.lower, problem.upper
    model.row_lower_, model.row_upper_ = problem.row_lower, problem.row_upper
    matrix = model.a_matrix_
    matrix.start_, matrix.index_ = problem.matrix.indptr, problem.matrix.indices
    matrix.value_ = problem.matrix.data
    if integer and problem.integer is not None:
        model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in problem.integer]
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.passModel(model)
    highs.run()
    return highs.getModelStatus().name, highs.getObjectiveValue()


def highs_answer(problem, *, integer=False):
    """(status, objective). Many tests put one model to several methods, so answers are kept."""
    matrix = problem.matrix
    bounds = problem.lower, problem.upper, problem.row_lower, problem.row_upper
    marks = problem.integer if integer else None
    parts = problem.cost, matrix.indptr, matrix.indices, matrix.data, bounds, marks
    key = hashlib.sha256(pickle.dumps((*parts, problem.maximize, problem.offset))).digest()
    if key not in _ANSWERS:
        _ANSWERS[key] = _ask_highs(problem, integer)
    return _ANSWERS[key]


def _ask_highs(problem, integer):
    """With no optimum, a solve without costs settles the status, which may be ambiguous."""
    sense = -1 if problem.maximize else 1
    status, objective = _run_highs(problem, sense * problem.cost, integer)
    if status == "kOptimal":
        return "optimal", sense * objective + problem.offset
    if status == "kModelEmpty":
        feasible = (problem.row_lower <= 0).all() and (problem.row_upper >= 0).all()
        return ("optimal", problem.offset) if feasible else ("infeasible", None)
    status, _ = _run_highs(problem, np.zeros(len(problem.cost)), integer)
    return "unbounded" if status == "kOptimal" else "infeasible", None


def assert_optimal(problem, solution, tolerance=1e-6):
    values, duals, matrix = solution.values, solution.duals, problem.matrix
    sense = -1 if problem.maximize else 1
    price_scale = 1 + abs(problem.cost) + abs(matrix.T) @ abs(duals)
    reduced = problem.cost - matrix.T @ duals
    assert (abs(solution.reduced_costs - reduced) <= 1e-12 * price_scale).all()
    assert solution.objective == pytest.approx(problem.cost @ values + problem.offset, abs=1e-6)
    for level, lower, upper, scale, price in (
        (values, problem.lower, problem.upper, 1 + abs(values), sense * reduced / price_scale),
        (
            matrix @ values,
            problem.row_lower,
            problem.row_upper,
            1 + abs(matrix) @ abs(values),
            sense * duals,
        ),
    ):
        above, below = (level - lower) / scale, (upper - level) / scale
        assert (above >= -tolerance).all() and (below >= -tolerance).all()
        assert (np.minimum(price, above) <= tolerance).all()
        assert (np.minimum(-price, below) <= tolerance).all()


def assert_infeasible(problem, ray):
    if (problem.lower > problem.upper).any() or (problem.row_lower > problem.row_upper).any():
        return
    ray = ray / abs(ray).max()
    weights = -(problem.matrix.T @ ray)
    weights[abs(weights) <= 1e-9 * (abs(problem.matrix.T) @ abs(ray))] = 0
    least = 0.0
    for weight, lower, upper in (
        (ray, problem.row_lower, problem.row_upper),
        (weights, problem.lower, problem.upper),
    ):
        least += weight[weight > 0] @ lower[weight > 0] + weight[weight < 0] @ upper[weight < 0]
    assert least > 0


def assert_unbounded(problem, ray):
    ray = ray / abs(ray).max()
    assert (-1 if problem.maximize else 1) * (problem.cost @ ray) < 0
    for step, lower, upper in (
        (ray, problem.lower, problem.upper),
        (problem.matrix @ ray, problem.row_lower, problem.row_upper),
    ):
        assert np.isinf(lower[step < -1e-7]).all() and np.isinf(upper[step > 1e-7]).all()


def assert_certified(problem, solution):
    """The solution carries the proof of its status."""
    if solution.status == "optimal":
        assert_optimal(problem, solution)
    elif solution.status == "infeasible":
        assert_infeasible(problem, solution.ray)
    else:
        assert solution.status == "unbounded"
        assert_unbounded(problem, solution.ray)


def assert_right(problem, solution):
    """The solution agrees with HiGHS and carries its proof."""
    assert_matches(problem, solution, *highs_answer(problem))


def assert_matches(problem, solution, status, objective):
    """The same, for an answer that is already known."""
    assert solution.status == status
    if status == "optimal":
        assert solution.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)
    assert_certified(problem, solution)
