"""The families of models. A model follows from its family and its seed alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import flowbackend as fb
from flowbackend.model.options import GENERAL_METHODS, NETWORK_METHODS, POLYNOMIAL_METHODS
from soak import drafts
from soak.drafts import Case
from support import disguises
from support.models import random_lp, random_network

HARDSHIPS = (
    drafts.degeneracy,
    drafts.wide_costs,
    drafts.no_limits,
    drafts.wide_gains,
    drafts.gains_near_one,
    drafts.factors_near_zero,
    drafts.tiny_entries,
    drafts.tiny_right_hand_sides,
)
_FEATURES = (drafts.gains, drafts.relations, drafts.side_rows)
METHODS_FOR_ANY_MODEL = ("auto", *NETWORK_METHODS, *GENERAL_METHODS)
METHODS = METHODS_FOR_ANY_MODEL + POLYNOMIAL_METHODS


class Family(NamedTuple):
    make: Callable[[np.random.Generator], Case]
    # How many the whole soak takes, and how many of them the tests take.
    models: int
    quick: int
    methods: tuple[str, ...] = METHODS
    # The processor time for all the solves of one model, beyond which it counts as a hang.
    seconds: float = 20


def _networks(sizes, *steps, shape=drafts.scattered, features=0.25, hardships=0):
    """Each takes all the `steps`, each feature by chance, and so many hardships at random."""

    def make(rng):
        draft = shape(rng, int(rng.integers(*sizes)))
        chosen = [feature for feature in _FEATURES if rng.random() < features]
        chosen += [*steps, *rng.choice(HARDSHIPS, hardships, replace=False)]
        # Degeneracy draws new flows and costs, so it would undo the others.
        for step in sorted(chosen, key=lambda step: step is not drafts.degeneracy):
            step(rng, draft)
        return draft.finish(rng)

    return make


def _awkward(rng):
    counts = {name: rng.choice([0, 3]) for name in ("relations", "side_rows", "side_columns")}
    return Case(random_network(rng, gains=rng.random() < 0.5, size=6, **counts))


def _degenerate_lp(rng):
    """A cone, cut by one row: every row but that one passes through the start."""
    rows, columns = rng.integers(3, 10, 2)
    matrix = np.vstack([rng.integers(-2, 3, (rows, columns)), rng.random(columns) < 0.9])
    upper = np.append(np.zeros(rows), 1)
    lower = np.where(rng.random(rows + 1) < 0.15, 0, -np.inf)
    return Case(fb.Problem(rng.integers(-2, 2, columns), matrix, lower, upper), True)


def _disguised(rng):
    counts = {name: rng.integers(3) for name in ("sets", "side_rows", "side_columns")}
    planted = disguises.plant(rng, gains=rng.random() < 0.5, **counts)
    return Case(disguises.disguised(planted, rng), True)


_SMALL, _MEDIUM = (2, 8), (30, 200)
FAMILIES = {
    "awkward": Family(_awkward, 8000, 40),
    "general": Family(lambda rng: Case(random_lp(rng)), 8000, 40),
    "degenerate_lp": Family(_degenerate_lp, 4000, 40),
    **{step.__name__: Family(_networks(_SMALL, step), 8500, 50) for step in HARDSHIPS},
    "two_hardships": Family(_networks(_SMALL, hardships=2), 10_000, 50),
    "disguised": Family(_disguised, 1000, 10),
    "medium_lp": Family(lambda rng: Case(random_lp(rng, size=60)), 500, 5),
    "medium": Family(_networks(_MEDIUM, hardships=1), 2000, 20),
    "bordered": Family(_networks((520, 1200), drafts.side_rows, hardships=1), 100, 1, seconds=60),
    "large": Family(
        _networks((15_000, 50_000), features=0, hardships=1), 8, 0, ("auto", *NETWORK_METHODS), 600
    ),
    "chain": Family(
        _networks((100_000, 100_001), shape=drafts.chain, features=0, hardships=1),
        8,
        0,
        METHODS_FOR_ANY_MODEL,
        600,
    ),
}
