"""The check accepts proofs, and nothing else."""

import numpy as np
import pytest

import flowbackend as fb
from flowbackend.core._native import RawResult, Termination
from flowbackend.strategy.plan import FALLBACKS
from flowbackend.verify import verify
from support.faults import spoil_first_answers
from support.large import grid
from support.reference import assert_right
from support.stages import stage_names

# At least 4 over a cheap arc of capacity 3 and a dear one.
PROBLEM = fb.Problem([1, 2], [[1, 1]], row_lower=4, upper=[3, np.inf])


def judge(problem, claim, **parts):
    arrays = {name: np.array(part, float) for name, part in parts.items()}
    return verify(problem, RawResult(Termination[claim], **arrays), fb.Options())


def test_an_optimum_is_accepted():
    solution = judge(PROBLEM, "optimal", values=[3, 1], duals=[2])
    assert (solution.status, solution.objective) == ("optimal", 5)
    assert solution.reduced_costs.tolist() == [-1, 0]


@pytest.mark.parametrize(
    ("values", "duals"),
    [
        ([3, 0.999], [2]),
        ([3.001, 0.999], [2]),
        ([2, 2], [2]),
        ([3, 2], [2]),
        ([3, 1], [2.001]),
        ([3, np.nan], [2]),
        ([3, np.inf], [2]),
        ([3, 1], [np.nan]),
        ([3, 1], []),
    ],
)
def test_a_false_optimum_is_trouble(values, duals):
    solution = judge(PROBLEM, "optimal", values=values, duals=duals)
    assert solution.status == "numerical_trouble"
    assert solution.values is solution.duals is solution.objective is None


def test_huge_duals_hide_no_wrong_price():
    """The rows are one and the same, so any duals that cancel would do."""
    problem = fb.Problem([1, 2], [[1, 1], [1, 1]], 4, 4)
    duals = [1e12 + 2, -1e12]
    assert judge(problem, "optimal", values=[0, 4], duals=duals).status == "numerical_trouble"
    assert judge(problem, "optimal", values=[4, 0], duals=[1e12 + 1, -1e12]).objective == 4


def test_a_short_way_at_a_huge_price_counts():
    problem = fb.Problem([1e9], [])
    assert judge(problem, "optimal", values=[5e-8], duals=[]).status == "numerical_trouble"
    assert judge(problem, "optimal", values=[1e-18], duals=[]).status == "optimal"


def test_a_ray_that_nearly_cancels_does_not_rule_out_a_modest_point():
    problem = fb.Problem([0, 0], [[1, -1], [1, -1 + 2**-38]], [0, 2**-35], [0, 2**-35])
    assert (problem.matrix @ [8, 8] == problem.row_lower).all()
    assert judge(problem, "infeasible", ray=[-1, 1]).status == "numerical_trouble"


def test_infeasibility_needs_its_ray():
    short = PROBLEM.replace(upper=[3, 0.5])
    assert judge(short, "infeasible", ray=[1]).status == "infeasible"
    for problem, ray in (
        (short, [-1]),
        (short, [0]),
        (PROBLEM, [1]),
        (PROBLEM.replace(upper=2), [1]),
    ):
        assert judge(problem, "infeasible", ray=ray).status == "numerical_trouble"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("entry", [np.inf, np.nan])
def test_a_ray_that_is_not_finite_proves_nothing(entry):
    short = fb.Problem([1], [[1]], row_lower=2, upper=1)
    assert judge(short, "infeasible", ray=[entry]).status == "numerical_trouble"


@pytest.mark.parametrize(("entries", "ray"), [([1e308, 1e308], [1, 1]), ([1e-200, 0], [1e-200, 1])])
def test_a_sum_that_overflows_or_underflows_does_not_cancel(entries, ray):
    feasible = fb.Problem([1], np.transpose([entries]), row_lower=np.sign(entries))
    assert judge(feasible, "infeasible", ray=ray).status == "numerical_trouble"
    bounded = fb.Problem(-np.sign(entries), [entries], row_upper=1)
    assert judge(bounded, "unbounded", values=[0, 0], ray=ray).status == "numerical_trouble"
    # With the bounds on the other side, the same rays are proofs.
    infeasible = feasible.replace(lower=-np.inf, upper=0)
    assert judge(infeasible, "infeasible", ray=ray).status == "infeasible"
    unbounded = bounded.replace(row_lower=0, row_upper=np.inf)
    assert judge(unbounded, "unbounded", values=[0, 0], ray=ray).status == "unbounded"


def test_unboundedness_needs_its_ray_and_a_feasible_point():
    earning = PROBLEM.replace(maximize=True)
    assert judge(earning, "unbounded", values=[3, 1], ray=[0, 1]).status == "unbounded"
    for problem, values, ray in (
        (earning, [0, 0], [0, 1]),
        (earning, [3, 1], [1, 0]),
        (PROBLEM, [3, 1], [0, 1]),
        (earning.replace(row_upper=1e30), [3, 1], [0, 1]),
    ):
        assert judge(problem, "unbounded", values=values, ray=ray).status == "numerical_trouble"


def test_after_a_limit_only_a_feasible_point_is_kept():
    assert judge(PROBLEM, "time_limit", values=[0, 4]).objective == 8
    assert judge(PROBLEM, "time_limit", values=[0, 0]).values is None


@pytest.mark.parametrize("failures", range(1, len(FALLBACKS) + 2))
def test_each_fallback_mends_what_those_before_it_got_wrong(monkeypatch, failures):
    def wrong(program):
        return RawResult(Termination.optimal, np.zeros(program.columns), np.zeros(program.rows))

    engines = spoil_first_answers(monkeypatch, failures, wrong)
    problem = grid(9, seed=1)
    solution = fb.solve(problem, method="network")
    tried = [(each.method, each.careful) for each in FALLBACKS[:failures]]
    assert [(each.method, each._careful) for each in engines[1:]] == tried
    if failures > len(FALLBACKS):
        assert (solution.status, solution.values) == ("numerical_trouble", None)
        return
    assert_right(problem, solution)
    assert solution.method == tried[-1][0]


@pytest.mark.parametrize("method", ["auto", "primal", "dual", "network", "dual-network"])
@pytest.mark.parametrize("unit", [1e3, 1e9, 1e12])
def test_a_tiny_dual_of_the_wrong_sign_cannot_hide_behind_large_entries(method, unit):
    row = unit * np.array([[3, 3, 5, -2]]) + 2
    box = {"lower": [0, 0, -1, 2], "upper": [5, 5, 4, 3]}
    problem = fb.Problem([2, 0, 4, 3], row, 8 * unit + 11, maximize=True, **box)
    assert fb.solve(problem, presolve=False, method=method).objective == pytest.approx(35)


def test_a_huge_total_of_costs_leaves_no_doubt():
    network = grid(8, seed=1, gains=True)
    problem = network.replace(cost=0).add_columns(np.zeros(64), 1, lower=-np.inf)
    solution = fb.solve(problem.add_rows(np.append(1e9 * network.cost, -1), 0, 0))
    assert solution.objective == pytest.approx(1e9 * fb.solve(network).objective)
    assert solution.objective > 1e10
    assert stage_names(solution).count("check") == 1
