"""Our time over that of the passes no solver can avoid: reading the arrays, checking the answer.

Each case runs in a process of its own, whose peak memory includes Python and the given arrays.
"""

from __future__ import annotations

import argparse
from time import perf_counter
from typing import NamedTuple

from cases import add_corpus_argument, cases_in
from families import Flow, Lp
from growth import kilobytes
from solvers import as_problem, isolated, timed_solve


class Effort(NamedTuple):
    seconds: float
    objective: float
    floor_seconds: float
    peak_megabytes: float

    def __str__(self) -> str:
        return (
            f"ours {self.seconds:.3g} | floor {self.floor_seconds:.2g} | "
            f"over the floor {self.seconds / self.floor_seconds:.0f} | "
            f"peak {self.peak_megabytes:.0f} MB"
        )


def effort(case: Flow | Lp, limit: float) -> Effort:
    from flowbackend.core import _native

    lp = case.lp() if isinstance(case, Flow) else case
    seconds, solution = timed_solve(lp, limit)
    peak = kilobytes("VmHWM") / 1024
    floors = []
    for _ in range(3):
        start = perf_counter()
        _native.measure(as_problem(lp)._program, solution.values, solution.duals, 1e-7)
        floors.append(perf_counter() - start)
    return Effort(seconds, solution.objective, min(floors), peak)


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("prefix", nargs="*", default=[""], help="such as pure, or gains/calvin")
    add_corpus_argument(cli)
    args = cli.parse_args()
    for name, build in sorted(cases_in(args.corpus).items()):
        if name.startswith(tuple(args.prefix)):
            print(f"{name:28}", isolated(effort, build(1), 120), flush=True)


if __name__ == "__main__":
    main()
