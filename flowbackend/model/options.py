"""The options, each declared once. The command, the plugins and the docs derive from these."""

from __future__ import annotations

import difflib
import math
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any

from flowbackend.model.errors import OptionError

NETWORK_METHODS = ("network", "dual-network")
POLYNOMIAL_METHODS = (
    "premultiplier",
    "scaling-premultiplier",
    "armstrong-jin",
    "scaling-armstrong-jin",
)
GENERAL_METHODS = ("primal", "dual")
_METHOD_OF_PHASE_ONE = {
    "gdpo": "dual",
    "first-breakpoint": "dual",
    "artificial": "primal",
    "mbu": "primal",
}
_MBU_RULES = ("lifo", "most-often")
_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)


def _option(default: Any, kind: type, text: str, *choices: str) -> Any:
    return field(default=default, metadata={"type": kind, "help": text, "choices": choices})


@dataclass(frozen=True, kw_only=True)
class Options:
    """The solver's options, checked. A value may be given as text, as on a command line.

    Each of `dataclasses.fields(Options)` has `type`, `help` and `choices` in its metadata.
    """

    method: str = _option(
        "auto",
        str,
        "How to solve the model; auto chooses by its structure.",
        "auto",
        *NETWORK_METHODS,
        *POLYNOMIAL_METHODS,
        *GENERAL_METHODS,
        "barrier",
    )
    phase_one: str = _option(
        "auto",
        str,
        "How the general simplex method finds a feasible start.",
        "auto",
        *_METHOD_OF_PHASE_ONE,
    )
    pricing: str = _option(
        "auto",
        str,
        "How each simplex step is chosen; dantzig is the textbook rule.",
        "auto",
        "dantzig",
    )
    anticycling: str = _option(
        "perturb",
        str,
        "How the general simplex method avoids going round in circles.",
        "perturb",
        "bland",
        "lexicographic",
        *_MBU_RULES,
        "none",
    )
    time_limit: float | None = _option(None, float, "Stop after this many seconds.")
    iteration_limit: int | None = _option(
        None, int, "Stop after this many simplex or barrier steps."
    )
    node_limit: int = _option(
        100_000, int, "Stop the search for whole numbers after this many subproblems."
    )
    presolve: bool = _option(True, bool, "Simplify the model before solving it.")
    relax_integers: bool = _option(
        False, bool, "Let integer variables take fractions, and ignore SOS and semi-continuity."
    )
    threads: int = _option(0, int, "The most threads to use; 0 lets the solver choose.")
    feasibility_tolerance: float = _option(
        1e-7, float, "How far an answer may pass a limit. Large limits are allowed a little more."
    )
    optimality_tolerance: float = _option(
        1e-7, float, "How much a unit's change may still gain at an optimum, relative to its cost."
    )
    integrality_tolerance: float = _option(
        1e-6, float, "How close to a whole number a value must be for the search to take it as one."
    )
    gap_tolerance: float = _option(
        1e-9, float, "Accept an integer answer that is proved within this share of the optimum."
    )
    absolute_gap: float = _option(
        0.0, float, "Accept an integer answer that is proved within this amount of the optimum."
    )
    fixed_duals: bool = _option(
        False, bool, "Give duals for an integer model, with its integers held at their values."
    )
    trace: bool = _option(False, bool, "Record every pivot, or step, of the simplex method.")
    log: bool = _option(False, bool, "Print the log to standard output.")

    def __post_init__(self) -> None:
        for option in _OPTIONS.values():
            given = getattr(self, option.name)
            if given is not option.default:
                object.__setattr__(self, option.name, _checked(option, given))
        general_method(self)


_OPTIONS = {option.name: option for option in fields(Options)}


def parse_options(given: Mapping[str, Any]) -> Options:
    for name in given:
        if name not in _OPTIONS:
            close = difflib.get_close_matches(name, _OPTIONS, 1)
            hint = f"did you mean {close[0]!r}? The" if close else "the"
            raise OptionError(f"unknown option {name!r}: {hint} options are {_list(_OPTIONS)}")
    return Options(**given)


def general_method(options: Options) -> str | None:
    """`primal` or `dual` where the options ask for one, by name or by a rule that only it has."""
    method, phase_one, rule = options.method, options.phase_one, options.anticycling
    if rule in _MBU_RULES and phase_one != "mbu":
        raise OptionError(
            f"anticycling={rule!r} needs phase_one='mbu'; "
            "any other phase 1 takes perturb, bland, lexicographic or none"
        )
    if phase_one != "auto":
        needed = _METHOD_OF_PHASE_ONE[phase_one]
        if method not in ("auto", needed):
            raise OptionError(
                f"phase_one={phase_one!r} does not go with method={method!r}: dual takes gdpo or "
                "first-breakpoint, primal takes artificial or mbu, and any other method auto"
            )
        return needed
    if method in GENERAL_METHODS:
        return method
    if rule == "perturb":
        return None
    if method != "auto":
        raise OptionError(
            f"anticycling={rule!r} goes with method primal or dual; {method!r} has its own rule"
        )
    return "primal"


def _list(names: Any) -> str:
    return ", ".join(names)


def _checked(option: Field[Any], given: Any) -> Any:
    name, kind, choices = option.name, option.metadata["type"], option.metadata["choices"]
    if given is None:
        return option.default
    if choices:
        if given not in choices:
            raise OptionError(f"{name} cannot be {given!r}: it takes {_list(choices)}")
        return given
    if kind is bool:
        if (word := str(given).strip().lower()) not in _TRUTH:
            raise OptionError(f"{name} must be true or false, not {given!r}")
        return _TRUTH[word]
    try:
        number = math.nan if isinstance(given, bool) else float(given)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if name.endswith("_tolerance"):
        least = 0 if name == "gap_tolerance" else 1e-12
        if not least <= number < 1:
            raise OptionError(f"{name} must be at least {least} and below 1, not {given!r}")
    elif number == math.inf and option.default is None:
        return None
    elif not number >= 0 or (kind is int and not number.is_integer()):
        expected = "a whole number" if kind is int else "a number"
        raise OptionError(f"{name} must be {expected}, zero or more, not {given!r}")
    return kind(number)
