"""The log of a solve. It goes to the logger "flowbackend", and is printed on request."""

from __future__ import annotations

import logging

from flowbackend.model.options import Options
from flowbackend.model.problem import Problem
from flowbackend.model.solution import Solution, Stage
from flowbackend.model.wording import counted, counted_steps, dimensions, steps_by_method

_LOG = logging.getLogger("flowbackend")


def log_start(problem: Problem, options: Options) -> None:
    size = f"{dimensions(*problem.matrix.shape)}, {counted(problem.matrix.nnz, 'nonzero')}"
    say(options, f"flowbackend: {size}")


def log_stage(stage: Stage, options: Options) -> None:
    counts = [counted_steps(stage.iterations, stage.name)] if stage.iterations else []
    if stage.work:
        counts.append(f"work {stage.work:.2g}")
    if stage.seconds:
        counts.append(f"{stage.seconds:.2g} s")
    say(options, f"Stage {stage.name}: {', '.join(counts)}")


def log_end(solution: Solution, options: Options) -> None:
    if is_logged(options):
        violations = {"primal": solution.primal_violation, "dual": solution.dual_violation}
        if known := [f"{kind} {size:.2g}" for kind, size in violations.items() if size is not None]:
            say(options, f"Largest violations: {', '.join(known)}")
        objective = "" if solution.objective is None else f", objective {solution.objective:.12g}"
        nodes = f"{counted(solution.nodes, 'search node')}, " if solution.nodes else ""
        work = f"{nodes}{steps_by_method(solution.iterations, solution.method)}"
        say(options, f"Status: {solution.status}{objective} ({work}, {solution.seconds:.3g} s)")


def is_logged(options: Options) -> bool:
    return options.log or _LOG.isEnabledFor(logging.INFO)


def say(options: Options, text: str) -> None:
    _LOG.info("%s", text)
    if options.log:
        print(text, flush=True)
