"""The settings, and the steps of a solve, that all of Pyomo's interfaces share."""

from __future__ import annotations

import logging
import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, TextIO

import numpy as np
from pyomo.common.config import Bool, ConfigDict, ConfigValue
from pyomo.common.log import LogStream
from pyomo.core.staleflag import StaleFlagManager

import flowbackend as fb
from _flowbackend_handover.options import OPTIONS, under_our_names
from _flowbackend_handover.reading import Reading
from _flowbackend_handover.session import Session
from flowbackend_pyomo.host import blank_config
from flowbackend_pyomo.loader import Loader
from flowbackend_pyomo.reader import PyomoReading, read, refuse_other_than_a_model

DESCRIPTION = "Finds the network in a linear program"


def with_our_options(config: Any) -> Any:
    for option in fields(fb.Options):
        if option.name not in config:
            config.declare(option.name, ConfigValue(description=option.metadata["help"]))
    return config


def _config() -> Any:
    config = with_our_options(blank_config())
    text = "Start from the basis of this model's last solve."
    for name, setting in {
        "tee": ConfigValue(default=False),
        "load_solutions": ConfigValue(default=True, domain=Bool),
        "rel_gap": ConfigValue(),
        "abs_gap": ConfigValue(),
        "warmstart_discrete_vars": ConfigValue(default=False, domain=Bool),
        "solver_options": ConfigDict(implicit=True),
        "warmstart": ConfigValue(default=True, domain=Bool, description=text),
    }.items():
        if name not in config:
            config.declare(name, setting)
    return config


CONFIG = _config()


@contextmanager
def timed(timer: Any, step: str) -> Iterator[None]:
    timer.start(step)
    try:
        yield
    finally:
        timer.stop(step)


def options_of(config: Any) -> dict[str, Any]:
    settings = [(name, config[name]) for name in ("rel_gap", "abs_gap", *OPTIONS)]
    return under_our_names([*settings, *config.solver_options.value().items()])


def streams_of(tee: Any) -> list[TextIO]:
    """`tee` is a truth value, a stream, a logger, or a list of them."""
    streams = []
    for each in tee if isinstance(tee, list | tuple) else [tee]:
        if isinstance(each, logging.Logger):
            streams.append(LogStream(logging.INFO, each))
        elif hasattr(each, "write"):
            streams.append(each)
        elif each is not None and not isinstance(each, int | np.bool_):
            raise fb.OptionError(f"tee must be true, false, a stream or a logger, not {each!r}")
        elif each:
            streams.append(sys.stdout)
    return streams


def solve_model(
    model: Any,
    options: Mapping[str, Any],
    log: Sequence[TextIO],
    warm: bool,
    timer: Any,
    reading_of: Callable[[Any, Reading | None], PyomoReading] = read,
    *,
    guided: bool = False,
) -> Loader:
    """A persistent solver has its own `reading_of` the model. If `guided`, the variables'
    values start the search of an integer model."""
    refuse_other_than_a_model(model)
    StaleFlagManager.mark_all_as_stale()
    session = Session.begin(model)
    with timed(timer, "read"):
        reading = reading_of(model, session.reading if warm else None)
    with timed(timer, "solve"):
        values = [each.value for each in reading.variables.objects] if guided else None
        start = None if values is None else np.array(values, np.float64)
        return Loader(session.solve(reading, options, log, warm, start=start))


def message_of(solution: fb.Solution) -> str:
    """It has no colon, which Pyomo would print as an escape code."""
    if solution.status in ("infeasible", "unbounded"):
        return f"The model is {solution.status}. To see why, print flowbackend_pyomo.explain(model)"
    method = f" by the {solution.method} method" if solution.method else ""
    return f"The status is {solution.status}, after {solution.iterations} pivots{method}."


def objective_and_bound(loader: Loader) -> tuple[float | None, float | None]:
    solution = loader.outcome.solution
    if loader.outcome.reading.objective is None:
        return None, None
    if solution.bound is not None:
        return solution.objective, solution.bound
    if solution.status == "optimal":
        return solution.objective, solution.objective
    return solution.objective, math.inf if solution.problem.maximize else -math.inf
