"""Race flowbackend against every peer, one after another, on the cases that match a prefix.

The ratio is the fastest peer's time over ours. Needs highspy[extras], pylmcf, ortools and `clp`.
"""

from __future__ import annotations

import argparse
import math
import sys
from functools import partial

from cases import add_corpus_argument, cases_in
from families import shuffled
from solvers import FLOW_PEERS, LP_PEERS, Timing, isolated, ours


def best_of(repeats: int, solver, case, limit: float) -> Timing | str:
    """A failure in any run counts."""
    runs = [isolated(solver, case, limit) for _ in range(repeats)]
    return next((run for run in runs if isinstance(run, str)), None) or min(runs)


def time_peers(peers: dict, case, args: argparse.Namespace) -> tuple[dict, float, float | None]:
    """Each peer's timing, and the fastest's time and objective. One that lags is not repeated."""
    runs, best, objective = {}, args.limit, None
    for label, solver in peers.items():
        runs[label] = isolated(solver, case, min(args.limit, 3 * best + 1))
        if not isinstance(runs[label], str) and runs[label][0] < best:
            again = [isolated(solver, case, args.limit) for _ in range(args.repeats - 1)]
            runs[label] = min(t for t in [runs[label], *again] if not isinstance(t, str))
            best, objective = runs[label]
    return runs, best, objective


def cells_of(runs: dict) -> list[str]:
    return [f"{k} {v}" if isinstance(v, str) else f"{k} {v[0]:.3g}" for k, v in runs.items()]


def race(name: str, case, args: argparse.Namespace) -> float:
    """Print one line and return the ratio; 0 where our answer is wrong or a solver failed."""
    peers = FLOW_PEERS | {"highs": LP_PEERS["highs"]} if "pure" in name else LP_PEERS
    runs = {}
    if not args.peers_only:
        solver = partial(ours, **dict(option.split("=") for option in args.option))
        runs["ours"] = best_of(args.repeats, solver, case, args.limit)
    theirs, best, objective = time_peers(peers, case, args)
    runs |= theirs
    cells = cells_of(runs)
    ratio, mine = 0.0, runs.get("ours", "")
    if not isinstance(mine, str) and not any(str(v).startswith("failed") for v in runs.values()):
        agrees = objective is None or math.isclose(mine[1], objective, rel_tol=1e-6, abs_tol=1e-6)
        ratio = best / mine[0] if agrees else 0.0
        cells.append(f"ratio {ratio:.2f}" if agrees else f"WRONG {mine[1]} != {objective}")
    print(f"{name:28}", " | ".join(cells), flush=True)
    return ratio


def verdict(ratios: list[float], mean_bar: float, least_bar: float) -> int:
    """Print the closing line and return the exit status."""
    if not ratios or not all(ratios):
        print(f"{ratios.count(0.0)} of {len(ratios)} cases failed")
        return 1
    mean = math.exp(sum(map(math.log, ratios)) / len(ratios))
    print(f"mean ratio {mean:.2f}, least {min(ratios):.2f}")
    return int(mean < mean_bar or min(ratios) < least_bar)


def race_parser(description: str, prefixes: str) -> argparse.ArgumentParser:
    """The arguments that every race takes."""
    cli = argparse.ArgumentParser(description=description)
    cli.add_argument("prefix", nargs="*", default=[""], help=f"such as {prefixes}")
    cli.add_argument("--seed", type=int, default=1)
    cli.add_argument("--mean", type=float, default=0, help="fail below this geometric mean")
    cli.add_argument("--least", type=float, default=0, help="fail if one ratio is below this")
    cli.add_argument("--peers-only", action="store_true")
    add_corpus_argument(cli)
    return cli


def add_repeats_argument(cli: argparse.ArgumentParser) -> None:
    cli.add_argument("--repeats", type=int, default=1, help="keep the best of this many runs")


def main() -> int:
    cli = race_parser(__doc__, "pure, or gains/calvin")
    cli.add_argument("--limit", type=float, default=120, help="seconds for one solve")
    add_repeats_argument(cli)
    cli.add_argument("--option", action="append", default=[], metavar="NAME=WORD")
    cli.add_argument("--shuffle", action="store_true", help="put rows and columns in random order")
    args = cli.parse_args()
    cases = cases_in(args.corpus)
    ratios = []
    for name in sorted(cases):
        if name.startswith(tuple(args.prefix)):
            case = cases[name](args.seed)
            ratios.append(race(name, shuffled(case, args.seed) if args.shuffle else case, args))
    return 0 if args.peers_only else verdict(ratios, args.mean, args.least)


if __name__ == "__main__":
    sys.exit(main())
