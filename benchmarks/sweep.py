"""Sweeps: two threads against one, memory over many scenarios, and how far Dask can scale.

It exits with 1 if the threads gain too little or the memory grows.
"""

from __future__ import annotations

import argparse
import statistics
import sys
from time import perf_counter, process_time, sleep

import numpy as np
import psutil

import flowbackend as fb
from families import water
from solvers import as_problem

LEAST_GAIN = 1.7
MOST_GROWTH_MB = 5


def inflows(problem, count):
    """In each scenario, a twentieth of the supplies move by about 10%."""
    rng = np.random.default_rng(1)
    supplies = np.flatnonzero(problem.row_lower > 0)
    for _ in range(count):
        rows = rng.choice(supplies, max(len(supplies) // 20, 1), replace=False)
        levels = problem.row_lower[rows] * rng.lognormal(0, 0.1, len(rows))
        yield {"rhs": dict(zip(rows.tolist(), levels.tolist(), strict=True))}


def nothing(solution):
    return None


def timed(problem, count, **arguments):
    """Wall time and this process's processor time for a scenario, once the base is solved."""
    scenarios, started = list(inflows(problem, count)), []

    def announced():
        started.extend([perf_counter(), process_time()])
        yield from scenarios

    outcomes = fb.sweep(problem, announced(), progress=False, **arguments)
    if any(outcome.status != "optimal" for outcome in outcomes):
        sys.exit("a scenario was not solved")
    wall, processor = started
    return (perf_counter() - wall) / count, (process_time() - processor) / count


def threads(problem, args):
    gains = []
    for _ in range(args.repeats):
        one, two = (timed(problem, args.scenarios, threads=count)[0] for count in (1, 2))
        gains.append(one / two)
        print(f"one thread {1e3 * one:.2f} ms a scenario, two {1e3 * two:.2f} ms: {one / two:.2f}")
    print(f"two threads are {statistics.median(gains):.2f} times as fast as one")
    return statistics.median(gains) >= LEAST_GAIN


def memory(_, args):
    problem, sizes = as_problem(water(50, 12).lp()), []
    for outcome in fb.sweep(problem, inflows(problem, args.many), progress=False):
        assert outcome.solution.status == "optimal"
        if (done := outcome.name + 1) % max(args.many // 10, 1) == 0:
            sizes.append(psutil.Process().memory_info().rss / 2**20)
            print(f"after {done:>7,} scenarios: {sizes[-1]:.1f} MB")
    return sizes[-1] - sizes[1] <= MOST_GROWTH_MB


def idle_share(seconds=3):
    """What a scheduler spends on watching its workers, which does not grow with the scenarios."""
    start = process_time()
    sleep(seconds)
    return (process_time() - start) / seconds


def dask(problem, args):
    """The scheduler runs in this process, so one figure covers all the work that is not shared."""
    from dask import config
    from distributed import Client, LocalCluster

    config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None})
    solve = timed(problem, args.scenarios, threads=1)[1]
    print(f"s, a warm solve: {1e3 * solve:.2f} ms")
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **place) as cluster,
        Client(cluster) as client,
    ):
        idle = idle_share()
        for returned, collect in (("summaries", nothing), ("whole solutions", None)):
            wall, central = timed(problem, args.scenarios, executor=client, collect=collect)
            central -= idle * wall
            print(
                f"c, with {returned}: {1e3 * central:.2f} ms, so at most {solve / central:.0f} "
                f"workers; two took {1e3 * wall:.2f} ms a scenario"
            )
    return True


PARTS = {"threads": threads, "memory": memory, "dask": dask}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--sites", type=int, default=100, help="of the water model")
    parser.add_argument("--months", type=int, default=120, help="of the water model")
    parser.add_argument("--scenarios", type=int, default=300, help="in each timed sweep")
    parser.add_argument("--many", type=int, default=10_000, help="scenarios, for the memory")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    problem = as_problem(water(args.sites, args.months).lp())
    print(problem)
    met = [PARTS[name](problem, args) for name in args.parts or PARTS]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
