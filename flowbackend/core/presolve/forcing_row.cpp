// When a row's greatest activity only just reaches its lower bound, each column must lie on the
// bound that gives that activity; likewise for the least activity and the upper bound.
//
// On the way back, the dual grows from zero until each column's reduced cost suits its bound. The
// column that needed the most becomes basic in the row's place.
#include "presolve/rules.hpp"

namespace flowbackend::presolve {
namespace {

struct ForcingRow {
    Index row;
    BasisStatus side;
    Terms terms;

    BasisStatus side_of_column(double coefficient) const { return scaled(side, -coefficient); }

    void postsolve(PostsolveState& solution) const {
        double dual = 0;
        Index entering = none;
        for (const auto [column, value] : terms) {
            const double ratio = solution.multiplier[column] / value;
            if (side == BasisStatus::at_lower ? ratio > dual : ratio < dual) {
                dual = ratio;
                entering = column;
            }
            solution.status[column] = side_of_column(value);
        }
        if (entering == none) return;
        for (const auto [column, value] : terms) {
            solution.multiplier[column] = clean_sum(solution.multiplier[column], -value * dual);
        }
        solution.multiplier[row] = dual;
        solution.status[row] = side;
        solution.status[entering] = BasisStatus::basic;
    }

    // Nothing to do: each column is fixed by a later step of its own.
    static bool replay(LpVectors&) { return true; }
};

}  // namespace

bool fix_forcing_row(Workspace& work, Index row, const Activity& activity) {
    const auto only_just = [&](double room, double bound, double noise) {
        return std::isfinite(room) && room <= noise && -room <= work.tolerance(row, bound) + noise;
    };
    const auto [lower, upper] = work.bounds[row];
    const bool at_lower = only_just(activity.range().upper - lower, lower, activity.noise().upper);
    const bool at_upper = only_just(upper - activity.range().lower, upper, activity.noise().lower);
    if (!at_lower && !at_upper) return false;

    ForcingRow step{row, at_lower ? BasisStatus::at_lower : BasisStatus::at_upper, {}};
    for (const auto [column, value] : work.terms(row)) {
        if (!moderate(work.bounds[column].at(step.side_of_column(value)))) return false;
    }
    step.terms = work.stack.save(work.matrix, row);
    work.stack.push(step);
    work.remove_row(row, RowRole::forcing);
    for (const auto [column, value] : step.terms) {
        fix_column(work, column, step.side_of_column(value));
    }
    return true;
}

}  // namespace flowbackend::presolve
