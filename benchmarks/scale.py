"""Time against size on CALVIN, from one year to 82, beside HiGHS and CLP.

It exits with 1 unless the command solves 82 years in under 2 GB, and in at most 2.5 times what the
fastest peer needs for ten years.
"""

from __future__ import annotations

import argparse
import math
import os
import subprocess
import sys
from pathlib import Path
from time import perf_counter

from cases import links
from floor import effort
from solvers import LP_PEERS, isolated

YEARS = 1, 3, 10, 82
PEERS = {"HiGHS simplex": LP_PEERS["highs"], "CLP": LP_PEERS["clp"]}


def plot(arcs: dict[int, int], seconds: dict[str, dict[int, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for (solver, times), marker in zip(seconds.items(), "os^", strict=True):
        axes.loglog([arcs[years] for years in times], times.values(), marker=marker, label=solver)
    labels = [f"{count:,}\n{years} year{'s' * (years > 1)}" for years, count in arcs.items()]
    axes.set_xticks(list(arcs.values()), labels)
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="Links in the CALVIN model", ylabel="Seconds")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=120)


def time_command(path: Path) -> tuple[float, float]:
    """Seconds and peak megabytes of `flowbackend solve`, reading included."""
    start = perf_counter()
    command = subprocess.Popen(
        [sys.executable, "-m", "flowbackend", "solve", path], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(command.pid, 0)
    command.returncode = os.waitstatus_to_exitcode(status)
    return math.inf if command.returncode else perf_counter() - start, usage.ru_maxrss / 1024


def main() -> int:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("corpus", type=Path, help="a folder with the link tables in water/")
    cli.add_argument("--limit", type=float, default=1200, help="seconds for a peer's solve")
    cli.add_argument("--peer-years", type=int, default=82, help="the most years to give the peers")
    cli.add_argument("--plot", type=Path, help="a picture to write")
    args = cli.parse_args()
    # First, since a child's peak counts what its parent held when it was started.
    whole, megabytes = time_command(args.corpus / f"water/calvin_{YEARS[-1]}y.csv.gz")
    arcs, seconds = {}, {solver: {} for solver in ("flowbackend", *PEERS)}
    for years in YEARS:
        case = links(args.corpus / f"water/calvin_{years}y.csv.gz")
        arcs[years] = len(case.cost)
        mine = isolated(effort, case, 1200)
        print(f"{years} years, {arcs[years]:,} links: {mine}", flush=True)
        if isinstance(mine, str):
            return 1
        seconds["flowbackend"][years] = mine.seconds
        for solver, solve in PEERS.items() if years <= max(args.peer_years, 10) else ():
            run = isolated(solve, case, args.limit)
            print(f"  {solver} {run if isinstance(run, str) else f'{run[0]:.3g}'}", flush=True)
            if isinstance(run, str):
                continue
            if not math.isclose(run[1], mine.objective, rel_tol=1e-6):
                print(f"WRONG {mine.objective} != {run[1]}")
                return 1
            seconds[solver][years] = run[0]
    if args.plot:
        plot(arcs, seconds, args.plot)
    ratio = whole / min(seconds[solver].get(10, args.limit) for solver in PEERS)
    print(f"The command takes {whole:.3g} s and {megabytes:,.0f} MB for {YEARS[-1]} years,")
    print(f"which is {ratio:.2f} times the fastest peer's time for ten")
    return int(ratio > 2.5 or megabytes >= 2000)


if __name__ == "__main__":
    sys.exit(main())
