"""The solver in Pyomo's legacy interface, `pyomo.environ.SolverFactory`.

Scripts written for glpk or cbc expect more than Pyomo's stock wrapper gives: their keywords are
taken, a call's options last for that call, and an infeasible model is a result, not an exception.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.contrib.solver.common.config import TextIO_or_Logger
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.opt.base.solvers import OptSolver

from _flowbackend_handover.log import with_file
from flowbackend_pyomo.legacy_results import legacy_results
from flowbackend_pyomo.solver import Flowbackend, given, message_of, options_of, solve_model, timed

# These steer the files and the process of a solver that runs outside Python.
_FILE_KEYWORDS = frozenset(
    (
        "available",
        "column_order",
        "executable",
        "file_determinism",
        "io_options",
        "keepfiles",
        "labeler",
        "output_fixed_variable_bounds",
        "row_order",
        "select",
        "skip_trivial_constraints",
        "solnfile",
        "solver_io",
        "symbolic_solver_labels",
        "validate",
        "warmstart_file",
        "working_dir",
        "writer_config",
    )
)


class LegacyFlowbackend(LegacySolverWrapper, Flowbackend):
    def __init__(self, **settings: Any) -> None:
        # Pyomo's factory would turn an error here into an "unavailable" solver. So whatever is no
        # setting is kept as an option, for `solve` to refuse by name.
        settings = _without_file_keywords(settings)
        others = [key for key in settings if key not in self.CONFIG]
        options = {key: settings.pop(key) for key in others if key not in ("name", "options")}
        super().__init__(**settings)
        self.set_options(options)

    def __reduce__(self) -> tuple[Any, ...]:
        """Scripts send the solver to worker processes, and the wrapper's options do not pickle."""
        return partial(type(self), **self.config.value()), ()

    def solve(
        self,
        model: Any,
        tee: Any = None,
        load_solutions: bool | None = None,
        *,
        logfile: str | os.PathLike[str] | None = None,
        options: Mapping[str, Any] | str | None = None,
        options_string: str | None = None,
        solver_options: Mapping[str, Any] | None = None,
        suffixes: Iterable[str] | None = None,
        warmstart: bool | None = None,
        report_timing: bool = False,
        raise_exception_on_nonoptimal_result: bool = False,
        **keywords: Any,
    ) -> Any:
        """Any of flowbackend's options, and `timelimit`, may be given as a keyword too."""
        config, timer = self.config, HierarchicalTimer()
        chosen = options_of(config)
        for more in (options, solver_options, options_string, _without_file_keywords(keywords)):
            chosen |= _as_options(more)
        # Scripts write `tee=1`, which only the legacy solvers take.
        tee = bool(tee) if isinstance(tee, int | np.bool_) else tee
        streams = config.tee if tee is None else TextIO_or_Logger(tee)
        warm = config.warmstart if warmstart is None else warmstart
        with with_file(streams, logfile) as log:
            loader = solve_model(model, chosen, log, warm, timer)
        load = config.load_solutions if load_solutions is None else load_solutions
        with timed(timer, "load"):
            if load:
                loader.load_or_clear()
            results = legacy_results(loader, _matching(suffixes or ()), load)
        if report_timing:
            print(timer)
        solution = loader.outcome.solution
        if raise_exception_on_nonoptimal_result and solution.status != "optimal":
            raise NoOptimalSolutionError(message_of(solution))
        return results

    def set_options(self, options: Mapping[str, Any] | str) -> None:
        for name, value in _as_options(options).items():
            self.options[name] = value

    def warm_start_capable(self) -> bool:
        return True

    def has_capability(self, capability: str) -> bool:
        return capability in ("linear", "integer")


def _without_file_keywords(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keywords.items() if key not in _FILE_KEYWORDS}


def _matching(patterns: Iterable[str]) -> list[str]:
    """Pyomo's solvers read each suffix that a call asks for as a pattern, such as `.*`."""
    names = "dual", "rc", "slack"
    return [name for pattern in patterns for name in names if re.match(pattern, name)]


def _as_options(options: Mapping[str, Any] | str | None) -> dict[str, Any]:
    if isinstance(options, str):
        return given(OptSolver._options_string_to_dict(options))
    return given(options or {})
