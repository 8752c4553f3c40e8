import pickle

import numpy as np
import pytest

import flowbackend as fb
from flowbackend.strategy.thresholds import THRESHOLDS
from support.large import grid
from support.models import random_lp, random_network
from support.reference import assert_certified


def farms(water=15):
    """Three demands of 10, whose shortages cost their squares times 1, 2 and 2."""
    weights = np.array([1.0, 2, 2])
    return fb.Problem(
        -20 * weights,
        [[1, 1, 1]],
        row_upper=water,
        upper=10,
        offset=100 * weights.sum(),
        quadratic=weights,
        column_names=["a", "b", "c"],
    )


def with_squares(problem, seed, digits=2):
    rng, size = np.random.default_rng(seed), len(problem.cost)
    weights = 10 ** rng.uniform(-digits, digits, size) if seed % 2 else rng.integers(1, 3, size)
    weights = weights * (rng.random(size) < rng.choice([0.2, 0.6, 1]))
    return problem.replace(quadratic=-weights if problem.maximize else weights)


def assert_proved(problem, solution):
    """An optimum is proved on the tangent of the costs."""
    weights = 0 * problem.cost if problem.quadratic is None else problem.quadratic
    if solution.status == "optimal":
        x = solution.values
        problem = problem.replace(
            cost=problem.cost + 2 * weights * x,
            offset=problem.offset - weights @ x**2,
            quadratic=None,
        )
    assert_certified(problem, solution)
    if solution.status == "unbounded":
        assert not solution.ray[weights != 0].any()


@pytest.mark.parametrize("method", ["auto", "barrier", "network", "dual-network", "primal", "dual"])
def test_equal_marginal_damage_shares_a_shortage(method):
    solution = fb.solve(farms(), method=method)
    assert solution.values == pytest.approx([2.5, 6.25, 6.25], abs=1e-12)
    assert solution.objective == pytest.approx(112.5, abs=1e-10)
    assert solution.duals == pytest.approx([-15], abs=1e-10)
    assert solution.basis is None and solution.dual_violation < 1e-10


@pytest.mark.parametrize("method", ["auto", "dual"])
def test_random_models_get_their_proofs(method):
    statuses = set()
    for seed in range(60):
        linear = random_network(seed, gains=True, relations=2) if seed % 3 else random_lp(seed)
        problem = with_squares(linear, seed)
        solution = fb.solve(problem, method=method)
        assert_proved(problem, solution)
        statuses.add(solution.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_pieces_take_over_from_a_point_that_cannot_be_polished(monkeypatch):
    monkeypatch.setattr(THRESHOLDS, "most_polishing_rounds", 0)
    monkeypatch.setattr(THRESHOLDS, "barrier_tolerance_before_polishing", 1e-5)
    solution = fb.solve(farms())
    assert solution.stages[-1].name == "linear pieces"
    assert solution.values == pytest.approx([2.5, 6.25, 6.25], abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "network"])
def test_a_square_bounds_what_the_linear_cost_does_not(method):
    problem = fb.Problem([-2e6], np.zeros((0, 1)), lower=-np.inf, quadratic=1e-3)
    assert fb.solve(problem, method=method).values == pytest.approx([1e9], rel=1e-12)


def test_a_gradient_that_cancels_is_judged_by_its_terms():
    problem = fb.Problem([-2e11 / 3, 1], [[1, -1]], row_upper=0, quadratic=[1e7, 0])
    assert fb.solve(problem).values == pytest.approx([1e4 / 3 - 5e-8] * 2, rel=1e-14)


@pytest.mark.parametrize("method", ["auto", "dual"])
@pytest.mark.parametrize("limit", ["time_limit", "iteration_limit"])
def test_limits_stop_it(method, limit):
    problem = with_squares(grid(6, seed=1), 1)
    solution = fb.solve(problem, method=method, **{limit: 0})
    assert solution.status == limit and solution.duals is None


def test_a_known_point_is_valued_with_its_squares():
    solver = fb.Solver()
    x = solver.solve(farms().replace(quadratic=None)).values
    stopped = solver.solve(farms(), time_limit=0)
    assert stopped.objective == pytest.approx([1, 2, 2] @ (10 - x) ** 2)


def test_copies_keep_the_term():
    problem = farms()
    for copy in (
        problem.replace(cost=0),
        problem.replace(offset=1),
        problem.add_rows([1, 0, 0], 1),
        pickle.loads(pickle.dumps(problem)),
    ):
        assert copy.quadratic.tolist() == [1, 2, 2]
    assert problem.add_columns([1]).quadratic.tolist() == [1, 2, 2, 0]
    linear = problem.replace(quadratic=0)
    assert linear.quadratic is None
    assert linear.add_columns([1], quadratic=3).quadratic.tolist() == [0, 0, 0, 3]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"quadratic": [1, -2, 0]}, "not convex: the square of b has the weight -2"),
        ({"maximize": True}, "not convex: the square of a has the weight 1, and a maximisation"),
        ({"quadratic": [1, 1, np.nan]}, "quadratic of column c is nan"),
        ({"quadratic": [1, np.inf, 1]}, "quadratic of column b is inf"),
        ({"quadratic": np.eye(3)}, r"quadratic has shape \(3, 3\)"),
    ],
)
def test_bad_weights_are_named(changes, message):
    with pytest.raises(fb.ModelError, match=message):
        farms().replace(**changes)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda problem: fb.solve(problem.replace(integer=[0, 1, 0])),
        lambda problem: fb.solve(problem, method="premultiplier"),
        lambda problem: fb.solve(problem, trace=True),
        lambda problem: fb.sensitivity(fb.solve(problem)),
        lambda problem: fb.parametric(problem, rhs={0: 1}),
        lambda problem: fb.analyze(problem).reduced_problem(),
    ],
)
def test_what_cannot_take_the_term_refuses(attempt):
    with pytest.raises(fb.FlowbackendError, match="has a quadratic cost"):
        attempt(farms())


def test_relaxed_integers_are_taken():
    solution = fb.solve(farms().replace(integer=1), relax_integers=True)
    assert solution.objective == pytest.approx(112.5)


def test_studies_keep_the_term():
    outcomes = fb.sweep(farms(), [{"rhs": {0: 20}}, {"rhs": {0: 30}}])
    assert [each.solution.objective for each in outcomes] == pytest.approx([50, 0], abs=1e-9)
    (bottleneck,) = fb.explain(fb.solve(farms())).bottlenecks
    assert bottleneck.worth == pytest.approx(15)
    repair = fb.explain(fb.solve(farms().replace(lower=6))).repair
    assert repair.total == pytest.approx(3) and repair.problem.quadratic is not None
    assert "Quadratic cost" in str(fb.html_report(fb.solve(farms())))


def test_goals_come_before_the_squares():
    solution = fb.prioritize(farms(), [fb.Goal({"a": 1}, maximize=True)])
    assert solution.values == pytest.approx([10, 2.5, 2.5])
    assert solution.objective == pytest.approx(225)


def test_pieces_solve_a_network_whose_factor_would_cost_too_much(monkeypatch):
    problem = grid(5, seed=1).replace(quadratic=0.1)
    expected = fb.solve(problem)
    monkeypatch.setattr(THRESHOLDS, "most_barrier_work_for_an_entry", 1)
    found, asked_for = fb.solve(problem), fb.solve(problem, method="barrier")
    assert (found.stages[0].iterations, found.stages[-1].name) == (0, "linear pieces")
    assert found.objective == pytest.approx(expected.objective, rel=1e-9)
    assert expected.method == asked_for.method == "barrier"
