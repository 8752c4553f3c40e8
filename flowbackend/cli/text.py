"""What the command prints for people."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import Field
from typing import Any

import numpy as np

import flowbackend as fb
from flowbackend.model.wording import counted, steps_by_method

VERSION = f"flowbackend {fb.__version__}"
_MOST_VALUES = 20


def option_help(option: Field[Any]) -> str:
    choices = option.metadata["choices"]
    listed = f" One of {', '.join(choices)}." if choices else ""
    stated = option.default is not None and option.metadata["type"] is not bool
    return f"{option.metadata['help']}{listed}" + (f" Default: {option.default}." * stated)


def size(problem: fb.Problem) -> str:
    rows, columns = problem.matrix.shape
    integers = 0 if problem.integer is None else int(problem.integer.sum())
    return (
        f"{'maximize' if problem.maximize else 'minimize'}, {counted(rows, 'row')}, "
        f"{counted(columns, 'column')}{f' ({integers:,} integer)' if integers else ''}, "
        f"{counted(problem.matrix.nnz, 'nonzero')}"
    )


def outcome(solution: fb.Solution) -> str:
    objective = "" if solution.objective is None else f"; objective {solution.objective:.12g}"
    return f"{solution.status}{objective}; {_work(solution)}"


def summary(solution: fb.Solution) -> str:
    # Finding the structure takes a moment, which nobody wants to wait after Ctrl-C.
    structure = None if solution.status is fb.Status.interrupted else solution.structure
    facts = {
        "Model": size(solution.problem),
        "Structure": structure and repr(structure).removeprefix("<Structure: ").removesuffix(">"),
        "Work": _work(solution),
        "Status": solution.status,
        "Objective": None if solution.objective is None else f"{solution.objective:.12g}",
        "Bound": None if solution.bound is None else f"{solution.bound:.12g}",
        "Gap": None if solution.gap is None else f"{solution.gap:.3g}",
    }
    return "\n".join(f"{title + ':':<11}{fact}" for title, fact in facts.items() if fact)


def levels(solution: fb.Solution) -> str:
    found = solution.levels or ()
    more = [f"And {len(found) - _MOST_VALUES:,} more ranks."] * (len(found) > _MOST_VALUES)
    return "\n".join([*map(str, found[:_MOST_VALUES]), *more])


def values(solution: fb.Solution) -> Iterator[str]:
    """The lines of a table of the variables that are not zero, if they fit on a screen."""
    if solution.values is None or not len(used := np.flatnonzero(solution.values)):
        return
    if len(used) > _MOST_VALUES:
        yield f"{len(used):,} variables are not zero; -o results.csv saves them."
        return
    names = ["Variable", *map(solution.problem.column_name, used.tolist())]
    numbers = ["Value", *(f"{number:.10g}" for number in solution.values[used])]
    left, right = max(map(len, names)), max(map(len, numbers))
    for name, number in zip(names, numbers, strict=True):
        yield f"{name:<{left}}  {number:>{right}}"
    if zeros := len(solution.values) - len(used):
        yield f"({counted(zeros, 'other')} at zero)"


def _work(solution: fb.Solution) -> str:
    nodes = f", {counted(solution.nodes, 'search node')}" if solution.nodes else ""
    steps = steps_by_method(solution.iterations, solution.method)
    return f"{steps}{nodes}, {solution.seconds:.3f} s"
