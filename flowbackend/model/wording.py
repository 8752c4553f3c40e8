"""Numbers, counts and lists as a reader expects them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence


def number(value: float, digits: int = 6) -> str:
    """At least `digits` significant digits, with no exponent for an everyday size."""
    if 10**digits <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


def apart(one: float, other: float, least: int = 6) -> tuple[str, str]:
    """Two numbers, with enough digits to tell them apart."""
    for digits in range(least, 18):
        if number(one, digits) != number(other, digits):
            return number(one, digits), number(other, digits)
    return number(one), number(other)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def counted_steps(count: int, method: str | None) -> str:
    return counted(count, "iteration" if method == "barrier" else "pivot")


def steps_by_method(count: int, method: str | None) -> str:
    return f"{counted_steps(count, method)} by the {method} method" if method else "no pivots"


def dimensions(rows: int, columns: int) -> str:
    return f"{counted(rows, 'row')}, {counted(columns, 'column')}"


def type_of(given: object) -> str:
    """With its article: "a list", "an int"."""
    name = type(given).__name__
    return f"{'an' if name.lower().startswith((*'aeiou', 'lp', 'nd')) else 'a'} {name}"


def plugin_advice(given: object, function: str) -> str:
    """The end of a message, if `given` is Pyomo's or PuLP's and its plugin can convert it."""
    packages = {kind.__module__.partition(".")[0] for kind in type(given).__mro__}
    host = next(iter(packages & {"pyomo", "pulp"}), None)
    return f"; flowbackend_{host}.{function}(model) gives one" if host else ""


def some(shown: Sequence[str], total: int, separator: str = ", ") -> str:
    others = total - len(shown)
    return separator.join(shown) + (f" and {others:,} more" if others else "")


def aligned(rows: Iterable[tuple[str, str]], indent: int) -> Iterator[str]:
    """Lines of an amount and its text, with the amounts flush right."""
    listed = list(rows)
    width = max((len(amount) for amount, _ in listed), default=0)
    return (f"{'':{indent}}{amount:>{width}}  {text}" for amount, text in listed)
