// The reductions. Each has a file of its own, with its postsolve. One that takes a line says
// whether it changed the program; one that takes none is a sweep over all lines, in linear time.
#pragma once

#include "presolve/activity.hpp"
#include "presolve/workspace.hpp"

namespace flowbackend::presolve {

// An empty or free row, or an inequality with one term. Such a row is never a node.
inline bool is_plain_row(Index length, Interval bounds) {
    return length <= (bounds.is_point() ? 0 : 1) || bounds.is_free();
}

// A fixed column that is too long to be an arc, even one whose bounds are written as rows.
inline bool is_fixed_capacity(Index length, Interval bounds) {
    return length > 4 && bounds.is_point();
}

// A node has arcs of its own, whereas a side row adds an entry to arcs that have two already.
// `crowded` counts the row's columns that have more than two.
inline bool is_side_inequality(Interval bounds, Index length, Index crowded) {
    return !bounds.is_point() && 2 * crowded > length;
}

// Whether a column with one or two entries looks like a name for the rest of an equality. An arc
// between two nodes can have implied bounds too, so such a column needs a clearer case.
inline bool may_name_sum(Index column_length, Interval bounds, Index row_length, Index crowded) {
    if (row_length < 3 || 2 * crowded < row_length) return false;
    return column_length == 1 || bounds.is_free() || 4 * crowded >= 3 * (row_length - 1);
}

// A row that no point within the columns' bounds can break, such as an empty or a free row. One
// that no point can meet is noted as a contradiction.
bool drop_redundant_row(Workspace& work, Index row, const Activity& activity);
// A row that can be met only with every column on a bound.
bool fix_forcing_row(Workspace& work, Index row, const Activity& activity);
// A row with one term.
bool turn_row_into_bounds(Workspace& work, Index row);
// An equality with two terms.
bool fold_relation(Workspace& work, Index row);
// A column with no cost and no entry outside this row.
bool absorb_slack_column(Workspace& work, Index row);

// An equality over much of the model, with one column of its own.
bool substitute_total(Workspace& work, Index row);
// A row whose columns have no other entries.
bool solve_lone_row(Workspace& work, Index row);

// Removes the column at one of its bounds, which must be moderate.
void fix_column(Workspace& work, Index column, BasisStatus side);
// A column with equal bounds, or one that its cost and all its rows push the same way.
bool fix_settled_column(Workspace& work, Index column);
// Columns whose reduced cost has one sign for all duals that the other columns allow.
void fix_dominated_columns(Workspace& work);
// The bounds of the dual program: for a row those of its dual, and for a column those of what the
// duals charge it.
std::vector<Interval> dual_bounds(const Workspace& work);

// Inequalities that a sum of other rows implies, and columns that a sum of other columns dominates.
void drop_implied_rows(Workspace& work);
void fix_implied_columns(Workspace& work);

// The structural level leaves alone those rows that could be nodes.
void merge_duplicate_rows(Workspace& work, Level level);
void merge_parallel_columns(Workspace& work);
// Columns whose bounds cannot bind.
void substitute_free_columns(Workspace& work, Level level);
// Only those that name a sum, in the rows flagged as suspects. Returns the next sweep's suspects,
// which is empty if nothing changed.
std::vector<bool> substitute_named_sums(Workspace& work, const std::vector<bool>& suspects);

}  // namespace flowbackend::presolve
