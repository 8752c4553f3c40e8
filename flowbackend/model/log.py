"""The log of a solve. It goes to the logger "flowbackend", and is printed on request."""

from __future__ import annotations

import logging
from collections.abc import Callable

from flowbackend.model.options import Options
from flowbackend.model.problem import Problem
from flowbackend.model.solution import Solution
from flowbackend.model.structure import Structure
from flowbackend.model.wording import counted, dimensions

_LOG = logging.getLogger("flowbackend")


def log_start(problem: Problem, options: Options, analyze: Callable[[], Structure] | None) -> None:
    """`analyze` is None for a start from a basis: it would take longer than many a re-solve."""
    if _is_heard(options):
        size = f"{dimensions(*problem.matrix.shape)}, {counted(problem.matrix.nnz, 'nonzero')}"
        _say(options, f"flowbackend: {size}")
        _say(options, "Starting from a basis" if analyze is None else str(analyze()))


def log_end(solution: Solution, options: Options) -> None:
    if _is_heard(options):
        objective = "" if solution.objective is None else f", objective {solution.objective:.12g}"
        pivots = counted(solution.iterations, "pivot")
        work = f"{pivots} of {solution.method}, " if solution.method else ""
        nodes = f"{counted(solution.nodes, 'node')}, " if solution.nodes else ""
        _say(
            options, f"Status: {solution.status}{objective} ({nodes}{work}{solution.seconds:.3g} s)"
        )


def _is_heard(options: Options) -> bool:
    return options.log or _LOG.isEnabledFor(logging.INFO)


def _say(options: Options, text: str) -> None:
    _LOG.info("%s", text)
    if options.log:
        print(text, flush=True)
