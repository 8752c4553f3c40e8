"""The plan of a solve, as data: the attempts in their order, and the method for each program."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from flowbackend.core._native import BarrierRole, BarrierRule, LpData, Partition, PresolveLevel
from flowbackend.model.errors import OptionError
from flowbackend.model.options import GENERAL_METHODS, POLYNOMIAL_METHODS, Options, general_method
from flowbackend.strategy.machine import memory_in_bytes
from flowbackend.strategy.thresholds import THRESHOLDS

WITHOUT_NETWORK = (*GENERAL_METHODS, "barrier")
_DEFAULT_RULES = ("auto", "auto", "perturb")


class Start(Enum):
    cold = auto()
    # A basis: the user's, the last solve's, or that of the attempt before.
    basis = auto()


class Attempt(NamedTuple):
    """One way from the problem to an answer. The first answer to pass the check ends the solve."""

    start: Start
    # None solves the problem as it is written.
    presolve: PresolveLevel | None = None
    # With "auto", `choose` decides once the model is reduced.
    method: str = "auto"
    # Gives up speed for accuracy.
    careful: bool = False


class Choice(NamedTuple):
    method: str
    reason: str
    # The optimum of the network without its side rows is a good start.
    network_first: bool = False


# What mends an answer that fails the check, in turn. The network simplex comes last: it is slow on
# a general model, but can pivot on gains that are too small for sparse factors.
FALLBACKS = (
    Attempt(Start.basis, method="dual"),
    Attempt(Start.basis, method="primal", careful=True),
    Attempt(Start.cold, method="dual", careful=True),
    Attempt(Start.cold, method="primal", careful=True),
    Attempt(Start.cold, method="dual"),
    Attempt(Start.cold, PresolveLevel.structural, "dual-network"),
    Attempt(Start.cold, PresolveLevel.thorough, "network"),
)

# The chain for a warm start, by how many have been broken. No edit breaks the last.
_WARM_LEVELS = (PresolveLevel.capacities, PresolveLevel.structural, None)


def cold_attempt(options: Options) -> Attempt:
    """The network methods always need the relations folded; the general simplex needs nothing."""
    if options.presolve and not is_watched(options):
        return Attempt(Start.cold, PresolveLevel.thorough)
    return Attempt(
        Start.cold, None if asked_method(options) in WITHOUT_NETWORK else PresolveLevel.structural
    )


def warm_attempt(options: Options, broken_chains: int, *, stays_general: bool) -> Attempt:
    if asked_method(options) in WITHOUT_NETWORK or (stays_general and options.method == "auto"):
        return Attempt(Start.basis)
    if options.method != "auto" or is_watched(options) or not options.presolve:
        return Attempt(Start.basis, PresolveLevel.structural)
    return Attempt(Start.basis, _WARM_LEVELS[min(broken_chains, len(_WARM_LEVELS) - 1)])


def is_watched(options: Options) -> bool:
    """Whether the user wants to see a method's own pivots, on the model as nearly as written."""
    return options.trace or options.pricing == "dantzig" or options.method in POLYNOMIAL_METHODS


def may_switch(options: Options) -> bool:
    """Whether a method or a start that proves slow may be given up for another."""
    return options.method == "auto" and not options.trace


def takes_shortcuts(options: Options) -> bool:
    """Whoever names a rule or watches the pivots expects the start that the books use."""
    rules = (options.phase_one, options.pricing, options.anticycling)
    return rules == _DEFAULT_RULES and not options.trace


def barrier_rule(
    program: LpData, options: Options, network: Partition | None = None
) -> BarrierRule | None:
    """The barrier's part in a cold solve of the general simplex, or else of the `network`."""
    if options.method == "barrier":
        role = BarrierRole.first
    elif program.rows <= THRESHOLDS.most_rows_without_a_race:
        return None
    elif options.method == "auto" and takes_shortcuts(options):
        role = BarrierRole.concurrent
    else:
        return None
    limits, entries = THRESHOLDS, program.matrix.nonzeros
    if network is None:
        head_start = limits.head_start_for_an_entry * entries
    elif network.side_rows or network.side_columns:
        growth = (program.rows / 1000) ** 0.25
        head_start = limits.head_start_of_a_bordered_network * growth * entries
    elif role is BarrierRole.first or entries <= limits.largest_watched_network:
        head_start = limits.head_start_of_a_plain_network * _usual_dual_work(program)
    else:
        return None
    price = 1 if network is None else limits.price_of_network_work
    return BarrierRule(
        role,
        most_bytes=limits.barrier_share_of_memory * memory_in_bytes(),
        head_start=limits.free_simplex_work + head_start,
        least_share=limits.share_that_starts_the_barrier / price,
        waiting_share=limits.share_that_halts_the_simplex / price,
        most_lead=limits.most_lead_of_the_barrier,
        most_first_order_steps=limits.most_first_order_steps if network is None else math.inf,
        most_work_left=_most_work_left(network),
    )


def _most_work_left(network: Partition | None) -> float:
    if network is None:
        return math.inf
    if network.side_rows:
        return THRESHOLDS.most_work_left_under_side_rows
    return THRESHOLDS.most_work_left_in_a_network


def head_start_of_the_dual(program: LpData, options: Options) -> float:
    """The work of a cold dual network simplex after which the primal races it."""
    if may_switch(options) and takes_shortcuts(options) and options.iteration_limit is None:
        return THRESHOLDS.free_simplex_work + _usual_dual_work(program)
    return math.inf


def _usual_dual_work(program: LpData) -> float:
    limits = THRESHOLDS
    each = limits.dual_work_for_a_variable + limits.dual_work_for_a_root * math.sqrt(program.rows)
    return each * (program.rows + program.columns)


def warm_work_limit(cold_work: float, options: Options) -> float:
    if not may_switch(options):
        return math.inf
    return THRESHOLDS.free_warm_work + THRESHOLDS.warm_share_of_cold_work * cold_work


def choose(program: LpData, partition: Partition, options: Options) -> Choice:
    """For a cold start."""
    if options.method in POLYNOMIAL_METHODS:
        _require_pure(partition, options.method)
    if (method := asked_method(options)) != "auto":
        return Choice(method, "the options ask for it")
    if _suits_the_primal(program, partition):
        return Choice("primal", "there are many short columns for each row, and few upper bounds")
    if not has_small_border(partition):
        if _has_long_side_rows(partition) and takes_shortcuts(options):
            return Choice("dual-network", "the side rows are long, and would fill a factorisation")
        if _has_loose_side_rows(program, partition) and takes_shortcuts(options):
            return Choice("dual-network", "the side rows are short limits, of which few may bind")
        return _choose_general(partition, options)
    if _has_heavy_side_columns(program, partition) and takes_shortcuts(options):
        return Choice("dual", "a few columns reach into much of the network")
    choice = choose_on_network(partition)
    if choice.method == "network" and _has_many_parallel_arcs(program):
        return Choice("dual-network", "most arcs are pieces of a piecewise-linear cost")
    return choice


def choose_on_network(partition: Partition) -> Choice:
    if not partition.nodes:
        return Choice("network", "no row is left to solve")
    if partition.side_rows or partition.side_columns:
        return Choice("dual-network", "few rows and columns lie outside the network")
    if not partition.pure:
        return Choice("dual-network", "the network has gains")
    return Choice("network", "the network is pure")


def crosses_over_on_the_network(program: LpData, partition: Partition) -> bool:
    """Whether the network simplex should finish what the barrier has begun."""
    return has_small_border(partition) and not _has_heavy_side_columns(program, partition)


def may_search_capacities(program: LpData, partition: Partition, options: Options) -> bool:
    """Whether to look for a few capacities whose fixing leaves a network."""
    return (
        options.method == "auto"
        and takes_shortcuts(options)
        and program.matrix.nonzeros >= THRESHOLDS.least_entries_searched
        and partition.side_rows + partition.side_columns > 0
        # Every subproblem would keep such rows, and the whole network carries them as cheaply.
        and not (partition.side_rows and _has_long_side_rows(partition))
    )


def choose_warm(options: Options, *, on_network: bool, feasible: bool) -> str:
    """A basis whose point is still `feasible`, since only costs have changed, suits the primal.

    The barrier has no use for a basis.
    """
    if (method := asked_method(options)) not in ("auto", "barrier"):
        return method
    if on_network:
        return "network" if feasible else "dual-network"
    return "primal" if feasible else "dual"


def asked_method(options: Options) -> str:
    return general_method(options) or options.method


def has_small_border(partition: Partition, share_of_rows: float = 1) -> bool:
    has_few_rows = partition.side_rows <= share_of_rows * _most_side_rows(partition.nodes)
    return has_few_rows and _has_few_side_columns(partition)


def _most_side_rows(nodes: int) -> float:
    limits = THRESHOLDS
    return min(
        limits.free_side_rows + nodes / limits.nodes_for_a_side_row, limits.most_side_rows, nodes
    )


def _has_few_side_columns(partition: Partition) -> bool:
    limits, nodes = THRESHOLDS, partition.nodes
    most_columns = limits.free_side_columns + nodes / limits.nodes_for_a_side_column
    most_entries = (
        limits.free_side_column_entries + limits.side_column_entries_for_an_arc * partition.arcs
    )
    return partition.side_columns <= most_columns and partition.side_column_nonzeros <= most_entries


def _suits_the_primal(program: LpData, partition: Partition) -> bool:
    """A dual pivot prices every column, and gains that back only where it can flip bounds."""
    limits, columns = THRESHOLDS, program.columns
    if 2 * partition.side_rows > partition.nodes:
        width = limits.wide
    elif partition.side_rows and not partition.pure:
        width = limits.wide_for_a_network
    else:
        return False
    return (
        columns >= max(width * program.rows, limits.many_columns)
        and program.matrix.nonzeros <= limits.short_column * columns
        and bool(np.isfinite(program.upper - program.lower).mean() <= limits.few_boxed)
    )


def _has_many_parallel_arcs(program: LpData) -> bool:
    """Among k of m arcs that each have p parallel ones, about k² p / 2m pairs share their ends."""
    matrix, arcs, many = program.matrix, program.columns, THRESHOLDS.many_parallel_arcs
    if not 0 < many * program.rows <= arcs or not matrix.nonzeros:
        return False
    # Evenly spaced arcs would never be neighbours, so the places are scrambled.
    mixed = np.arange(3 * math.isqrt(arcs), dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    drawn = np.sort((mixed >> np.uint64(32)).astype(np.int64) % arcs)
    drawn = drawn[1:][drawn[1:] > drawn[:-1]]
    first, last = matrix.start[drawn], matrix.start[drawn + 1] - 1
    first, last = first[first <= last], last[first <= last]
    ends = matrix.index[first].astype(np.int64) * program.rows + matrix.index[last]
    ends = np.sort(2 * ends + (matrix.value[first] > 0))
    return bool(np.count_nonzero(ends[1:] == ends[:-1]) > len(drawn) ** 2 * many / (2 * arcs))


def _has_long_side_rows(partition: Partition) -> bool:
    """Whether the border is too large only by its rows, and not by much."""
    limits = THRESHOLDS
    is_long = partition.side_row_nonzeros >= limits.long_side_row * partition.side_rows
    return is_long and has_small_border(partition, limits.allowance_for_long_side_rows)


def _has_loose_side_rows(program: LpData, partition: Partition) -> bool:
    """Whether the border is too large only by light inequalities, which cost nothing while slack.

    Under a pure network the general simplex has a better start, and is the faster.
    """
    limits = THRESHOLDS
    if (
        (partition.pure and not partition.side_columns)
        or partition.side_rows > limits.side_inequalities_for_a_node * partition.nodes
        or partition.side_row_nonzeros > limits.share_of_light_side_rows * program.matrix.nonzeros
        or not _has_few_side_columns(partition)
        or _has_heavy_side_columns(program, partition)
    ):
        return False
    equalities = np.count_nonzero(
        (program.row_lower == program.row_upper) & (partition.is_node == 0)
    )
    return bool(equalities <= _most_side_rows(partition.nodes))


def _has_heavy_side_columns(program: LpData, partition: Partition) -> bool:
    limits = THRESHOLDS
    share = limits.share_of_heavy_side_columns * program.matrix.nonzeros
    return partition.side_column_nonzeros >= max(share, limits.least_entries_of_heavy_side_columns)


def _choose_general(partition: Partition, options: Options) -> Choice:
    mostly_pure = (
        partition.pure and not partition.side_columns and 2 * partition.side_rows <= partition.nodes
    )
    if mostly_pure and not options.trace:
        return Choice("dual", "there are many side rows beside the network", network_first=True)
    return Choice("dual", "too much of the model lies outside the network")


def _require_pure(partition: Partition, method: str) -> None:
    obstacles = [
        f"{what} ({number:,})"
        for number, what in (
            (partition.gain_arcs, "arcs with gains"),
            (partition.side_rows, "side rows"),
            (partition.side_columns, "relation sets or side columns"),
        )
        if number
    ]
    if obstacles:
        raise OptionError(
            f"method={method!r} takes only a pure network, and this model has "
            f"{' and '.join(obstacles)}; use 'dual-network', 'network' or 'auto'"
        )
