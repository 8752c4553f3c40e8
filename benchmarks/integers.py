"""Race integer planning models against HiGHS and CBC, each to a relative gap of 1e-4."""

from __future__ import annotations

import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cases import mps, read_by_highs
from families import Lp, related
from race import add_repeats_argument, best_of, cells_of, race_parser, time_peers, verdict
from solvers import Timing, as_problem, load_highs

GAP = 1e-4


class Mip(NamedTuple):
    lp: Lp
    integer: np.ndarray


def _mip(blocks: list[list], rows: list[tuple], columns: list[tuple]) -> Mip:
    """Each block row has (low, high), and each block column (cost, upper, integer)."""
    matrix = sparse.block_array(blocks, format="csc").astype(float)
    heights = [next(b for b in line if b is not None).shape[0] for line in blocks]
    low, high = (
        np.concatenate(
            [np.broadcast_to(r[k], h) for r, h in zip(rows, heights, strict=True)]
        ).astype(float)
        for k in (0, 1)
    )
    cost, upper, integer = (
        np.concatenate([np.broadcast_to(c[k], len(c[0])) for c in columns]) for k in (0, 1, 2)
    )
    return Mip(
        Lp(cost.astype(float), matrix, low, high, np.zeros(len(cost)), upper.astype(float)), integer
    )


def _sums(first: int, second: int) -> tuple[sparse.sparray, sparse.sparray]:
    """For a first-by-second table: the sum of each row, and of each column."""
    return sparse.kron(sparse.eye_array(first), np.ones((1, second))), sparse.kron(
        np.ones((1, first)), sparse.eye_array(second)
    )


def lot_sizing(items: int, periods: int, seed: int) -> Mip:
    """Make or store each item, with set-up costs, on one shared line."""
    rng, size = np.random.default_rng(seed), items * periods
    demand = rng.integers(20, 120, (items, periods))
    line = 1.6 * demand.sum(0).mean()
    eye = sparse.eye_array(size)
    carried = sparse.kron(sparse.eye_array(items), sparse.eye_array(periods, k=-1)) - eye
    return _mip(
        [
            [eye, carried, None],
            [eye, None, -float(demand.sum(1).max()) * eye],
            [_sums(items, periods)[1], None, None],
        ],
        [(demand.ravel(), demand.ravel()), (-np.inf, 0), (-np.inf, max(line, demand.sum(0).max()))],
        [
            (np.zeros(size), np.inf, False),
            (np.repeat(rng.integers(1, 4, items), periods), np.inf, False),
            (np.repeat(rng.integers(150, 600, items), periods), 1, True),
        ],
    )


def fixed_charge(plants: int, towns: int, seed: int) -> Mip:
    """Each pipe from a plant to a town costs a fixed sum if it is used at all."""
    rng, size = np.random.default_rng(seed), plants * towns
    need, eye = rng.integers(5, 30, towns), sparse.eye_array(size)
    sent, received = _sums(plants, towns)
    return _mip(
        [[sent, None], [received, None], [eye, -float(need.sum()) * eye]],
        [(-np.inf, np.ceil(1.4 * need.sum() / plants)), (need, need), (-np.inf, 0)],
        [(rng.integers(1, 8, size), np.inf, False), (rng.integers(60, 160, size), 1, True)],
    )


def facilities(sites: int, customers: int, seed: int) -> Mip:
    """Which depots to open, each with a capacity."""
    rng = np.random.default_rng(seed)
    distance = np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((customers, 2)), axis=2)
    need = rng.integers(5, 35, customers)
    capacity = np.round(rng.uniform(0.4, 1.6, sites) * 3 * need.sum() / sites)
    sent, received = _sums(sites, customers)
    return _mip(
        [[sent, -sparse.diags_array(capacity)], [received, None]],
        [(-np.inf, 0), (need, need)],
        [
            (np.round(10 * distance.ravel(), 2), np.inf, False),
            (np.round(rng.uniform(10, 14, sites) * np.sqrt(capacity)), 1, True),
        ],
    )


def equal_flow(nodes: int, sets: int, seed: int) -> Mip:
    lp = related(nodes, sets, 6, equal=True, seed=seed).lp()
    return Mip(lp, np.ones(len(lp.cost), bool))


def from_file(path: Path) -> Mip:
    kinds = read_by_highs(path).integrality_
    return Mip(mps(path), np.array([int(kind) == 1 for kind in kinds]))


CASES: dict[str, Callable[[int], Mip]] = {
    "made/lot-sizing-1x104": lambda s: lot_sizing(1, 104, s),
    "made/lot-sizing-10x12": lambda s: lot_sizing(10, 12, s),
    "made/fixed-charge-10x25": lambda s: fixed_charge(10, 25, s),
    "made/facilities-40x150": lambda s: facilities(40, 150, s),
    "made/equal-flow-2k": lambda s: equal_flow(2048, 12, s),
}


def ours(case: Mip, limit: float) -> Timing:
    import flowbackend

    lp, start = case.lp, perf_counter()
    problem = as_problem(lp).replace(integer=case.integer)
    solution = flowbackend.solve(problem, time_limit=limit, gap_tolerance=GAP, node_limit=10**9)
    seconds = perf_counter() - start
    if solution.status == "time_limit":
        raise TimeoutError
    x = solution.values
    if solution.status != "optimal" or (x[case.integer] % 1).any():
        raise RuntimeError(f"status {solution.status}, or not whole")
    level, room = lp.matrix @ x, 1e-6 + 1e-9 * (abs(lp.matrix) @ abs(x))
    if (np.maximum(lp.row_lower - level, level - lp.row_upper) > room).any() or (
        np.maximum(lp.lower - x, x - lp.upper) > 1e-6
    ).any():
        raise RuntimeError("a row or a bound is breached")
    return seconds, float(lp.cost @ x)


def _loaded(case: Mip):
    highs, columns = load_highs(case.lp), np.flatnonzero(case.integer).astype(np.int32)
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
    return highs


def highs(case: Mip, limit: float) -> Timing:
    solver = _loaded(case)
    solver.setOptionValue("time_limit", limit)
    solver.setOptionValue("mip_rel_gap", GAP)
    start = perf_counter()
    solver.run()
    if solver.getModelStatus().name != "kOptimal":
        raise TimeoutError
    return perf_counter() - start, solver.getObjectiveValue()


def cbc(case: Mip, limit: float) -> Timing:
    """Debian's coinor-cbc, by its own clock."""
    with tempfile.NamedTemporaryFile(suffix=".mps") as file:
        _loaded(case).writeModel(file.name)
        command = ["cbc", file.name, "-seconds", str(limit), "-ratio", str(GAP), "-solve"]
        log = subprocess.run(command, capture_output=True, text=True, timeout=limit + 20).stdout
    found = re.search(
        r"Optimal solution found.*?Objective value:\s+(\S+).*?Wallclock seconds\):\s+(\S+)",
        log,
        re.DOTALL,
    )
    if not found:
        raise TimeoutError
    return max(float(found[2]), 0.005), float(found[1])


def main() -> int:
    cli = race_parser(__doc__, "made, or real")
    cli.add_argument("--limit", type=float, default=120, help="seconds for one solve")
    add_repeats_argument(cli)
    args, cases = cli.parse_args(), dict(CASES)
    for path in args.corpus.glob("integer/*.mps*") if args.corpus else ():
        cases["real/" + path.name.split(".")[0]] = lambda _, path=path: from_file(path)
    ratios = []
    for name in sorted(n for n in cases if n.startswith(tuple(args.prefix))):
        case = cases[name](args.seed)
        runs, best, objective = time_peers({"highs": highs, "cbc": cbc}, case, args)
        if not args.peers_only:
            runs["ours"] = mine = best_of(args.repeats, ours, case, args.limit)
            agrees = not isinstance(mine, str) and (
                objective is None or math.isclose(mine[1], objective, rel_tol=2 * GAP)
            )
            ratios.append(best / mine[0] if agrees else 0.0)
        cells = cells_of(runs)
        print(f"{name:32}", " | ".join(cells + [f"ratio {r:.2f}" for r in ratios[-1:]]), flush=True)
    return 0 if args.peers_only else verdict(ratios, args.mean, args.least)


if __name__ == "__main__":
    sys.exit(main())
