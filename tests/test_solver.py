import logging
import pickle

import pytest

import flowbackend as fb
from flowbackend.methods import memory
from support.large import grid
from support.reference import assert_certified

METHODS = ["auto", "network", "dual-network", "scaling-premultiplier", "primal", "dual"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "status", "objective"),
    [
        (fb.Problem([], [], offset=3), "optimal", 3),
        (fb.network([], [], [], [0, 0]), "optimal", 0),
        (fb.network([], [], [], [1]), "infeasible", None),
        (fb.Problem([2, -1], [], upper=4), "optimal", -4),
        (fb.Problem([-1], []), "unbounded", None),
        (fb.Problem([1, 1], [[1, 1]], 4, 4, lower=2, upper=2), "optimal", 4),
        (fb.Problem([1, 1], [[1, 1]], 5, 5, lower=2, upper=2), "infeasible", None),
        (fb.Problem([1], [[1]], lower=2, upper=1), "infeasible", None),
        (fb.Problem([1], [[1]], row_lower=2, row_upper=1), "infeasible", None),
        (fb.Problem([1], [[1]], lower=0.1 + 0.2, upper=0.3), "optimal", pytest.approx(0.3)),
    ],
)
def test_empty_fixed_and_crossed_models(problem, status, objective, method):
    solution = fb.solve(problem, method=method)
    assert (solution.status, solution.objective) == (status, objective)
    assert (solution.values is None) == (status != "optimal")


def test_contradictory_relations_are_infeasible():
    relations = [fb.Relation(0, 1), fb.Relation(1, 2), fb.Relation(2, 0, offset=1)]
    problem = fb.network([0, 0, 0], [1, 1, 1], 1, [6, -6], relations=relations)
    solution = fb.solve(problem)
    assert solution.status == "infeasible"
    assert_certified(problem, solution)


def test_a_solver_can_be_pickled_with_its_options():
    solver = pickle.loads(pickle.dumps(fb.Solver(method="dual")))
    assert solver.solve(grid(4, seed=1)).method == "dual"


def test_the_library_is_silent_unless_asked(capfd, caplog):
    problem = grid(4, seed=1)
    fb.solve(problem)
    assert capfd.readouterr() == ("", "")
    fb.solve(problem, log=True)
    assert "A pure network of 16 nodes" in capfd.readouterr().out
    with caplog.at_level(logging.INFO, "flowbackend"):
        fb.solve(problem)
    assert "Status: optimal" in caplog.text


def test_the_log_repeats_no_preparation(monkeypatch, capfd):
    calls, prepare = [], memory.prepare
    monkeypatch.setattr(memory, "prepare", lambda *a, **k: calls.append(a) or prepare(*a, **k))
    problem, solver = grid(4, seed=1), fb.Solver(log=True)
    solver.solve(problem)
    assert "Method: network" in capfd.readouterr().out
    solver.solve(problem.replace(upper=problem.upper + 1))
    assert "Starting from a basis\nStatus: optimal" in capfd.readouterr().out
    assert len(calls) == 2


def test_a_method_that_cannot_take_the_model_says_why():
    with pytest.raises(fb.OptionError, match=r"arcs with gains.*dual-network"):
        fb.solve(grid(4, seed=1, gains=True), method="premultiplier")
