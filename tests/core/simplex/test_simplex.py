import functools

import numpy as np
import pytest
from scipy import sparse

import flowbackend as fb
from flowbackend.model.basis import BASIC
from support.general import answer_of, checked, solution_of
from support.models import random_lp, random_network
from support.reference import assert_matches, highs_answer

METHODS = ("primal", "dual")
RULES = ("perturb", "bland", "lexicographic", "none")
VARIANTS = [
    *(("dual", phase, rule) for phase in ("gdpo", "first-breakpoint") for rule in RULES),
    *(("primal", phase, rule) for phase in ("artificial", "mbu") for rule in RULES),
    ("primal", "mbu", "lifo"),
    ("primal", "mbu", "most-often"),
]


@functools.cache
def cases():
    problems = [random_lp(seed) for seed in range(60)]
    problems += [random_lp(seed, size=40) for seed in range(15)]
    problems += [random_network(seed, gains=True, side_rows=3, size=30) for seed in range(15)]
    return [(problem, *highs_answer(problem)) for problem in problems]


def sparse_lp(seed, rows, columns):
    """Feasible and bounded, and long enough in the solving to need many factorisations."""
    rng = np.random.default_rng(seed)
    places = rng.integers(rows, size=4 * columns), np.repeat(np.arange(columns), 4)
    matrix = sparse.csc_array((rng.normal(size=4 * columns), places), shape=(rows, columns))
    level = matrix @ (rng.random(columns) * (rng.random(columns) < 0.4))
    cost = matrix.T @ rng.normal(size=rows) + rng.random(columns)
    return fb.Problem(cost, matrix, level, level, 0, rng.choice([1, np.inf], columns))


@pytest.mark.parametrize("pricing", ["auto", "dantzig"])
@pytest.mark.parametrize(("method", "phase_one", "rule"), VARIANTS)
def test_every_variant_agrees_with_highs(method, phase_one, rule, pricing):
    for problem, *expected in cases():
        options = {"phase_one": phase_one, "anticycling": rule, "pricing": pricing}
        assert_matches(problem, solution_of(problem, method, **options), *expected)


@pytest.mark.parametrize("careful", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_any_basis_is_a_start(method, careful):
    rng = np.random.default_rng(0)
    for problem, *expected in cases():
        size = sum(problem.matrix.shape)
        for hint in (rng.integers(4, size=size), np.full(size, BASIC), np.zeros(size)):
            solution = solution_of(problem, method, hint.astype(np.int8), careful=careful)
            assert_matches(problem, solution, *expected)


@pytest.mark.parametrize("method", METHODS)
def test_an_optimal_basis_needs_no_pivot(method):
    for problem, status, _ in cases():
        if status == "optimal":
            basis = answer_of(problem, "dual").basis
            assert solution_of(problem, method, basis, iteration_limit=0).status == "optimal"


@pytest.mark.parametrize("method", METHODS)
def test_units_do_not_change_the_answer(method):
    rng = np.random.default_rng(1)
    for problem, *expected in cases():
        row, column = (10 ** rng.uniform(-3, 3, size) for size in problem.matrix.shape)
        rescaled = problem.replace(
            matrix=problem.matrix.toarray() * np.outer(row, column),
            cost=problem.cost * column,
            lower=problem.lower / column,
            upper=problem.upper / column,
            row_lower=problem.row_lower * row,
            row_upper=problem.row_upper * row,
        )
        assert_matches(rescaled, solution_of(rescaled, method), *expected)


@pytest.mark.parametrize("method", METHODS)
def test_a_long_solve(method):
    problem = sparse_lp(2, 300, 900)
    answer = answer_of(problem, method)
    assert answer.iterations > 300
    assert_matches(problem, checked(problem, answer), *highs_answer(problem))


@pytest.mark.parametrize("method", METHODS)
def test_a_limit_leaves_a_point_and_a_basis_to_go_on_from(method):
    problem = sparse_lp(3, 60, 150)
    stopped = answer_of(problem, method, iteration_limit=40)
    assert (stopped.termination.name, stopped.iterations) == ("iteration_limit", 40)
    assert len(stopped.values) == 150
    assert (stopped.basis == BASIC).sum() == 60
    assert_matches(problem, solution_of(problem, method, stopped.basis), *highs_answer(problem))
    assert solution_of(problem, method, time_limit=0).status == "time_limit"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "status", "objective"),
    [
        (fb.Problem([], np.zeros((0, 0)), offset=3), "optimal", 3),
        (fb.Problem([1, -2, 0], np.zeros((0, 3)), lower=1, upper=4), "optimal", -7),
        (fb.Problem([1, -2], np.zeros((0, 2))), "unbounded", None),
        (fb.Problem([], np.zeros((2, 0)), -1, 1), "optimal", 0),
        (fb.Problem([], np.zeros((2, 0)), [0, 1], 2), "infeasible", None),
    ],
)
def test_no_rows_or_no_columns(method, problem, status, objective):
    solution = solution_of(problem, method)
    assert (solution.status, solution.objective) == (status, objective)


@pytest.mark.parametrize("method", METHODS)
def test_rounding_in_a_redundant_row_is_not_infeasibility(method):
    supply = np.random.default_rng(4).random(6) * 1e11
    demand = np.full(6, supply.sum() / 6 * (1 + 4e-16))
    ends = np.repeat(np.arange(6), 6), np.tile(np.arange(6, 12), 6)
    problem = fb.network(*ends, np.arange(36) % 7, np.concatenate([supply, -demand]))
    assert solution_of(problem, method).status == "optimal"


@pytest.mark.parametrize("method", METHODS)
def test_rounding_in_large_flows_does_not_land_on_a_small_one(method):
    # The supplies miss balance by one rounding error, which only the idle last node could show.
    supply = [1e10 + 0.1, 2e10 + 0.2, np.nextafter(-(3e10 + 0.3), 0), 0]
    problem = fb.network([0, 1, 2, 3], [2, 2, 3, 0], 1, supply)
    for basic_row in range(4):
        basis = np.int8([1, 1, 1, 0, 0, 0, 0, 0])
        basis[4 + basic_row] = BASIC
        assert solution_of(problem, method, basis).objective == pytest.approx(3e10)


@pytest.mark.parametrize("method", METHODS)
def test_the_trace_has_every_pivot_and_changes_nothing(method):
    problem = sparse_lp(5, 20, 50)
    logicals = np.repeat(np.int8([0, BASIC]), [50, 20])
    plain, traced = (answer_of(problem, method, logicals, trace=trace) for trace in (False, True))
    assert not plain.trace
    assert np.array_equal(plain.values, traced.values)
    phases = [pivot.phase for pivot in traced.trace]
    assert (len(phases), phases.count(1)) == (plain.iterations, plain.phase_one_iterations)
    assert traced.trace[-1].objective == pytest.approx(checked(problem, plain).objective)
