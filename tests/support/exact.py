"""The true status and optimum of a small model, by the simplex method on whole numbers.

Each float is taken as the rational that it is. The tableau holds each basic variable, times the
basis's determinant, in terms of the nonbasic ones, so Bareiss's pivots never leave the integers.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np


class Truth(NamedTuple):
    status: str
    # The optimum, or an improving direction.
    witness: list[Fraction] | None = None


def _as_integers(numbers):
    """The numbers times a common denominator, with None for an infinity; and that denominator."""
    ratios = [number.as_integer_ratio() if math.isfinite(number) else None for number in numbers]
    common = max((ratio[1] for ratio in ratios if ratio), default=1)
    return [ratio and ratio[0] * (common // ratio[1]) for ratio in ratios], common


class _Simplex:
    def __init__(self, problem):
        rows, columns = problem.matrix.shape
        cost = -problem.cost if problem.maximize else problem.cost
        lines = [_as_integers(line) for line in [*problem.matrix.toarray().tolist(), cost.tolist()]]
        self.tableau = np.array([line for line, _ in lines], object).reshape(rows + 1, columns)
        self.determinant = 1
        self.nonbasic, self.basic = list(range(columns)), list(range(columns, columns + rows))

        sides = [problem.lower, problem.row_lower, problem.upper, problem.row_upper]
        bounds, self.unit = _as_integers(np.concatenate(sides).tolist())
        scales = [1] * columns + [scale for _, scale in lines[:-1]]
        bounds = [bound and bound * scale for bound, scale in zip(bounds, 2 * scales, strict=True)]
        self.lower, self.upper = bounds[: len(scales)], bounds[len(scales) :]
        self.values = np.array([self._resting(column) for column in range(columns)], object)

    def _resting(self, variable):
        bounds = [at for at in (self.lower[variable], self.upper[variable]) if at is not None]
        return min(bounds, key=abs, default=0)

    def solve(self):
        pairs = zip(self.lower, self.upper, strict=True)
        if any(None not in pair and pair[0] > pair[1] for pair in pairs):
            return Truth("infeasible")
        is_stalled = False
        while True:
            levels = self.tableau[:-1] @ self.values
            sides = [self._side(*pair) for pair in zip(self.basic, levels, strict=True)]
            prices = np.array(sides, object) @ self.tableau[:-1] if any(sides) else self.tableau[-1]
            movable = [at for at, price in enumerate(prices) if price and self._room(at, price)]
            if not movable and any(sides):
                return Truth("infeasible")
            if not movable:
                return Truth("optimal", self._in_columns(self.values, self.unit))
            # Bland's rule takes over for as long as the steps are zero.
            order = self.nonbasic if is_stalled else -abs(prices)
            entering = min(movable, key=order.__getitem__)
            direction = -1 if prices[entering] > 0 else 1
            stops = list(self._stops(entering, direction, levels, sides))
            if not stops:
                steps = np.zeros(len(self.values), object)
                steps[entering] = direction
                return Truth("unbounded", self._in_columns(steps, 1))
            step, _, row, self.values[entering] = min(stops)
            is_stalled = step == 0
            if row is not None:
                self._pivot(row, entering)

    def _side(self, variable, level):
        lower, upper = self.lower[variable], self.upper[variable]
        if lower is not None and level < lower * self.determinant:
            return -1
        return int(upper is not None and level > upper * self.determinant)

    def _room(self, at, price):
        return self.values[at] != (self.lower if price > 0 else self.upper)[self.nonbasic[at]]

    def _stops(self, entering, direction, levels, sides):
        """(step, variable, its row, its bound) for each variable that would meet a bound."""
        variable = self.nonbasic[entering]
        if (far := (self.upper if direction > 0 else self.lower)[variable]) is not None:
            yield abs(far - self.values[entering]), variable, None, far
        for row, variable in enumerate(self.basic):
            rate = direction * self.tableau[row, entering]
            if rate == 0 or rate * sides[row] > 0:
                continue
            bound = (self.upper if (sides[row] or rate) > 0 else self.lower)[variable]
            if bound is not None:
                yield Fraction(bound * self.determinant - levels[row], rate), variable, row, bound

    def _pivot(self, row, column):
        line, rates = self.tableau[row].copy(), self.tableau[:, column].copy()
        pivot = line[column]
        tableau = (self.tableau * pivot - np.outer(rates, line)) // self.determinant
        tableau[row], tableau[:, column], tableau[row, column] = -line, rates, self.determinant
        self.tableau, self.determinant = tableau if pivot > 0 else -tableau, abs(pivot)
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]

    def _in_columns(self, values, unit):
        levels = [*(values * self.determinant), *(self.tableau[:-1] @ values)]
        found = dict(zip(self.nonbasic + self.basic, levels, strict=True))
        return [Fraction(found[column], self.determinant * unit) for column in range(len(values))]


def exact_truth(problem):
    return _Simplex(problem).solve()


def exact_answer(problem):
    """(status, objective)."""
    status, point = exact_truth(problem)
    if status != "optimal":
        return status, None
    terms = (Fraction(cost) * value for cost, value in zip(problem.cost, point, strict=True))
    return status, float(sum(terms)) + problem.offset
