#include "presolve/schedule.hpp"

#include <array>
#include <functional>

#include "presolve/rules.hpp"

namespace flowbackend::presolve {
namespace {

constexpr int most_rounds = 20, deepest_nesting = 4;
// A pass that removes less than one line in this many does not earn another.
constexpr Index least_yield = 30;

bool earned_another(const Workspace& work, Index removed_before) {
    return work.removed() - removed_before > (work.variables() - removed_before) / least_yield;
}

bool is_relation(const Workspace& work, Index row) {
    return work.length(row) == 2 && work.bounds[row].is_point();
}

bool clear_plain_row(Workspace& work, Index row) {
    if (!is_plain_row(work.length(row), work.bounds[row])) return false;
    if (work.length(row) == 1 && !work.bounds[row].is_free())
        return turn_row_into_bounds(work, row);
    return drop_redundant_row(work, row, {work, row});
}

// A short equality could be a node, so it goes only if one of its columns is too long for an arc.
void clear_short_row(Workspace& work, Index row) {
    if (work.length(row) > 2 || !work.bounds[row].is_point()) return;
    if (work.crowded_columns(row) == 0) return;
    work.length(row) == 1 ? turn_row_into_bounds(work, row) : fold_relation(work, row);
}

void drop_loose_side_row(Workspace& work, Index row) {
    if (work.bounds[row].is_point()) return;
    if (!is_side_inequality(work.bounds[row], work.length(row), work.crowded_columns(row))) return;
    drop_redundant_row(work, row, {work, row});
}

bool reduce_row(Workspace& work, Index row) {
    if (work.length(row) == 1) return turn_row_into_bounds(work, row);
    if (is_relation(work, row) && fold_relation(work, row)) return true;
    const Activity activity(work, row);
    return drop_redundant_row(work, row, activity) || fix_forcing_row(work, row, activity) ||
           solve_lone_row(work, row) || absorb_slack_column(work, row);
}

template <class Rule>
void for_each_row(Workspace& work, Rule rule) {
    for (Index row = work.columns(); row < work.variables() && !work.stopped(); ++row) {
        if (work.alive(row)) rule(work, row);
    }
}

// Last rows first: modellers tend to write their balances before their other conditions. A node
// that is short only because its arcs were folded stays a node, as in P3.
void clear_obstructing_rows(Workspace& work, const std::vector<bool>& written_short) {
    while (work.next() != none) continue;
    for_each_row(work, [&](Workspace&, Index row) {
        if (written_short[row]) work.touch(row);
    });
    for (Index line; (line = work.next()) != none;) {
        if (!written_short[line] || clear_plain_row(work, line)) continue;
        clear_short_row(work, line);
    }
}

void clear_named_sums(Workspace& work) {
    std::vector<bool> suspects(work.variables(), true);
    for (int depth = 0; depth < deepest_nesting && !suspects.empty(); ++depth) {
        suspects = substitute_named_sums(work, suspects);
        const Index before = work.removed();
        for_each_row(work, substitute_total);
        if (work.removed() > before) suspects.assign(work.variables(), true);
    }
}

void run_structural(Workspace& work) {
    std::vector<bool> written_short(work.variables());
    for_each_row(work, [&](Workspace&, Index row) { written_short[row] = work.length(row) <= 2; });
    for_each_row(work, clear_plain_row);
    for (int round = 0; round < most_rounds && !work.stopped(); ++round) {
        const Index before = work.removed();
        merge_duplicate_rows(work, Level::structural);
        // Named sums go first. Their rows add an entry to many arcs, which would make every short
        // node look like a relation.
        clear_named_sums(work);
        for_each_row(work, drop_loose_side_row);
        clear_obstructing_rows(work, written_short);
        if (!earned_another(work, before)) break;
    }
}

void fix_capacities(Workspace& work) {
    for (Index column = 0; column < work.columns(); ++column) {
        if (is_fixed_capacity(work.length(column), work.bounds[column])) {
            fix_settled_column(work, column);
        }
    }
}

void drain_worklist(Workspace& work) {
    for (Index line; (line = work.next()) != none;) {
        if (work.is_row(line)) {
            if (work.length(line) <= short_line) reduce_row(work, line);
        } else if (work.length(line) <= short_line || work.bounds[line].is_point()) {
            fix_settled_column(work, line);
        }
    }
}

void reduce_each_line(Workspace& work) {
    for (Index line = 0; line < work.variables() && !work.stopped(); ++line) {
        if (!work.alive(line)) continue;
        work.is_row(line) ? reduce_row(work, line) : fix_settled_column(work, line);
    }
}

void run_thorough(Workspace& work, Level level) {
    const std::function<void()> sweeps[] = {
        [&] { reduce_each_line(work); },
        [&] { merge_duplicate_rows(work, level); },
        [&] { merge_parallel_columns(work); },
        [&] { fix_dominated_columns(work); },
        [&] { drop_implied_rows(work); },
        [&] { fix_implied_columns(work); },
        [&] { substitute_free_columns(work, level); },
        [&] { for_each_row(work, substitute_total); },
    };
    for_each_row(work, clear_plain_row);
    // What had been removed when each sweep last began.
    std::array<Index, std::size(sweeps)> before{};
    for (std::size_t turn = 0; turn < most_rounds * before.size() && !work.stopped(); ++turn) {
        const std::size_t next = turn % before.size();
        if (turn >= before.size() && !earned_another(work, before[next])) break;
        before[next] = work.removed();
        sweeps[next]();
        drain_worklist(work);
    }
}

// The thorough level has been here, so the other rules find little until the columns have changed.
void run_general(Workspace& work) {
    substitute_free_columns(work, Level::general);
    drain_worklist(work);
    if (earned_another(work, 0)) run_thorough(work, Level::general);
}

}  // namespace

void run_schedule(Workspace& work, Level level) {
    switch (level) {
        case Level::structural:
            return run_structural(work);
        case Level::capacities:
            fix_capacities(work);
            return run_structural(work);
        case Level::thorough:
            return run_thorough(work, level);
        case Level::general:
            return run_general(work);
    }
}

}  // namespace flowbackend::presolve
