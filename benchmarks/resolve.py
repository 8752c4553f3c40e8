"""Race warm re-solves against warm HiGHS: one model, then a run of changed copies.

The first solve is not timed. Handing over each change is, on both sides.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from time import perf_counter

import numpy as np

from cases import cases_in
from families import Lp, planning, water
from race import add_repeats_argument, race_parser, verdict
from solvers import as_problem, load_highs, violation

Change = dict[str, np.ndarray]  # fields of Lp, each replaced whole


def inflows(lp: Lp, rng: np.random.Generator, share: float) -> Change:
    """A share of the positive right-hand sides moves by about 10%."""
    moved = (lp.row_lower > 0) & (rng.random(len(lp.row_lower)) < share)
    level = lp.row_lower * np.where(moved, rng.lognormal(0, 0.1, len(moved)), 1)
    return {"row_lower": level, "row_upper": level}


def prices(lp: Lp, rng: np.random.Generator, share: float) -> Change:
    moved = rng.random(len(lp.cost)) < share
    return {"cost": lp.cost * np.where(moved, rng.lognormal(0, 0.1, len(moved)), 1)}


def capacities(lp: Lp, rng: np.random.Generator, share: float) -> Change:
    """Capacities only grow from the first model's, so every copy stays feasible."""
    moved = (lp.upper > 0) & (lp.upper < 1e9) & (rng.random(len(lp.cost)) < share)
    return {"upper": lp.upper * np.where(moved, rng.uniform(1, 1.2, len(moved)), 1)}


def built(lp: Lp, rng: np.random.Generator, share: float) -> Change:
    """As in a Benders loop: the long fixed columns, which are capacities, take new values."""
    fixed = (lp.lower == lp.upper) & (np.diff(lp.matrix.indptr) >= 24)
    level = lp.lower + np.where(rng.random(len(fixed)) < share, rng.uniform(0, 2, len(fixed)), 0)
    return {"lower": np.where(fixed, level, lp.lower), "upper": np.where(fixed, level, lp.upper)}


# name: (model or the name of a case, kind of change, share of the data that moves, steps)
RUNS = {
    "daily-200": (lambda s: water(200, 1, losses=True, seed=s).lp(), inflows, 1.0, 1000),
    "calvin-1y-capacity": ("gains/calvin-1y", capacities, 0.02, 20),
    "calvin-3y-price": ("gains/calvin-3y", prices, 0.02, 10),
    "water-100x120-inflow": (lambda s: water(100, 120, seed=s).lp(), inflows, 0.05, 10),
    "planning-100x104-price": (lambda s: planning(100, 104, s).lp(), prices, 0.05, 10),
    "daily-10": (lambda s: water(10, 1, losses=True, seed=s).lp(), inflows, 1.0, 3000),
    "pywr-day-price": ("resolve/pywr-day", prices, 0.02, 1000),
    "calvin-benders": ("resolve/calvin-subproblem", built, 0.2, 10),
    "pds-10-all-prices": ("resolve/pds-10", prices, 1.0, 3),
    "urbs-price": ("planning/urbs-four-years", prices, 0.02, 5),
    "degen3-price": ("netlib/degen3", prices, 0.02, 20),
}


def warm_highs(lp: Lp, changes: list[Change]) -> Iterator[tuple[float, float]]:
    highs = load_highs(lp)
    highs.run()
    rows, columns = (np.arange(size, dtype=np.int32) for size in lp.matrix.shape)
    for change in changes:
        start = perf_counter()
        if "cost" in change:
            highs.changeColsCost(len(columns), columns, change["cost"])
        elif "upper" in change:
            highs.changeColsBounds(
                len(columns), columns, change.get("lower", lp.lower), change["upper"]
            )
        else:
            highs.changeRowsBounds(len(rows), rows, change["row_lower"], change["row_upper"])
        highs.run()
        seconds = perf_counter() - start
        assert highs.getModelStatus().name == "kOptimal"
        yield seconds, highs.getObjectiveValue()


def warm_ours(lp: Lp, changes: list[Change]) -> Iterator[tuple[float, float]]:
    import flowbackend

    solver, problem = flowbackend.Solver(), as_problem(lp)
    solver.solve(problem)
    for change in changes:
        start = perf_counter()
        solution = solver.solve(problem.replace(**change))
        seconds = perf_counter() - start
        breach = violation(Lp(**vars(lp) | change), solution.values, solution.duals)
        yield seconds, solution.objective if breach <= 1e-6 else math.nan


def best_run(solver, lp, changes: list, repeats: int) -> np.ndarray:
    """Each step's time, and each step's objective."""
    runs = [np.array(list(solver(lp, changes))).T for _ in range(repeats)]
    return min(runs, key=lambda run: run[0].sum())


def main() -> int:
    cli = race_parser(__doc__, "daily, or calvin")
    add_repeats_argument(cli)
    args = cli.parse_args()
    cases = cases_in(args.corpus)
    ratios = []
    for name, (source, change, share, steps) in RUNS.items():
        build = cases.get(source) if isinstance(source, str) else source
        if build is None or not name.startswith(tuple(args.prefix)):
            continue
        lp, rng = build(args.seed), np.random.default_rng(args.seed)
        changes = [change(lp, rng, share) for _ in range(steps)]
        their_time, their_value = best_run(warm_highs, lp, changes, args.repeats)
        line = f"{name:24} highs {1e3 * their_time.mean():.3g} ms"
        if not args.peers_only:
            our_time, our_value = best_run(warm_ours, lp, changes, args.repeats)
            agrees = np.allclose(our_value, their_value, rtol=1e-6)
            ratios.append(their_time.sum() / our_time.sum() if agrees else 0.0)
            line += f" | ours {1e3 * our_time.mean():.3g} ms | "
            line += f"ratio {ratios[-1]:.2f}" if agrees else "WRONG"
        print(line, flush=True)
    return 0 if args.peers_only else verdict(ratios, args.mean, args.least)


if __name__ == "__main__":
    sys.exit(main())
