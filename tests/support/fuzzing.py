"""The command line of the fuzzers in tests/fuzz. A case follows from its seed alone."""

import argparse
import faulthandler
import itertools
import time


def run_for_a_while(description, targets):
    """Each target takes a seed, and returns whether the product accepted anything."""
    cli = argparse.ArgumentParser(description=description)
    cli.add_argument("targets", nargs="*", default=list(targets), help=", ".join(targets))
    cli.add_argument("--seconds", type=float, default=10, help="of processor time, for each target")
    cli.add_argument("--cases", type=int, help="stop after so many")
    cli.add_argument("--seed", type=int, default=0, help="of the first case")
    cli.add_argument("--verbose", action="store_true", help="print each seed, to find a crash")
    args = cli.parse_args()
    faulthandler.enable()
    for name in args.targets:
        start, cases, accepted = time.process_time(), 0, 0
        for seed in itertools.islice(itertools.count(args.seed), args.cases):
            if args.verbose:
                print(seed, flush=True)
            try:
                accepted += bool(targets[name](seed))
            except Exception as error:
                error.add_note(f"Repeat it with: {name} --seed {seed} --cases 1")
                raise
            cases += 1
            if (seconds := time.process_time() - start) > args.seconds:
                break
        print(
            f"{name}: {cases} cases in {seconds:.0f} s, {accepted} accepted, no fault", flush=True
        )
