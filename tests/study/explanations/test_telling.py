"""What an explanation says of models whose fault is known."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import flowbackend as fb
from support.conflicts import (
    assert_conflicts_hold,
    assert_repairs,
    bounds_as_rows,
    explained,
    least_total,
)

NODES = ["lake", "north", "south", "town"]
ARCS = ["lake->north", "lake->south", "north->town", "south->town"]


def town(**changes):
    given = {"cost": [1, 2, 1, 1], "supply": [8, 0, 0, -8], "upper": [9, 9, 2, 3]} | changes
    problem = fb.network([0, 0, 1, 2], [1, 2, 3, 3], **given)
    ties = [f"tie{number}" for number in range(len(given.get("relations", ())))]
    return problem.replace(row_names=NODES + ties, column_names=ARCS)


def test_a_cut_is_told_with_names_and_amounts():
    explanation = explained(town())
    (cut,) = explanation.conflicts
    assert (cut.kind, cut.nodes, cut.required, cut.available) == ("cut", {3: 1}, 8, 5)
    assert str(cut).splitlines() == [
        "Node town needs 8; at most 5 can reach it: 3 short.",
        "  Needed:       8  demand at town",
        "  Can arrive:   3  south->town <= 3",
        "                2  north->town <= 2",
    ]
    assert explanation.repair.total == 3


def test_a_supply_that_cannot_leave_is_a_surplus():
    (cut,) = explained(town(upper=[2, 3, 9, 9])).conflicts
    assert cut.surplus
    assert cut.headline == "Node lake must pass on 8; at most 5 can leave: 3 too much."


def test_only_a_surplus_gets_the_advice_to_spill():
    assert "add a spill" in str(explained(town(upper=[2, 3, 9, 9])))
    assert "add a spill" not in str(explained(town()))


def test_the_text_says_when_the_conflicts_are_less_than_the_total():
    # Two towns need 5 each and have wells of 1. The second could also draw on the first.
    explanation = explained(fb.network([-1, -1, 0], [0, 1, 1], 1, [-5, -5], upper=[1, 1, 9]))
    assert "8 short in all" in explanation.headline
    assert [conflict.shortfall for conflict in explanation.conflicts] == [4]
    assert "only part of the total" in str(explanation)
    assert "only part of the total" not in str(explained(many_towns(3)))


def test_balances_written_as_inflow_minus_outflow_are_told_the_same():
    problem = town()
    level = -problem.row_lower
    backwards = problem.replace(matrix=-problem.matrix, row_lower=level, row_upper=level)
    assert str(explained(backwards).conflicts[0]) == str(explained(problem).conflicts[0])


def test_losses_weigh_the_nodes():
    problem = town(upper=np.inf, gain=[0.5, 0.9, 1, 0.5])
    (cut,) = explained(problem).conflicts
    assert cut.kind == "weighted cut"
    assert "nodes need 8; at most 4 can reach them, after losses" in cut.headline
    assert (cut.nodes[0], cut.nodes[3]) == (0.5, 1)


def test_rows_on_one_variable_are_told_as_the_limits_of_arcs():
    explanation = explained(bounds_as_rows(town()))
    (cut,) = explanation.conflicts
    assert cut.headline == "Node town needs 8; at most 5 can reach it: 3 short."
    assert "north->town <= 2 (most[north->town])" in str(cut)
    assert {member.column for member in cut.members} == {None, 2, 3}
    (bottleneck,) = explained(bounds_as_rows(town(upper=[9, 9, 2, 7]))).bottlenecks
    assert (bottleneck.item, bottleneck.column, bottleneck.worth) == ("row", 2, 0.5)


def many_towns(count):
    return fb.network([-1] * count, range(count), 1, -2.0 - np.arange(count), upper=1)


def test_separate_conflicts_are_listed_separately_within_a_screen():
    explanation = explained(many_towns(60), most=100)
    assert sorted(conflict.shortfall for conflict in explanation.conflicts) == list(range(1, 61))
    assert explanation.complete and len(str(explanation).splitlines()) <= 40
    assert sum("short." in line for line in explanation.lines(None)) == 60
    fewer = explained(many_towns(60), most=3)
    assert len(fewer.conflicts) == 3 and not fewer.complete and "at least 3" in fewer.headline


def test_crossed_bounds_and_an_empty_row():
    problem = fb.Problem([1, 1], [[0, 2], [0, 0], [0, 1]], [8, 1, 0], [9, 1, 3], [5, 0], [4, 9])
    explanation = explained(problem)
    assert [member.name for member in explanation.conflicts[0].members] == ["r1"]
    assert [conflict.headline for conflict in explanation.conflicts[1:]] == [
        "The limits of x0 cross by 1.",
        "The limits of x1 cross by 1.",
    ]
    assert_conflicts_hold(problem, explanation)
    assert explanation.repair.total == 3


def test_crossed_limits_of_an_empty_row_need_only_one_of_them():
    problem = fb.Problem([1], [[0]], 4, 2)
    explanation = explained(problem)
    assert [member.side for member in explanation.conflicts[0].members] == ["lower"]
    assert explanation.conflicts[0].headline == "1 row cannot hold: it misses by 4."
    assert_conflicts_hold(problem, explanation)


def test_contradictory_relations():
    ties = [fb.Relation(0, 1, 2), fb.Relation(0, 1, 2, offset=1)]
    (conflict,) = explained(town(upper=np.inf, relations=ties)).conflicts
    assert conflict.kind == "relations"
    assert {member.name for member in conflict.members} == {"tie0", "tie1"}
    assert "tie1: lake->north - 2 lake->south = 1" in str(conflict)


def test_no_integer_point():
    matrix = [[2, 2, 0], [1, 0, 1], [0, 1, -1]]
    problem = fb.Problem(1, matrix, [3, 0, -9], [3, 9, 9], upper=5, integer=[1, 1, 0])
    explanation = explained(problem, row_weights=1, lower_weights=1)
    (conflict,) = explanation.conflicts
    assert conflict.kind == "integers" and "Whole numbers: x0, x1" in str(conflict)
    assert [m.index for m in conflict.members if m.item == "row"] == [0, 0]
    assert_conflicts_hold(problem, explanation)
    assert_repairs(problem, explanation.repair)
    weights = dict.fromkeys(("row_weights", "lower_weights", "upper_weights"), np.ones(3))
    assert explanation.repair.total == pytest.approx(least_total(problem, weights))


def test_an_integer_between_two_whole_numbers():
    problem = fb.Problem([1, 1], [[1, 1]], 0, 9, [0.25, 0], [0.5, 4], integer=[1, 0])
    explanation = explained(problem)
    assert [m.text for m in explanation.conflicts[0].members] == ["x0 >= 0.25", "x0 <= 0.5"]
    assert explanation.conflicts[0].irreducible and explanation.repair.total == 0.25


def test_a_miss_that_is_small_beside_the_amounts_is_still_shown():
    (cut,) = explained(town(supply=[5e6 + 4, 0, 0, -5e6 - 4], upper=[9e6, 9e6, 2e6, 3e6])).conflicts
    assert "needs 5,000,004; at most 5,000,000" in cut.headline


def test_a_series_of_weights_goes_by_its_labels():
    weights = pd.Series([1, 5, 1, 1], ARCS[::-1])
    (change,) = explained(town(), upper_weights=weights).repair.changes
    assert change.name == "south->town"
    (change,) = explained(town(), upper_weights=pd.Series({"south->town": 5})).repair.changes
    assert change.name == "north->town"


def test_weights_steer_the_repair():
    (change,) = explained(town(), upper_weights={"north->town": 5}).repair.changes
    assert (change.name, change.new_value) == ("south->town", 6)
    repair = explained(town(), upper_weights=np.inf).repair
    assert list(repair.problem.row_lower) == list(repair.problem.row_upper) == [5, 0, 0, -5]
    assert "lower the demand at town from 8 to 5" in str(repair)
    assert "lower the supply at lake from 8 to 5" in str(repair)
    none = explained(town(), upper_weights=np.inf, row_weights={3: np.inf})
    assert none.repair is None and "No change that the weights allow" in str(none)


def test_balances_and_signs_stay_unless_they_are_given_a_weight():
    problem = fb.network([-1, 0, 0], [0, -1, -1], 1, [0], lower=[0, 5, 0], upper=[2, 5, 9])
    fixed = {"upper_weights": np.inf, "lower_weights": {1: np.inf}}
    assert explained(problem, **fixed).repair is None
    assert explained(problem, row_weights=1, **fixed).repair.problem.row_upper[0] == 3


def test_a_cycle_is_listed_in_the_order_of_its_flow():
    problem = fb.network([2, 0, 1, 0], [0, 1, 2, 2], [1, -3, 1, 5], [0, 0, 0])
    direction = explained(problem).direction
    assert (direction.kind, direction.rate, direction.nodes) == ("cycle", -1, ("r0", "r1", "r2"))
    assert [step.index for step in direction.steps] == [1, 2, 0]
    assert explained(fb.network([0, -1], [-1, 0], [-2, 1], [0])).direction.kind == "path"


def test_bottlenecks_and_the_cost_of_a_relation():
    (bottleneck,) = explained(town(upper=[9, 9, 2, 7])).bottlenecks
    assert (bottleneck.text, bottleneck.worth) == ("north->town <= 2", 1)
    explanation = explained(town(upper=9, relations=[fb.Relation(1, 0, 3)]))
    (found,) = explanation.relation_costs
    assert (set(found.names), found.rows, found.cost) == (set(ARCS[:2]), (4,), 6)
    assert "Relation sets" in str(explanation)


@pytest.mark.parametrize("status", list(fb.Status)[3:])
def test_an_unfinished_solve_is_explained_too(status):
    stopped = replace(fb.solve(town(), time_limit=0), status=status)
    explanation = fb.explain(stopped)
    assert str(explanation) == explanation.headline
    assert explanation.to_dict()["status"] == status
    assert not explanation.conflicts and not explanation.bottlenecks and not explanation.repair


def test_out_of_time_it_falls_back_on_the_ray_and_says_so():
    explanation = explained(town(), time_limit=0)
    assert_conflicts_hold(town(), explanation)
    assert not explanation.complete and "time_limit" in str(explanation)


def test_the_text_takes_two_solves_and_none_is_logged(monkeypatch, caplog):
    solution, calls, solve = fb.solve(many_towns(3)), [], fb.Solver.solve
    monkeypatch.setattr(fb.Solver, "solve", lambda *a, **k: calls.append(a) or solve(*a, **k))
    with caplog.at_level(logging.INFO, "flowbackend"):
        lines = fb.explain(solution).lines()
        assert not calls and list(lines) and len(calls) == 2
    assert not caplog.records


def test_a_model_with_nothing_in_it():
    assert "No capacity" in str(explained(fb.Problem([], sparse.csc_array((0, 0)))))
    assert explained(fb.Problem([], sparse.csc_array((1, 0)), 2)).repair.total == 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"row_weights": [1, 2]}, "row_weights has shape"),
        ({"row_weights": {"twon": 1}}, "names 'twon', but the model has no such row"),
        ({"row_weights": {"t*x": 1}}, "no such row; the first is 'lake'"),
        ({"row_weights": {("town", 7): 1}}, "names 7, but"),
        ({"row_weights": {"*": -1}}, r"row_weights of row \* is -1"),
        ({"row_weights": {"town": [1, 2]}}, "must be one number"),
        ({"row_weights": {"town": "high"}}, "must hold real numbers"),
        ({"upper_weights": -1}, "upper_weights of column lake->north is -1"),
        ({"lower_weights": {1: np.nan}}, "lower_weights of column lake->south is nan"),
        ({"most": 0}, "most must be"),
        ({"weights": 1}, "unknown option 'weights'"),
    ],
)
def test_bad_arguments_are_named(settings, message):
    with pytest.raises(fb.FlowbackendError, match=message):
        explained(town(), **settings)


def test_a_problem_is_no_solution():
    with pytest.raises(fb.ModelError, match="expected a Solution"):
        fb.explain(town())
