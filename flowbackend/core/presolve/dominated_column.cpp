// A column with no upper bound needs matrixᵀ duals <= cost, and one with no lower bound the
// reverse. With the signs that one-sided rows allow, these limit the duals. A column whose reduced
// cost has one sign within those limits is fixed on the matching bound.
//
// A column that supplied a limit is never fixed in the same sweep. Its condition thus holds for the
// duals, or the ray, that come back, and the fixed columns need no postsolve but their own.
#include "presolve/rules.hpp"

namespace flowbackend::presolve {
namespace {

class DualBounds {
  public:
    explicit DualBounds(const Workspace& work)
        : work_(work), duals_(dual_bounds(work)), witness_(work.columns()) {}

    bool is_witness(Index column) const { return witness_[column]; }
    // The range of (matrixᵀ duals) for this column, which its cost less its reduced cost must
    // equal.
    Activity charge(Index column) const { return {work_, column, duals_}; }

    // With a free dual in one of its rows, the reduced cost can have either sign.
    bool meets_a_free_dual(Index column) const {
        for (const Term term : work_.terms(column)) {
            if (duals_[term.variable].is_free()) return true;
        }
        return false;
    }

    void tighten_by(Index column) {
        const Interval allowed = duals_[column];
        if (allowed.is_free()) return;
        const Activity activity = charge(column);
        if (!activity.may_imply(allowed)) return;
        for (const auto [row, value] : work_.terms(column)) {
            Interval& dual = duals_[row];
            const Interval implied = activity.implied(allowed, value, dual);
            if (implied.lower > dual.lower && moderate(implied.lower)) {
                dual.lower = implied.lower;
                witness_[column] = true;
            }
            if (implied.upper < dual.upper && moderate(implied.upper)) {
                dual.upper = implied.upper;
                witness_[column] = true;
            }
        }
    }

  private:
    const Workspace& work_;
    std::vector<Interval> duals_;
    std::vector<bool> witness_;
};

void fix_if_dominated(Workspace& work, const DualBounds& duals, Index column) {
    if (duals.is_witness(column)) return;
    if (duals.meets_a_free_dual(column)) return;
    const auto [least, most] = duals.charge(column).range();
    const auto [lower, upper] = work.bounds[column];
    if (clean_sum(work.cost[column], -most) >= 0 && moderate(lower)) {
        fix_column(work, column, BasisStatus::at_lower);
    } else if (clean_sum(work.cost[column], -least) <= 0 && moderate(upper)) {
        fix_column(work, column, BasisStatus::at_upper);
    }
}

}  // namespace

std::vector<Interval> dual_bounds(const Workspace& work) {
    std::vector<Interval> bounds(work.variables());
    for (Index line = 0; line < work.variables(); ++line) {
        const auto [lower, upper] = work.bounds[line];
        if (work.is_row(line)) {
            bounds[line] = {upper < infinity ? -infinity : 0, lower > -infinity ? infinity : 0};
        } else {
            const double cost = work.cost[line];
            bounds[line] = {lower == -infinity ? cost : -infinity,
                            upper == infinity ? cost : infinity};
        }
    }
    return bounds;
}

void fix_dominated_columns(Workspace& work) {
    DualBounds duals(work);
    for (Index column = 0; column < work.columns(); ++column) {
        if (work.length(column) == 1) duals.tighten_by(column);
    }
    for (Index column = 0; column < work.columns() && !work.stopped(); ++column) {
        if (work.alive(column)) fix_if_dominated(work, duals, column);
        if (work.length(column) > 1) duals.tighten_by(column);
    }
    for (Index column = 0; column < work.columns() && !work.stopped(); ++column) {
        if (work.alive(column)) fix_if_dominated(work, duals, column);
    }
}

}  // namespace flowbackend::presolve
