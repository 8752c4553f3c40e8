"""The AMPL protocol: `flowbackend stub.nl -AMPL key=value ...` answers in `stub.sol`.

The status travels in that file, so the exit code is 0 whenever the file is written.
"""

from __future__ import annotations

import os
import re
import shlex
from pathlib import Path

import flowbackend as fb
from flowbackend.cli import text
from flowbackend.cli.commands import solve_showing
from flowbackend.cli.console import Console
from flowbackend.cli.exits import Exit
from flowbackend.formats.nl import read_nl_with_header, sol_text
from flowbackend.model.options import parse_options
from flowbackend.model.output import write_whole

FLAG = "-AMPL"
_VARIABLE = "flowbackend_options"


def run(words: list[str], console: Console) -> Exit:
    stub, *settings = [word for word in words if word != FLAG] or [""]
    if not stub:
        raise fb.OptionError(f"{FLAG} needs a file: flowbackend stub.nl {FLAG} [key=value ...]")
    stub = stub.removesuffix(".nl")
    answer = Path(f"{stub}.sol")
    # If this run fails, an earlier answer must not pass for its own.
    answer.unlink(missing_ok=True)
    options = _settings(os.environ.get(_VARIABLE, "")) | _settings(" ".join(settings))
    parse_options(options)
    problem, header = read_nl_with_header(Path(f"{stub}.nl"))
    solution = solve_showing(console, problem, options)
    message = f"{text.VERSION}: {text.outcome(solution)}"
    write_whole(answer, sol_text(solution, header, message))
    if solution.trace is not None:
        console.print(solution.trace.table(None))
    console.print(message)
    return Exit.success


def _settings(given: str) -> dict[str, str]:
    """AMPL users write `key=value`, `key = value` and `key value`; a switch may stand alone."""
    try:
        words = shlex.split(re.sub(r"\s*=\s*", "=", given))
    except ValueError as error:
        raise fb.OptionError(f"cannot read the options {given!r}: {error}") from None
    settings = {}
    while words:
        key, equals, value = words.pop(0).partition("=")
        if not equals:
            alone = not words or "=" in words[0] or hasattr(fb.Options, words[0])
            if alone and not isinstance(getattr(fb.Options, key, False), bool):
                raise fb.OptionError(f"{key} needs a value, as in {key}=...")
            value = "true" if alone else words.pop(0)
        settings[key] = value
    return settings
