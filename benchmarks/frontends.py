"""Race the call that a modeller waits for: Pyomo's or PuLP's solve(), duals included.

Building the model is not timed, and is printed for scale. Needs pyomo, pulp and highspy.
"""

from __future__ import annotations

import importlib
import math
import sys
from functools import partial
from time import perf_counter

from cases import cases_in
from families import Flow, Lp, planning, transport, water
from race import add_repeats_argument, best_of, cells_of, race_parser, time_peers, verdict
from solvers import Timing, isolated

# A model is built from a seed, or is the race case of that name.
MODELS = {
    "calvin-1y": "gains/calvin-1y",
    "calvin-3y": "gains/calvin-3y",
    "water-100x120": lambda s: water(100, 120, seed=s),
    "planning-100x104": lambda s: planning(100, 104, s),
    "transport-300": lambda s: transport(300, s),
}


def _parts(case: Flow | Lp):
    """Costs, bounds and equality rows as the plain Python values that a modeller holds."""
    lp = case.lp() if isinstance(case, Flow) else case
    assert (lp.row_lower == lp.row_upper).all()
    matrix = lp.matrix.tocsr()
    start, index, value = (a.tolist() for a in (matrix.indptr, matrix.indices, matrix.data))
    rows = [
        (list(zip(index[a:b], value[a:b], strict=True)), level)
        for a, b, level in zip(start, start[1:], lp.row_lower.tolist(), strict=False)
        if a < b
    ]
    sides = ([None if math.isinf(v) else v for v in side.tolist()] for side in (lp.lower, lp.upper))
    return lp.cost.tolist(), list(zip(*sides, strict=True)), rows


def pyomo(name: str, case: Flow | Lp, limit: float) -> Timing:
    import pyomo.environ as pyo

    importlib.import_module("flowbackend_pyomo" if name == "flowbackend" else "highspy")
    cost, bounds, rows = _parts(case)
    start = perf_counter()
    model = pyo.ConcreteModel()
    model.flow = pyo.Var(range(len(cost)), bounds=lambda _, arc: bounds[arc])
    model.cost = pyo.Objective(expr=sum(c * model.flow[arc] for arc, c in enumerate(cost)))
    model.balance = pyo.Constraint(
        range(len(rows)),
        rule=lambda m, row: sum(a * m.flow[arc] for arc, a in rows[row][0]) == rows[row][1],
    )
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    if name == "build":
        return perf_counter() - start, math.nan
    start = perf_counter()
    results = pyo.SolverFactory(name).solve(model)
    seconds = perf_counter() - start
    pyo.assert_optimal_termination(results)
    assert len(model.dual) == len(rows), "duals were not loaded"
    return seconds, pyo.value(model.cost)


def pulp(name: str, case: Flow | Lp, limit: float) -> Timing:
    import pulp

    importlib.import_module("flowbackend_pulp" if name == "FLOWBACKEND" else "highspy")
    cost, bounds, rows = _parts(case)
    start = perf_counter()
    model = pulp.LpProblem("race")
    variable = getattr(model, "add_variable", pulp.LpVariable)
    flow = [variable(f"flow_{arc}", *pair) for arc, pair in enumerate(bounds)]
    model += pulp.lpSum(c * x for c, x in zip(cost, flow, strict=True))
    for terms, level in rows:
        model += pulp.lpSum(a * flow[arc] for arc, a in terms) == level
    if name == "build":
        return perf_counter() - start, math.nan
    start = perf_counter()
    model.solve(pulp.getSolver(name, msg=False))
    return perf_counter() - start, pulp.value(model.objective)


# front end: (runner, our name, the peers' names)
FRONTS = {
    "pyomo": (pyomo, "flowbackend", ["highs", "appsi_highs"]),
    "pulp": (pulp, "FLOWBACKEND", ["HiGHS", "PULP_CBC_CMD"]),
}


def main() -> int:
    cli = race_parser(__doc__, "pulp, or pyomo/calvin")
    cli.add_argument("--limit", type=float, default=120, help="seconds for one solve")
    add_repeats_argument(cli)
    args = cli.parse_args()
    cases = cases_in(args.corpus)
    ratios = []
    for front, (run, ours, peers) in FRONTS.items():
        for model, source in MODELS.items():
            build = cases.get(source) if isinstance(source, str) else source
            if build is None or not f"{front}/{model}".startswith(tuple(args.prefix)):
                continue
            case = build(args.seed)
            runs, best, objective = time_peers(
                {name: partial(run, name) for name in peers}, case, args
            )
            cells = cells_of({"build": isolated(partial(run, "build"), case, args.limit)} | runs)
            if not args.peers_only:
                mine = best_of(args.repeats, partial(run, ours), case, args.limit)
                cells += cells_of({ours: mine})
                agrees = not isinstance(mine, str) and (
                    objective is None or math.isclose(mine[1], objective, rel_tol=1e-6)
                )
                ratios.append(best / mine[0] if agrees else 0.0)
                cells.append(f"ratio {ratios[-1]:.2f}" if agrees else "WRONG")
            print(f"{front + '/' + model:24}", " | ".join(cells), flush=True)
    return 0 if args.peers_only else verdict(ratios, args.mean, args.least)


if __name__ == "__main__":
    sys.exit(main())
