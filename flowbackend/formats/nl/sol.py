"""AMPL's `.sol` file: the answer to a `.nl` file, as text."""

from __future__ import annotations

from flowbackend.formats.nl.header import Header
from flowbackend.model.arrays import Floats
from flowbackend.model.solution import Solution, Status

# Callers go by the hundreds: solved, infeasible (2), unbounded (3), a limit (4), failure (5).
_RESULT_CODES = {
    Status.optimal: 0,
    Status.infeasible: 200,
    Status.unbounded: 300,
    Status.interrupted: 401,
    Status.time_limit: 402,
    Status.iteration_limit: 403,
    Status.node_limit: 404,
    Status.numerical_trouble: 550,
}
_NO_FEASIBLE_POINT = 70
_REAL_SUFFIX_ON_VARIABLES = 4


def sol_text(solution: Solution, header: Header, message: str) -> str:
    """The message, the echoed options, duals, values, the result code and the suffix `rc`."""
    duals, values = _numbers(solution.duals), _numbers(solution.values)
    # An empty line ends the message.
    lines = [*filter(str.strip, message.splitlines()), ""]
    if header.options:
        # A count that is two too high announces the tolerance.
        tolerance = [] if header.bound_tolerance is None else [header.bound_tolerance]
        count = len(header.options) + 2 * len(tolerance)
        sizes = header.rows, len(duals), header.columns, len(values)
        lines += map(str, ("Options", count, *header.options, *sizes, *tolerance))
    lines += [*duals, *values, f"objno 0 {_result_code(solution)}"]
    if reduced_costs := _numbers(solution.reduced_costs):
        lines += [f"suffix {_REAL_SUFFIX_ON_VARIABLES} {len(reduced_costs)} 3 0 0", "rc"]
        lines += (f"{column} {number}" for column, number in enumerate(reduced_costs))
    return "\n".join(lines) + "\n"


def _result_code(solution: Solution) -> int:
    code = _RESULT_CODES[solution.status]
    return code + _NO_FEASIBLE_POINT if code // 100 == 4 and solution.values is None else code


def _numbers(array: Floats | None) -> list[str]:
    return [] if array is None else list(map(repr, array.tolist()))
