"""The lower convex hulls of many groups of points at once.

A point is off the hull if the slope does not rise at it. A pass over arrays drops all such points,
which may expose more. One low point can hide thousands of others, of which each pass drops only its
neighbour. So after a few passes the rest is left to a scan with a stack, which takes linear time.
"""

from __future__ import annotations

import numpy as np

from flowbackend.model.arrays import Floats, Places

# So many passes take about as long as the scan.
_MOST_PASSES = 16


@np.errstate(all="ignore")
def lower_hull(group: Places, place: Floats, height: Floats) -> Places:
    """The points that are corners of their group's hull, by group and place."""
    kept = np.lexsort((height, place, group))
    kept = kept[np.append(True, (np.diff(group[kept]) != 0) | (np.diff(place[kept]) != 0))]
    for _ in range(_MOST_PASSES):
        joins, slope = np.diff(group[kept]) == 0, np.diff(height[kept]) / np.diff(place[kept])
        is_above = joins[1:] & joins[:-1] & (slope[1:] <= slope[:-1])
        if not is_above.any():
            return np.asarray(kept)
        kept = kept[~np.pad(is_above, 1)]
    corners = _scan(group[kept].tolist(), place[kept].tolist(), height[kept].tolist())
    return np.asarray(kept[corners])


def _scan(group: list[int], place: list[float], height: list[float]) -> list[int]:
    def slope(left: int, right: int) -> float:
        return (height[right] - height[left]) / (place[right] - place[left])

    stack: list[int] = []
    for point, own in enumerate(group):
        while (
            len(stack) > 1
            and group[stack[-2]] == own
            and slope(stack[-1], point) <= slope(stack[-2], stack[-1])
        ):
            stack.pop()
        stack.append(point)
    return stack
