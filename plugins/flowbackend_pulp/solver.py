"""The solver class, the same for PuLP 3 and 4."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pulp

import flowbackend as fb
from _flowbackend_handover.log import with_file
from _flowbackend_handover.reading import Floats, Reading, collector_paused
from _flowbackend_handover.session import Outcome, Session, Transient

if hasattr(pulp, "LpSolveStatus"):
    from flowbackend_pulp import version4 as host
else:
    from flowbackend_pulp import version3 as host  # type: ignore[no-redef]

__all__ = ["FLOWBACKEND", "host", "read"]

_OPTION_OF_KEYWORD = {"gapRel": "gap_tolerance", "maxNodes": "node_limit"}
# `gapAbs` only allows an early stop, and `keepFiles` and `path` concern a separate process.
_NO_OPTIONS = ("logPath", "warmStart", "gapAbs", "keepFiles", "path")


@dataclass(eq=False)
class SolverModel(Transient):
    """`lp.solverModel`: the problem and the answer of the model's last solve or re-solve."""

    _solver: FLOWBACKEND
    problem: fb.Problem | None = None
    solution: fb.Solution | None = None

    @property
    def iterations(self) -> int:
        return 0 if self.solution is None else self.solution.iterations


class FLOWBACKEND(pulp.LpSolver):
    """Takes PuLP's usual keywords and any of flowbackend's options, such as `method="dual"`.

    `options` holds more of them: as text, such as `["method=dual"]`, as pairs or as a mapping. A
    model that was solved before starts from its last basis, unless `warmStart` is False.
    """

    name = "FLOWBACKEND"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        *,
        options: Iterable[Any] | None = None,
        warmStart: bool | None = None,
        logPath: str | None = None,
        **keywords: Any,
    ) -> None:
        super().__init__(
            mip,
            msg,
            _listed(options),
            timeLimit,
            warmStart=warmStart,
            logPath=logPath,
            **keywords,
        )

    def available(self) -> bool:
        return True

    def copy(self) -> FLOWBACKEND:
        return type(self)(
            self.mip, self.msg, self.timeLimit, options=self.options, **self.optionsDict
        )

    def toDict(self) -> dict[str, Any]:
        limit = {} if self.timeLimit is None else {"timeLimit": self.timeLimit}
        return {**super().toDict(), **limit}

    to_dict = toDict

    def actualSolve(self, lp: Any, **options: Any) -> Any:
        lp.solverModel = SolverModel(self)
        return self._solve(lp, options)

    def actualResolve(self, lp: Any, **options: Any) -> Any:
        if isinstance(lp.solverModel, SolverModel) and lp.solverModel._solver is self:
            return self._solve(lp, options)
        return self.actualSolve(lp, **options)

    def applyChanges(self, lp: Any, changes: Any = None) -> Reading:
        """Bring `lp.solverModel` up to date by reading the whole model, so no edit is missed."""
        reading = read(lp)
        lp.solverModel.problem = reading.problem
        return reading

    def _solve(self, lp: Any, overrides: dict[str, Any]) -> Any:
        start = host.clocks()
        session = Session.begin(lp)
        keywords = self.optionsDict | overrides
        try:
            options = self._options(keywords)
            reading = self.applyChanges(lp)
            with with_file([sys.stdout] if self.msg else [], keywords.get("logPath")) as log:
                outcome = session.solve(reading, options, log, keywords.get("warmStart", True))
        except BaseException:
            lp.solverModel = None
            host.clear(lp)
            raise
        lp.solverModel.solution = outcome.solution
        with collector_paused():
            host.load(lp, reading, *_answer(outcome))
            report = host.report(self, lp, outcome.solution, start)
        if hasattr(report, "__dict__"):
            outcome.attach_to(report)
        return report

    def _options(self, keywords: dict[str, Any]) -> dict[str, Any]:
        options: dict[str, Any] = {"time_limit": self.timeLimit, "relax_integers": not self.mip}
        options.update(map(_name_and_value, _listed(self.options)))
        for name, value in keywords.items():
            if name not in _NO_OPTIONS:
                options[_OPTION_OF_KEYWORD.get(name, name)] = value
        return options


def _listed(options: Iterable[Any] | None) -> list[Any]:
    if isinstance(options, str):
        return [options]
    return list(options.items() if isinstance(options, Mapping) else options or ())


def _name_and_value(option: Any) -> tuple[str, Any]:
    """PuLP's own solvers differ: CBC takes text, and Gurobi's command takes pairs."""
    match option:
        case str():
            name, _, text = option.strip().replace("=", " ", 1).partition(" ")
            return name, text.strip()
        case [str(name), value]:
            return name, value
    raise fb.OptionError(f"options holds {option!r}; expected 'name=value' or (name, value)")


def read(lp: Any) -> Reading:
    if not isinstance(lp, pulp.LpProblem):
        raise fb.ModelError(f"expected an LpProblem, not {type(lp).__name__}")
    with collector_paused():
        return host.read(lp)


def _answer(outcome: Outcome[Reading]) -> list[Floats | None]:
    """Values, reduced costs, duals and slacks. A slack is right-hand side minus activity."""
    solution, problem = outcome.solution, outcome.reading.problem
    slacks = None
    if solution.values is not None:
        sides = np.where(np.isfinite(problem.row_upper), problem.row_upper, problem.row_lower)
        slacks = sides - outcome.activities()
    answer = solution.values, solution.reduced_costs, solution.duals, slacks
    # Adding zero turns -0.0 into 0.0.
    return [None if numbers is None else numbers + 0.0 for numbers in answer]
