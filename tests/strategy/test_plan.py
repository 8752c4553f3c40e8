"""What `auto` runs, and that each route ends at the right answer."""

import numpy as np
import pytest
from scipy import sparse

import flowbackend as fb
from flowbackend.engine.loaded import Engine
from flowbackend.strategy import plan
from flowbackend.strategy.thresholds import THRESHOLDS
from support.large import grid, with_budgets, with_limits, with_relations
from support.models import random_lp
from support.reference import assert_right


@pytest.fixture(autouse=True)
def general_starts(monkeypatch):
    """The basis that each run of the general simplex was given."""
    starts, load = [], Engine._load_general

    def watched(engine, basis, *rest):
        starts.append(basis)
        load(engine, basis, *rest)

    monkeypatch.setattr(Engine, "_load_general", watched)
    monkeypatch.setattr(plan, "FALLBACKS", ())
    # The race with the barrier has tests of its own.
    monkeypatch.setattr(THRESHOLDS, "free_simplex_work", np.inf)
    return starts


def wide_covering(rows=200, columns=3000):
    rng = np.random.default_rng(1)
    places = rng.integers(rows, size=3 * columns), np.repeat(np.arange(columns), 3)
    matrix = sparse.csc_array((rng.uniform(1, 2, 3 * columns), places))
    return fb.Problem(rng.uniform(1, 2, columns), matrix, row_lower=1, row_upper=1)


def canal(pieces, nodes=60):
    tail, piece = np.divmod(np.arange((nodes - 1) * pieces), pieces)
    supply = np.pad([pieces / 2], (0, nodes - 1))
    return fb.network(tail, tail + 1, piece**2, supply - supply[::-1], upper=1)


def limited(gains, equalities=False):
    return with_limits(grid(30, seed=1, gains=gains), 150, seed=1, equalities=equalities)


@pytest.mark.parametrize(
    ("build", "method", "reason"),
    [
        (lambda: grid(20, seed=1), "network", "pure"),
        (lambda: grid(20, seed=1, gains=True), "dual-network", "gains"),
        (
            lambda: with_relations(grid(20, seed=1), 5, 6, seed=1),
            "dual-network",
            "few rows and columns",
        ),
        (
            lambda: with_budgets(grid(20, seed=1), 2, 0.9, seed=1),
            "dual-network",
            "few rows and columns",
        ),
        (lambda: with_budgets(grid(20, seed=1), 60, 0.95, seed=1), "dual", "many side rows"),
        (lambda: limited(gains=True), "dual-network", "short limits"),
        (lambda: limited(gains=True, equalities=True), "dual", "outside the network"),
        (lambda: limited(gains=False), "dual", "many side rows"),
        (lambda: canal(5), "network", "pure"),
        (lambda: canal(80), "dual-network", "pieces"),
        (lambda: with_budgets(grid(20, seed=1), 30, 0.95, seed=1), "dual-network", "are long"),
        (wide_covering, "primal", "many short columns"),
        (lambda: random_lp(3, size=90), "dual", "outside the network"),
    ],
)
def test_the_method_that_is_announced_runs(build, method, reason):
    problem = build()
    solution = fb.solve(problem)
    assert solution.method == solution.structure.method == method
    assert reason in solution.structure.reason
    assert_right(problem, solution)


def test_limits_that_cannot_be_met_go_to_the_general_simplex_before_a_pivot():
    problem = with_limits(grid(36, seed=1, gains=True), 370, seed=1)
    scale = np.where(np.isinf(problem.row_lower), 0.1, 1)
    problem = problem.replace(row_upper=scale * problem.row_upper)
    solution = fb.solve(problem)
    pivots = {stage.name: stage.iterations for stage in solution.stages}
    assert (solution.status, pivots["dual-network"]) == ("infeasible", 0)
    assert_right(problem, solution)
    assert fb.solve(problem, method="dual-network").method == "dual-network"


def test_many_slack_side_rows_cost_no_pivot():
    network = grid(20, seed=1, whole=False)
    solution = fb.solve(with_budgets(network, 60, 2, seed=1), presolve=False)
    assert solution.iterations == fb.solve(network, presolve=False).iterations


def test_independent_parts_get_their_own_methods(general_starts):
    rng = np.random.default_rng(1)
    dense = fb.Problem(-rng.random(40), rng.random((30, 40)), row_upper=1)
    parts = grid(25, seed=1), dense
    vectors = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("cost", "row_lower", "row_upper", "lower", "upper")
    }
    problem = fb.Problem(matrix=sparse.block_diag([part.matrix for part in parts]), **vectors)
    solution = fb.solve(problem)
    assert (solution.method, len(general_starts)) == ("network", 1)
    assert_right(problem, solution)
