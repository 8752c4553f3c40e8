"""Every number on which a plan turns, with its reason. See docs/internals/methods.md."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Thresholds:
    # Differences of rows that leave at most this share of the entries are described as stocks,
    # and those that leave the second share pay with any method.
    much_sparser: float = 0.75
    far_sparser: float = 0.5
    # Otherwise they pay only if the border becomes small, or shrinks to this share.
    border_left_by_differences: float = 5 / 6
    # They are not worth trying unless they are this many for each line of the border.
    differences_for_a_border_line: float = 0.02
    # A difference seldom makes a node of more than one side row.
    differences_for_a_side_row: float = 0.25
    # Fewer rows of piecewise-linear costs fit in the border. Copies of a long column widen it.
    least_rows_of_convex_costs: int = 16
    most_entries_of_a_copied_column: int = 4
    # Presolve counts no work of its own. This much for each entry is typical of one pass.
    presolve_work_for_an_entry: float = 300

    # The border that the network simplex carries faster than the general simplex solves the whole.
    free_side_rows: int = 3
    nodes_for_a_side_row: float = 60
    most_side_rows: int = 150
    free_side_columns: int = 20
    nodes_for_a_side_column: float = 5
    free_side_column_entries: int = 200
    side_column_entries_for_an_arc: float = 4
    # From cold it may have so many times the side rows, if they have this many entries on average.
    # Each is then a dense row for the barrier and the general simplex too.
    allowance_for_long_side_rows: float = 5
    long_side_row: float = 150
    # Inequalities with at most this share of the entries may be many more, since only those that
    # bind enter the working basis.
    share_of_light_side_rows: float = 0.25
    side_inequalities_for_a_node: float = 0.35

    # Side columns with this share of the entries, such as capacities shared by scenarios, make each
    # pivot between two trees touch most of the network. The barrier is then several times faster.
    share_of_heavy_side_columns: float = 0.15
    least_entries_of_heavy_side_columns: int = 5000

    # The network simplex is slow on a general model, so as a last fallback it gets this much work.
    network_work_of_a_fallback: float = 3e8

    # Where the general primal is fastest: columns for each row, entries for each column, and the
    # share of columns that have two bounds.
    wide: float = 6
    wide_for_a_network: float = 20
    many_columns: int = 2000
    short_column: float = 4
    few_boxed: float = 0.05
    # The primal network simplex takes a pivot for each piece of a cost that it crosses, where the
    # dual crosses many at once. On grids, chains and planning models they are level near here.
    many_parallel_arcs: float = 20
    # A program with this share of the rows is worth more than a start from the network's optimum.
    much_smaller: float = 0.8

    # With so few rows the simplex ends in a few hundred pivots, sooner than a factor is planned.
    most_rows_without_a_race: int = 50
    # The simplex runs alone for about a millisecond, and for a part of what planning the barrier's
    # factor costs, so that an easy model pays nothing.
    free_simplex_work: float = 1.5e6
    head_start_for_an_entry: float = 50
    # What the dual network simplex takes for each variable of a model that suits it. The subtrees
    # that its pivots move add a term in the square root of the rows.
    dual_work_for_a_variable: float = 200
    dual_work_for_a_root: float = 5
    # The barrier waits for this multiple of that work, since planning its factor is not free.
    head_start_of_a_plain_network: float = 1.5
    # With a border it waits for this much work for each entry, after the first-order method. The
    # figure is for a thousand rows, and grows with their fourth root.
    head_start_of_a_bordered_network: float = 320
    # Beside a plain network of more entries, the barrier would take gigabytes that the simplex does
    # not need.
    largest_watched_network: int = 2_000_000
    # A network's last pivots are always dear, so their price tells little. It is thought to have at
    # most this multiple of its work so far still to do.
    most_work_left_in_a_network: float = 0.8
    # Side rows that it has not met in the usual time take far longer.
    most_work_left_under_side_rows: float = 1.6
    # The simplex's forecast work as a share of the barrier's. Pivots get dearer as they go, so the
    # forecast is low: at the first share the barrier joins in, and at the second it goes on alone.
    share_that_starts_the_barrier: float = 0.3
    share_that_halts_the_simplex: float = 1
    # A unit of the network simplex's work takes this much longer than one of the barrier's.
    price_of_network_work: float = 1.6
    # A barrier that has spent this multiple of the simplex's forecast may be stalling.
    most_lead_of_the_barrier: float = 3
    # A barrier that costs more steps of the first-order method than this does not replace it.
    most_first_order_steps: float = 4000
    # The model, its reductions and the simplex need the rest.
    barrier_share_of_memory: float = 0.5

    # Under a quadratic cost: the barrier's relative gap at which the bounds that hold can be told,
    # and the guesses at them that cost less than a round of linear pieces.
    barrier_tolerance_before_polishing: float = 1e-11
    most_polishing_rounds: int = 10
    # The pieces' reach, as a share of each value: around the barrier's point, and where the
    # simplex can no longer tell them apart. The rounds let it double or shrink past any number.
    radius_near_the_optimum: float = 1e-2
    least_radius: float = 1e-11
    most_rounds_of_pieces: int = 300
    # On a network all the rounds take 35,000 to 80,000 units of work for an entry. The barrier
    # takes far less, unless the graph is so tangled that its factor is dense.
    most_barrier_work_for_an_entry: float = 200_000

    # A column that links periods or scenarios has this many entries, and so many times the mean.
    long_column: int = 16
    long_beside_the_mean: float = 8
    # Long columns count as shared by scenarios if the blocks are so many times more without them.
    blocks_that_shared_columns_add: float = 3
    # Cutting planes need about ten rounds for each capacity, so from five on the barrier wins.
    # Many small blocks give many cuts in each round, and so allow more: the rounds then grow by
    # three or four for each capacity that one block depends on, and fifty cost a barrier.
    most_capacities_of_one_block: int = 4
    most_capacities_of_a_small_block: int = 12
    most_capacities_searched: int = 30
    blocks_for_a_capacity: float = 3
    share_of_a_small_block: float = 0.1
    # Each round has a fixed cost in Python that a small model cannot repay.
    least_entries_searched: int = 20_000
    # The search gives up after about the work that the barrier would have needed.
    search_work_for_an_entry: float = 7e3
    most_search_rounds: int = 200
    # What a round costs beside its pivots.
    round_work_for_an_entry: float = 50
    # It ends once the cuts promise less than this share of the cost. The simplex finds the rest.
    search_gap: float = 3e-5
    # A capacity is first released by this share of its level.
    first_release: float = 2e-3
    # Beyond this a capacity stands for "no limit", and the search cannot settle.
    largest_capacity: float = 1e12
    # More cuts save rounds, but make the master problem slower than the networks.
    most_cuts_in_a_round: int = 30
    # Each subproblem repays its share of a round's fixed cost, and can have a thread to itself.
    entries_for_a_subproblem: int = 20_000
    most_subproblems: int = 8

    # A warm start may take this share of the last cold solve's work, so that giving it up at most
    # doubles the time. Below the free work, about a millisecond, neither way is worth a thought.
    warm_share_of_cold_work: float = 1
    free_warm_work: float = 4e6
    # After a warm start was given up, so many edits of at least this share of its size start cold.
    cold_starts_after_giving_up: int = 4
    similar_edit: float = 0.5
    # A cost that changes by a smaller share seldom changes the basis.
    moved_cost: float = 0.01
    # A network whose thorough presolve leaves more of the side rows that it can carry has too many
    # without it.
    border_share_that_survives_a_plainer_chain: float = 0.5
    # Each new row takes a pass through the chain, and so many take as long as a new presolve.
    most_rows_crushed_at_once: int = 30
    # A chain that has outlasted this many edits was worth building, even if it then breaks.
    edits_that_repay_a_chain: int = 10

    # Goals in order. A goal is scaled until its smallest weight is near 1, or its largest is this.
    largest_scaled_weight: float = 1e6
    # A dual this small, or a reduced cost that is this share of its terms, fixes no variable.
    price_that_is_round_off: float = 1e-10
    # A priced variable further than this from its bound, beside its size, is not fixed there.
    distance_on_a_bound: float = 1e-7
    # A share that misses its target by this much of it is met, as is a limit passed by this much.
    shortfall_that_is_round_off: float = 1e-10
    round_off_in_a_sum: float = 1e-14
    # How far the holds give way, in turn, where their round-off has left no feasible point.
    widenings_of_the_holds: tuple[float, ...] = (1e-12, 1e-10, 1e-9, 1e-8)
    # So many fair shares in a row repay a start by weights, which fall from this one to 1.
    ranks_that_repay_weights: int = 4
    weight_of_the_first_rank: float = 1e4
    # Targets that so many rounds have not met give way to half as many levels. 3 to 10 do as well.
    rounds_before_fewer_levels: int = 6
    # Far beyond any honest run: it only ends one that round-off has sent in circles.
    rounds_for_a_claim: int = 50

    # Up to here the log describes a model as written, since that takes next to no time. A larger
    # one that presolve has reduced is described as the solve found it.
    most_entries_analyzed_for_the_log: int = 20_000


THRESHOLDS = Thresholds()
