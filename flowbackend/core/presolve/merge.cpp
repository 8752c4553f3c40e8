#include "presolve/merge.hpp"

#include <algorithm>

namespace flowbackend::presolve {
namespace {

struct Split {
    double kept = 0, removed = 0;
    BasisStatus kept_at = BasisStatus::basic, removed_at = BasisStatus::basic;
    double violation = infinity;
};

double violation_of(double value, Interval bounds) {
    return std::max({bounds.lower - value, value - bounds.upper, 0.0});
}

// The split of the sum, with one part at rest, that breaks the other part's bounds least.
Split best_split(const Merge& merge, const PostsolveState& solution, double sum) {
    const auto seen = [&](Interval bounds) {
        return Interval{solution.constant(bounds.lower), solution.constant(bounds.upper)};
    };
    const Interval kept = seen(merge.kept_bounds), removed = seen(merge.removed_bounds);
    const auto remainder = [&](double part) {
        return solution.cleaned(sum - part, std::abs(sum) + std::abs(part));
    };
    Split best;
    const auto consider = [&](const Split& split) {
        if (split.violation < best.violation) best = split;
    };
    // The bounds nearer to zero are tried first, so a bound like 1e30 becomes a value only if it
    // must.
    for (const double turn : {1, -1}) {
        const BasisStatus removed_at = scaled(merge.removed_bounds.rest(), turn);
        if (const double bound = removed.at(removed_at); std::isfinite(bound)) {
            const double rest = remainder(merge.factor * bound);
            consider({rest, bound, BasisStatus::basic, removed_at, violation_of(rest, kept)});
        }
        const BasisStatus kept_at = scaled(merge.kept_bounds.rest(), turn);
        if (const double bound = kept.at(kept_at); std::isfinite(bound)) {
            const double rest = remainder(bound) / merge.factor + 0.0;
            consider({bound, rest, kept_at, BasisStatus::basic,
                      std::abs(merge.factor) * violation_of(rest, removed)});
        }
    }
    return best;
}

}  // namespace

Merge::Merge(const Workspace& work, Index kept_variable, Index removed_column, double multiple)
    : kept(kept_variable),
      removed(removed_column),
      factor(multiple),
      kept_bounds(work.bounds[kept]),
      removed_bounds(work.bounds[removed]) {}

Interval Merge::sum_bounds() const {
    const Interval added = removed_bounds * factor;
    return {clean_sum(kept_bounds.lower, added.lower), clean_sum(kept_bounds.upper, added.upper)};
}

bool Merge::can_be_split() const {
    const double kept_rest = kept_bounds.at(kept_bounds.rest());
    const double removed_rest = factor * removed_bounds.at(removed_bounds.rest());
    return moderate(kept_rest) && moderate(removed_rest) &&
           (!sum_bounds().is_free() || kept_rest + removed_rest == 0);
}

void Merge::apply(Workspace& work) const {
    work.set_bounds(kept, sum_bounds());
    work.remove_column(removed);
}

bool Merge::replay(LpVectors& edited) {
    const double kept_cost = edited.is_row(kept) ? 0 : edited.cost[kept];
    if (clean_sum(edited.cost[removed], -factor * kept_cost) != 0) return false;
    kept_bounds = edited.bounds[kept];
    removed_bounds = edited.bounds[removed];
    edited.bounds[kept] = sum_bounds();
    return can_be_split() || sum_bounds().is_free();
}

void Merge::postsolve(PostsolveState& solution) const {
    const BasisStatus side = solution.status[kept];
    Split split = best_split(*this, solution, solution.value[kept]);
    if (side == BasisStatus::at_zero) {
        split.kept_at = kept_bounds.rest();
        split.removed_at = removed_bounds.rest();
    } else if (side != BasisStatus::basic) {
        split.kept_at = side;
        split.removed_at = scaled(side, factor);
    }
    solution.value[kept] = split.kept;
    solution.value[removed] = split.removed;
    solution.status[kept] = split.kept_at;
    solution.status[removed] = split.removed_at;
    solution.multiplier[removed] = factor * solution.multiplier[kept];
}

void Merge::crush(Basis& basis) const {
    if (basis[kept] == BasisStatus::basic || basis[removed] == BasisStatus::basic) {
        basis[kept] = BasisStatus::basic;
    } else if (sum_bounds().is_free()) {
        basis[kept] = BasisStatus::at_zero;
    }
}

}  // namespace flowbackend::presolve
