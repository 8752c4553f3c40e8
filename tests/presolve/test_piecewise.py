import numpy as np
import pytest
from scipy import sparse

import flowbackend as fb
from flowbackend.core._native import PresolveLevel
from flowbackend.presolve.piecewise import Breakpoints, Tangents
from flowbackend.presolve.piecewise.hull import lower_hull
from flowbackend.strategy.thresholds import THRESHOLDS
from flowbackend.study.optimum import Optimum
from support.general import dual_answer
from support.large import grid
from support.models import random_network
from support.reference import assert_right


def with_tangents(problem, seed, *, tidy=False):
    """Some lines are repeated, never highest or turned around, and some costs have bounds."""
    rng, arcs = np.random.default_rng(seed), len(problem.cost)
    chosen = np.flatnonzero(rng.random(arcs) < 0.7)
    entries, sides, costs, bounds = [], [], [], []
    for z, x in enumerate(chosen.tolist(), arcs):
        sign = rng.choice([1, -1])
        costs.append(sign * rng.integers(1, 4) * (-1 if problem.maximize else 1))
        ends = rng.choice([-np.inf, 0, 2]), np.inf if tidy else rng.choice([np.inf, np.inf, 40])
        bounds.append(sorted(sign * np.array(ends)))
        for at in np.arange(4) if tidy else rng.integers(-3, 7, rng.integers(2, 6)):
            factor, drop = rng.choice([1, -1, 0.5]), 0 if tidy else rng.choice([0, 0, 0, 5])
            entries += [(len(sides), z, factor * sign), (len(sides), x, -factor * (2 * at + 1))]
            sides.append(sorted(factor * np.array([-at * (at + 1) - drop, np.inf])))
    if not sides:
        return problem
    rows, columns, values = zip(*entries, strict=True)
    empty = sparse.csc_array((len(problem.row_lower), len(chosen)))
    wider = problem.add_columns(empty, costs, *np.transpose(bounds))
    matrix = sparse.csc_array((values, (rows, columns)), shape=(len(sides), len(wider.cost)))
    return wider.add_rows(matrix, *np.transpose(sides))


def with_breakpoints(problem, seed, *, tidy=False):
    """Some points are repeated or above the hull, some rows scaled, and some mixes disturbed."""
    rng = np.random.default_rng(seed)
    for x in np.flatnonzero(rng.random(len(problem.cost)) < 0.7).tolist():
        places = np.array([0, 1, 3, 1e4]) if tidy else rng.integers(-6, 12, rng.integers(1, 7))
        if not tidy and rng.random() < 0.9:
            places = np.append(places, [-8, 14])
        sign, first = rng.choice([1, -1]), len(problem.cost)
        heights = sign * (places**2 + rng.choice([0, 0, 0, 9], len(places)) * (not tidy))
        cost = np.append(sign * (-2 if problem.maximize else 2), 0 * places)
        lower = np.append(-np.inf if tidy else rng.choice([-np.inf, -np.inf, -50]), 0 * places)
        upper = np.append(
            np.inf, rng.choice([1, np.inf, 1 if tidy else 0.5], p=[0.49, 0.49, 0.02]) + 0 * places
        )
        empty = sparse.csc_array((len(problem.row_lower), len(cost)))
        rows = np.zeros((3, first + len(cost)))
        rows[:, first + 1 :] = np.ones(len(places)), 2 - places, -heights
        rows[1, x] = rows[2, first] = 1
        factors = np.append(rng.choice([1, -1]), rng.choice([1, -1, 2], 2))
        sides = factors * [1, 2, 0]
        problem = problem.add_columns(empty, cost, lower, upper)
        problem = problem.add_rows(factors[:, None] * rows, sides, sides)
    return problem


FORMS = pytest.mark.parametrize(
    ("written", "form"), [(with_tangents, Tangents), (with_breakpoints, Breakpoints)]
)


@pytest.fixture
def any_number(monkeypatch, no_fallbacks):
    monkeypatch.setattr(THRESHOLDS, "least_rows_of_convex_costs", 1)


@FORMS
def test_answers_proofs_and_bases_come_back(any_number, written, form):
    statuses = set()
    for seed in range(70):
        problem = written(random_network(seed, gains=seed % 2), seed)
        solution = fb.solve(problem)
        assert_right(problem, solution)
        if form.of(problem._program, PresolveLevel.thorough):
            statuses.add(solution.status)
            assert solution.status != "optimal" or Optimum(solution).matches
    assert statuses == {"optimal", "infeasible", "unbounded"}


@FORMS
def test_edits_pass_through(any_number, written, form):
    for seed in range(15):
        problem, solver = written(random_network(seed), seed), fb.Solver()
        rng = np.random.default_rng(seed)
        for _ in range(4):
            assert_right(problem, solver.solve(problem))
            shift = rng.normal(0, 0.5, len(problem.row_lower)) * np.isinf(problem.row_upper)
            cost = problem.cost * rng.choice([1, 1.5, -1], len(problem.cost), p=[0.6, 0.38, 0.02])
            upper = problem.upper + (rng.random(len(cost)) < 0.1)
            problem = problem.replace(row_lower=problem.row_lower + shift, cost=cost, upper=upper)


@pytest.mark.parametrize("as_total", [False, True])
def test_the_network_stays_pure(as_total):
    problem = with_tangents(grid(8, seed=1), 1, tidy=True)
    if as_total:
        problem = problem.add_rows(problem.cost, 0, 0).replace(cost=0)
        total = -np.eye(len(problem.row_lower))[-1]
        problem = problem.add_columns(total, 1, -np.inf)
    solution = fb.solve(problem)
    assert_right(problem, solution)
    assert solution.method == "network" and "pure" in solution.structure.reason


@FORMS
def test_a_basis_is_crushed_exactly(written, form):
    problem = written(grid(8, seed=2), 2, tidy=True)
    step = form.of(problem._program, PresolveLevel.thorough)
    answer = dual_answer(step.program)
    assert (step.crush(step.postsolve(answer).basis) == answer.basis).all()


def test_low_points_hide_long_runs_of_a_hull():
    """Two parabolas of 101 points: one with its first point far down, and one with its last."""
    group, place = np.repeat([0, 1], 101), np.tile(np.arange(101.0), 2)
    height = place**2
    height[0], height[-1] = -(70**2), 100**2 - 60**2
    order = np.random.default_rng(0).permutation(202)
    corners = order[lower_hull(group[order], place[order], height[order])]
    assert corners.tolist() == [0, *range(70, 101), *range(101, 142), 201]


def above_a_floor(floor, cost):
    """z lies above the floor and above 200 tangents of x squared."""
    at = np.linspace(-1, 1, 200)
    matrix = np.column_stack([-2 * at, np.ones(200)])
    return fb.Problem([-1, cost], matrix, row_lower=-(at**2), lower=[-2, floor], upper=[2, np.inf])


def test_a_floor_hides_most_tangents(no_fallbacks):
    problem = above_a_floor(0.9, cost=1)
    assert Tangents.of(problem._program, PresolveLevel.thorough).program.columns < 20
    assert_right(problem, fb.solve(problem))


@pytest.mark.filterwarnings("error")
def test_a_floor_whose_cost_overflows_is_left_alone():
    assert Tangents.of(above_a_floor(1e300, cost=1e10)._program, PresolveLevel.thorough) is None
