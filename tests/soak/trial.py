"""One model through every method that applies, from cold and from warm."""

import zlib
from typing import NamedTuple

import numpy as np

import flowbackend as fb
from soak.families import FAMILIES, METHODS, METHODS_FOR_ANY_MODEL
from soak.judge import BORDERLINE, NO_VERDICT, RIGHT, Judge

_RULES = [
    {"phase_one": phase_one, "anticycling": rule, "presolve": False}
    for phase_one in ("gdpo", "first-breakpoint", "artificial", "mbu")
    for rule in ("perturb", "bland", "lexicographic", "lifo", "most-often")
    if phase_one == "mbu" or rule not in ("lifo", "most-often")
]
_WARM_SHARE = 0.25
# The textbook rules and random starts may rightly take very long on more rows.
_MOST_ROWS_FOR_RULES = 300


class Result(NamedTuple):
    run: str
    status: str
    finding: str

    @property
    def is_fault(self):
        return self.finding not in (RIGHT, BORDERLINE, NO_VERDICT)


def model(family, seed):
    """The case, and the generator that goes on to choose its runs."""
    rng = np.random.default_rng([zlib.crc32(family.encode()), seed])
    makers = FAMILIES[family].makers
    return makers[seed % len(makers)](rng), rng


def trial(family, seed):
    (problem, is_feasible), rng = model(family, seed)
    methods = FAMILIES[family].methods
    unrestricted = [method for method in methods if method in METHODS_FOR_ANY_MODEL]
    solved = dict(cold_solves(problem, methods))
    if problem.matrix.shape[0] <= _MOST_ROWS_FOR_RULES:
        solved |= _solves_by_other_rules(problem, unrestricted, rng)
    if rng.random() >= _WARM_SHARE:
        return judged(problem, is_feasible, solved)

    changed, keeps_region = _changed(problem, rng)
    method, limit = str(rng.choice(unrestricted)), int(rng.integers(1 + len(problem.cost) // 2))
    solver = fb.Solver(method=method)
    solved[f"{method}, {limit} pivots"] = solver.solve(problem, iteration_limit=limit)
    solved[f"{method}, resumed"] = solver.solve(problem)
    again = {f"{method}, changed": solver.solve(changed), "changed, cold": fb.solve(changed)}
    stays_feasible = is_feasible and keeps_region
    return judged(problem, is_feasible, solved) + judged(changed, stays_feasible, again)


def cold_solves(problem, methods=METHODS):
    for method in methods:
        if method in METHODS_FOR_ANY_MODEL:
            yield method, fb.solve(problem, method=method)
            yield f"{method}, no presolve", fb.solve(problem, method=method, presolve=False)
            continue
        try:
            yield method, fb.solve(problem, method=method)
        except fb.OptionError:
            # It is no pure network, so the other polynomial methods do not apply either.
            return


def _solves_by_other_rules(problem, methods, rng):
    rule, method = _RULES[rng.integers(len(_RULES))], str(rng.choice(methods))
    yield "{phase_one}, {anticycling}".format(**rule), fb.solve(problem, **rule)
    if rng.random() < 0.5:
        yield f"{method}, dantzig", fb.solve(problem, method=method, pricing="dantzig")
    else:
        start = fb.Basis(*(rng.integers(0, 4, size) for size in problem.matrix.shape[::-1]))
        yield f"{method}, random start", fb.solve(problem, start, method=method)


def _changed(problem, rng):
    """With a few other costs, or a few rows moved; and whether the feasible region is the same."""
    if rng.random() < 0.5:
        cost = problem.cost.copy()
        cost[rng.integers(len(cost), size=3)] *= rng.choice([-1, 0, 2], 3)
        return problem.replace(cost=cost), True
    move = np.zeros(len(problem.row_lower))
    move[rng.integers(len(move), size=2)] = 1, -1
    moved = {"row_lower": problem.row_lower + move, "row_upper": problem.row_upper + move}
    return problem.replace(**moved), False


def judged(problem, is_feasible, solved):
    findings = Judge(problem, is_feasible).findings(list(solved.values()))
    return [
        Result(run, str(solution.status), finding)
        for (run, solution), finding in zip(solved.items(), findings, strict=True)
    ]
