"""By how much the whole model misses, which is mostly far more than any one conflict shows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flowbackend.model.arrays import Floats
from flowbackend.model.wording import number
from flowbackend.study.arrows import Arrows
from flowbackend.study.explanations.conflict import Conflict

# Losses on the way set the least change a little apart from what the nodes lack. Two figures so
# close would only confuse, so the second is told if it is below this share of the first.
_DISTINCT = 0.9


def whole_shortage(
    conflicts: Sequence[Conflict], least: float | None, excess: Floats | None, arrows: Arrows
) -> str:
    """A clause for the headline, or "" if nothing is known.

    `least` is the total of the least change at the default weights. `excess` is by how much each
    row lies above its limits (or below, if negative) where they are broken least. The least change
    counts the same water twice if it must ease two limits in a row; the nodes' excess does not.
    """
    sides = {conflict.surplus if conflict.nodes else None for conflict in conflicts}
    is_network = bool(sides) and None not in sides
    lack = surplus = 0.0
    if is_network and excess is not None and arrows.orientation[excess != 0].all():
        outflow = excess * arrows.orientation
        lack, surplus = float(outflow[outflow > 0].sum()), float(-outflow[outflow < 0].sum())
    # In a closed network, what one node lacks is left over at another.
    if len(sides) == 1 and np.isclose(lack, surplus, atol=0):
        lack, surplus = (0, surplus) if True in sides else (lack, 0)

    if least is not None and not 0 < max(lack, surplus) < _DISTINCT * least:
        return _missing(number(least), sides)
    if not lack and not surplus:
        bound = sum(conflict._least_change for conflict in conflicts)
        return _missing(f"at least {number(bound)}", sides) if bound else ""
    parts = [f"is {number(lack)} short"] * bool(lack)
    parts += [f"has {number(surplus)} too much"] * bool(surplus)
    clause = f"it {' and '.join(parts)} in all"
    return clause if least is None else f"{clause}, and its limits must move by {number(least)}"


def shows_only_part(conflicts: Sequence[Conflict], least: float | None) -> bool:
    """Whether the headline's total is clearly more than the shortfalls that the conflicts state."""
    stated = sum(conflict.shortfall for conflict in conflicts)
    return least is not None and 0 < stated < _DISTINCT * least


def _missing(amount: str, sides: set[bool | None]) -> str:
    if sides == {False}:
        return f"it is {amount} short in all"
    if sides == {True}:
        return f"it has {amount} too much in all"
    return f"its limits must move by {amount} in all"
