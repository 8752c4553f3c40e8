"""`read` and `write`: which format a file has, and who handles it."""

from __future__ import annotations

import os
import re
from pathlib import Path

from flowbackend.formats.delimited import has_header
from flowbackend.formats.dimacs import read_dimacs
from flowbackend.formats.linear import read_linear, write_linear
from flowbackend.formats.nl import read_nl
from flowbackend.formats.source import Source, open_source
from flowbackend.formats.table import Table
from flowbackend.formats.table_files import (
    TEXT_SUFFIXES,
    WORKBOOK_SUFFIXES,
    TableFiles,
    named_as_arcs,
)
from flowbackend.model.errors import FormatError, ModelError, OptionError
from flowbackend.model.input import suffix_of, zipped_files
from flowbackend.model.problem import Problem
from flowbackend.model.wording import plugin_advice, type_of

READ_FORMATS = ("mps", "lp", "dimacs", "csv", "xlsx", "nl")
WRITE_FORMATS = ("mps", "fixed-mps", "lp")

_FORMAT_OF_SUFFIX = {
    **dict.fromkeys([".mps", ".qps"], "mps"),
    **dict.fromkeys([".min", ".max", ".asn", ".dimacs", ".dmx"], "dimacs"),
    **dict.fromkeys(TEXT_SUFFIXES, "csv"),
    **dict.fromkeys(WORKBOOK_SUFFIXES, "xlsx"),
    ".lp": "lp",
    ".nl": "nl",
}
_TELLING_TEXT = {
    "lp": r"\A(?:\s|\\.*\n)*+(?:min|max)(?:imi[sz]e|imum)?[ \n:]",
    "mps": r"^[ \t]*rows[ \t]*$",
    "dimacs": r"^[ \t]*p[ \t]+(?:min|max|asn)[ \t]+\d",
}


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    nodes: str | os.PathLike[str] | None = None,
    relations: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Problem:
    """Read a model from an MPS, CPLEX LP, DIMACS or AMPL .nl file, or from tables.

    Tables are a CALVIN link table, or arcs, nodes and relations, as CSV files or the sheets of an
    Excel workbook. Text may be compressed as .gz, .bz2, .xz or .zip.

    Args:
        path: The file, or a folder of CSV tables.
        format: "mps", "lp", "dimacs", "nl", "csv" or "xlsx". By default the name's ending decides,
            or else the contents.
        nodes: The table of nodes, if it is not nodes.csv beside arcs.csv.
        relations: The table of relations, if it is not relations.csv.
        encoding: The text's encoding, such as "cp1250". A message says when it is needed.
        decimal: The tables' decimal mark, "." or ",". A message says when it is needed.
    """
    return read_with_arcs(path, format, nodes, relations, encoding, decimal)[0]


def read_with_arcs(
    path: str | os.PathLike[str],
    format: str | None,
    nodes: str | os.PathLike[str] | None,
    relations: str | os.PathLike[str] | None,
    encoding: str | None,
    decimal: str | None,
) -> tuple[Problem, Table | None]:
    """The model, and its table of arcs if it came from one."""
    path = _as_path("path", path)
    _check_choice("format", format, READ_FORMATS)
    _check_choice("decimal", decimal, (".", ","))
    named = {"nodes": nodes, "relations": relations}
    given = {role: _as_path(role, file) for role, file in named.items() if file is not None}
    tables = TableFiles(given, encoding, decimal)
    format = format or _FORMAT_OF_SUFFIX.get(suffix_of(path))
    if format != "xlsx" and (inside := zipped_files(path)):
        model = _model_in_archive(path, inside)
        format = format or _FORMAT_OF_SUFFIX.get(suffix_of(model))
        # arcs.csv.zip goes with the nodes.csv.zip beside it.
        path = path if len(inside) == 1 else model
    if format == "nl":
        _refuse_tables(tables, path, format)
        return read_nl(path), None
    try:
        return _read(path, format, tables)
    except ModelError as error:
        # The readers check each number, but a sum of two may still overflow.
        raise FormatError(f"{path}: {error}") from None


def write(problem: Problem, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write an MPS or a CPLEX LP file, whole or not at all.

    `read` gives the same model back, to the last bit and name. A warning names whatever other
    solvers would read differently.

    Args:
        problem: The model.
        path: The file. It is compressed if its name ends in .gz, .bz2, .xz or .zip.
        format: "mps", "lp" or "fixed-mps"; by default the name's ending decides. The last is not
            exact, and warns if it has to round numbers or to replace long names.
    """
    if not isinstance(problem, Problem):
        advice = plugin_advice(problem, "problem")
        raise ModelError(f"write takes a Problem and then a path, not {type_of(problem)}{advice}")
    path = _as_path("path", path)
    _check_choice("format", format, WRITE_FORMATS)
    format = format or _FORMAT_OF_SUFFIX.get(suffix_of(path))
    if format not in WRITE_FORMATS:
        raise FormatError(
            f"{path}: found the suffix {suffix_of(path)!r}, expected .mps or .lp, "
            "the formats that can be written (.gz, .bz2, .xz or .zip may follow)"
        )
    write_linear(problem, path, format)


def _read(path: Path, format: str | None, tables: TableFiles) -> tuple[Problem, Table | None]:
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where it has no permission)
        return tables.read_folder(path)
    if format == "xlsx":
        return tables.read_workbook(path)
    with open_source(path, tables.encoding) as source:
        format = format or _format_by_contents(source)
        if format == "csv":
            return tables.read_text(source)
        _refuse_tables(tables, path, format)
        return read_dimacs(source) if format == "dimacs" else read_linear(source, format), None


def _model_in_archive(archive: Path, files: list[Path]) -> Path:
    """Its one model, or its one table of arcs. Notes and the like may lie beside it."""
    models = [file for file in files if suffix_of(file) in _FORMAT_OF_SUFFIX] or files
    if len(models) > 1 and all(suffix_of(file) in TEXT_SUFFIXES for file in models):
        models = named_as_arcs(models) or models
    if len(models) > 1:
        listed = ", ".join(file.name for file in models[:5])
        raise FormatError(f"{archive}: found a zip archive with {listed}, expected one model")
    if suffix_of(models[0]) in WORKBOOK_SUFFIXES:
        raise FormatError(f"{archive}: found the workbook {models[0].name} in it; unpack it")
    return models[0]


def _refuse_tables(tables: TableFiles, path: Path, format: str) -> None:
    for role in tables.given:
        raise OptionError(f"{role} goes with a table of arcs, but {path} is read as {format}")


def _format_by_contents(source: Source) -> str:
    opening = "\n".join(source.opening)
    for format, pattern in _TELLING_TEXT.items():
        if re.search(pattern, opening, re.IGNORECASE | re.MULTILINE):
            return format
    if has_header(source):
        return "csv"
    raise FormatError(
        f"{source.path}: neither the name nor the first lines show the format; "
        "expected MPS (.mps), CPLEX LP (.lp), DIMACS (.min), AMPL (.nl) or tables (.csv, .xlsx)"
    )


def _as_path(name: str, given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in os.fsdecode(given):
        raise OptionError(f"{name} is {given!r:.60}, expected the name of a file")
    return Path(os.fsdecode(given))


def _check_choice(name: str, given: str | None, choices: tuple[str, ...]) -> None:
    if given is not None and given not in choices:
        raise OptionError(f"{name} is {given!r}, expected one of {', '.join(map(repr, choices))}")
