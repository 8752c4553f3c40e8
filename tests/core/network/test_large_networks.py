"""Models large enough for the starts, the sparse border and the change of method."""

import numpy as np
import pytest

import flowbackend as fb
from support.large import grid, with_budgets, with_limits, with_relations
from support.reference import assert_certified, assert_right

pytestmark = pytest.mark.usefixtures("no_fallbacks")

METHODS = ["auto", "network", "dual-network"]


def assert_is_a_vertex(problem, solution, method):
    again = fb.solve(problem, solution.basis, method=method)
    assert again.iterations == 0
    assert again.objective == pytest.approx(solution.objective)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("side", [12, 100])
def test_integer_data_gives_exactly_integral_flows(side, method):
    problem = grid(side, seed=1)
    solution = fb.solve(problem, method=method)
    assert solution.status == "optimal"
    assert_certified(problem, solution)
    assert (solution.values == np.round(solution.values)).all()
    assert (problem.matrix @ solution.values == problem.row_lower).all()
    assert_is_a_vertex(problem, solution, method)


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
def test_real_data_and_every_status_on_a_deep_network(status):
    problem = grid(100, seed=2, whole=False)
    cost, upper = problem.cost.copy(), problem.upper.copy()
    if status == "infeasible":
        upper[problem.matrix[np.arange(50, 10_000, 100)].nonzero()[1]] = 1.5
    if status == "unbounded":
        both_ways = [5000, 5000 + len(cost) // 2]
        cost[both_ways], upper[both_ways] = -0.01, np.inf
    problem = problem.replace(cost=cost, upper=upper)
    solution = fb.solve(problem)
    assert solution.status == status
    assert_certified(problem, solution)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("gains", [False, True])
@pytest.mark.parametrize(("sets", "members"), [(1, 40), (10, 8), (600, 2)])
def test_relation_sets(sets, members, gains, method):
    problem = with_relations(grid(36, seed=3, gains=gains), sets, members, seed=4)
    solution = fb.solve(problem, method=method)
    assert solution.structure.relation_sets == sets
    assert_right(problem, solution)
    assert_is_a_vertex(problem, solution, method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("share", [2, 0.9, 0.001])
def test_side_rows_that_are_slack_tight_or_impossible(share, method):
    problem = with_budgets(grid(30, seed=5), rows=6, share=share, seed=6)
    assert_right(problem, fb.solve(problem, method=method))


@pytest.mark.parametrize("seed", range(3))
def test_many_short_limits_and_a_change_of_them(seed):
    problem = with_limits(grid(40, seed=seed, gains=True), 400, seed=seed)
    solver = fb.Solver()
    assert_right(problem, solver.solve(problem))
    wider = problem.row_upper + 0.5 * np.isinf(problem.row_lower)
    problem = problem.replace(row_upper=wider)
    assert_right(problem, solver.solve(problem))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("gains", [False, True])
def test_long_relation_sets_among_open_arcs(seed, gains):
    problem = grid(36, seed=seed, gains=gains)
    opened = np.arange(len(problem.cost)) % 3 == 0
    problem = problem.replace(upper=np.where(opened, np.inf, problem.upper))
    problem = with_relations(problem, sets=8, members=30, seed=seed)
    solution = fb.solve(problem, method="dual-network")
    assert_right(problem, solution)
    assert_is_a_vertex(problem, solution, "dual-network")


@pytest.mark.parametrize("sets", [0, 3])
def test_any_number_of_threads_gives_the_same_bits(sets):
    problem = grid(75, seed=7, gains=True)
    if sets:
        problem = with_relations(problem, sets, members=20, seed=8)
    alone, shared = (fb.solve(problem, threads=threads) for threads in (1, 2))
    assert alone.status == "optimal"
    assert alone.iterations == shared.iterations
    assert np.array_equal(alone.values, shared.values)
    assert np.array_equal(alone.duals, shared.duals)
