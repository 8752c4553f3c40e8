"""Seeded networks of thousands of arcs."""

import numpy as np
from scipy import sparse

import flowbackend as fb


def grid(side, *, seed, whole=True, gains=False):
    """Two-way streets that carry flow from the west edge to the east edge."""
    rng = np.random.default_rng(seed)
    node = np.arange(side * side).reshape(side, side)
    first = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    second = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    tail, head = np.concatenate([first, second]), np.concatenate([second, first])
    cost, upper = rng.uniform(1, 100, len(tail)), rng.uniform(10, 40, len(tail))
    supply = np.zeros(side * side)
    supply[node[:, 0]], supply[node[:, -1]] = 9.7, -9.7
    if whole:
        cost, upper, supply = np.round(cost), np.round(upper), np.round(supply)
    gain = rng.uniform(0.99, 1, len(tail)) if gains else 1
    problem = fb.network(tail, head, cost, supply, upper=upper, gain=gain)
    # With losses, the sources give what is needed.
    return problem.replace(row_upper=np.where(supply > 0, 40, supply)) if gains else problem


def with_relations(problem, sets, members, *, seed):
    """The related arcs earn about what they displace, so that many sets end up basic."""
    rng = np.random.default_rng(seed)
    chosen = rng.choice(len(problem.cost), (sets, members), replace=False)
    arcs, references = chosen[:, 1:].ravel(), np.repeat(chosen[:, 0], members - 1)
    values = np.concatenate([np.ones(len(arcs)), -rng.choice([0.5, 1, 2], len(arcs))])
    places = np.tile(np.arange(len(arcs)), 2), np.concatenate([arcs, references])
    rows = sparse.csc_array((values, places), shape=(len(arcs), len(problem.cost)))
    cost = problem.cost.copy()
    cost[chosen] = -rng.uniform(0, 100, chosen.shape)
    return problem.replace(cost=cost).add_rows(rows, 0, 0)


def with_budgets(problem, rows, share, *, seed):
    """Each budget allows `share` of what the free optimum spends on a tenth of the arcs."""
    rng = np.random.default_rng(seed)
    shape = rows, len(problem.cost)
    weights = sparse.csc_array(rng.uniform(0.5, 3, shape) * (rng.random(shape) < 0.1))
    return problem.add_rows(weights, -np.inf, share * (weights @ fb.solve(problem).values))


def with_limits(problem, rows, *, seed, equalities=False):
    """Each row limits three flows to what they carry in the optimum of other costs."""
    rng, columns = np.random.default_rng(seed), len(problem.cost)
    places = np.repeat(np.arange(rows), 3), rng.choice(columns, 3 * rows, replace=False)
    weights = sparse.csc_array((rng.uniform(0.5, 3, 3 * rows), places), shape=(rows, columns))
    other = fb.solve(problem.replace(cost=problem.cost * rng.uniform(0.3, 1.7, columns)))
    level = weights @ other.values
    return problem.add_rows(weights, *((level, level) if equalities else (-np.inf, level + 0.1)))


def sizing(periods, *, seed, sites=3, penalty=1000):
    """Reservoirs in a row, each with a store and a canal whose sizes limit every period.

    The columns are the stores' sizes and the canals', and then for each site and period its stock,
    its release down the canal, its spill and its unmet demand.
    """
    rng, cells = np.random.default_rng(seed), sites * periods
    each, size = (
        sparse.eye_array(cells),
        sparse.kron(sparse.eye_array(sites), np.ones((periods, 1))),
    )
    carried = 0.99 * sparse.kron(sparse.eye_array(sites), sparse.eye_array(periods, k=-1))
    arriving = 0.95 * sparse.eye_array(cells, k=-periods)
    matrix = sparse.block_array(
        [
            [None, None, each - carried, each - arriving, each, -each],
            [-size, None, each, None, None, None],
            [None, -size, None, each, None, None],
            [None, -0.2 * size, None, each - carried, None, None],
        ]
    )
    season = 1 + np.sin(np.arange(cells) * np.pi / 6)
    net = rng.gamma(2, 4, cells) * season - np.repeat(np.linspace(3, 9, sites), periods)
    cost = [[periods / 10] * sites, [periods / 5] * sites, np.zeros(cells)]
    cost += [rng.uniform(0, 0.1, cells), np.zeros(cells), np.full(cells, penalty)]
    row_lower = np.concatenate([net, np.full(3 * cells, -np.inf)])
    return fb.Problem(np.concatenate(cost), matrix, row_lower, np.pad(net, (0, 3 * cells)))
