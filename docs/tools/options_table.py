"""Writes the options' declarations into the table of docs/reference/options.md."""

import re
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

import flowbackend as fb

PAGE = Path(__file__).parents[1] / "reference" / "options.md"
HEADER = "| Option and default | Meaning |\n|---|---|\n"


def line(option: Field[Any]) -> str:
    choices = ", ".join(f"`{choice}`" for choice in option.metadata["choices"])
    meaning = option.metadata["help"] + (f" One of {choices}." if choices else "")
    return f"| `{option.name}` = `{option.default}` | {meaning} |\n"


def current_page() -> str:
    before, after = PAGE.read_text("utf-8").split(HEADER)
    table = HEADER + "".join(map(line, fields(fb.Options)))
    return before + table + re.sub(r"\A(\|.*\n)*", "", after)


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
