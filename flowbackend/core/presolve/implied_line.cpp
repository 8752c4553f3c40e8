// A row is redundant if multiples of other rows, with the columns' bounds, add up to it:
//
//     a = Σ λₖ aₖ + r   and   Σ λₖ bₖ + max r·x ≤ b   give   a·x ≤ b,
//
// where bₖ is row k's upper bound if λₖ > 0, and its lower bound otherwise. A year's balance beside
// those of its periods is of this kind. The same holds in the dual, whose rows are the columns: if
// other columns keep a column's reduced cost from turning negative, it rests on its lower bound.
//
// The multiples are found greedily. Each cancels one term of the remainder r, and must leave it
// nearer to a proof. A line goes at once, so it serves in no later proof, and no postsolve is
// needed but that of a fixed column.
#include "presolve/parallel_lines.hpp"
#include "presolve/rules.hpp"

namespace flowbackend::presolve {
namespace {

// No term is cancelled in a crossing line longer than this, where the search would be slow.
constexpr Index most_choices = 32;
// A multiple magnifies whatever its line misses its bound by.
constexpr double largest_multiple = 1e3;
constexpr std::int64_t least_effort = 64, effort_for_an_entry = 12;
// The sample has about `sample_size` lines. The other lines are tried only if it removed one in so
// many. A column saves a method less than a row does, so more of them must go.
constexpr Index sample_size = 400;
constexpr Index rows_for_a_removal = 100, columns_for_a_removal = 50;

// How far the remainder is from a proof: its terms that have no limit, and what the rest exceeds.
struct Gap {
    Index open = 0;
    double excess = 0, magnitude = 0;

    void add(double term, int sign) {
        if (!moderate(term)) {
            open += sign;
            return;
        }
        excess += sign * term;
        magnitude += std::abs(term);
    }
    bool is_closed() const { return open == 0 && excess <= 1e-15 * magnitude; }
    bool operator<(const Gap& other) const {
        return open != other.open ? open < other.open : excess < other.excess;
    }
};

// `bounds` has those of the lines' sums, and of the variables that cross them.
class Prover {
  public:
    Prover(const Workspace& work, std::span<const Interval> bounds)
        : work_(work), bounds_(bounds), remainder_(bounds.size()) {}

    // Whether the other lines keep `sign` times this one's sum from passing `sign` times `bound`.
    bool proves(Index line, double sign, double bound) {
        gap_ = constants_ = {0, -sign * bound, std::abs(bound)};
        // Of the open terms, the one with the fewest choices is the likeliest to end the search.
        Index first = none;
        for (const auto [variable, value] : work_.terms(line)) {
            const double most = greatest(variable, sign * value);
            gap_.add(most, 1);
            if (!moderate(most) && (first == none || work_.length(variable) < work_.length(first)))
                first = variable;
        }
        if (first != none && !has_choices(first)) return false;

        effort_ = least_effort + effort_for_an_entry * work_.length(line);
        for (const auto [variable, value] : work_.terms(line)) remainder_[variable] = sign * value;
        const bool proved = (first == none || cancel(first, line)) && cancel_the_rest(line);
        // The running gap has the rounding of terms that are gone, so it is summed afresh.
        Gap gap = constants_;
        used_.push_back(line);
        for (const Index each : used_) {
            for (const Term term : work_.terms(each)) {
                gap.add(greatest(term.variable, std::exchange(remainder_[term.variable], 0)), 1);
            }
        }
        used_.clear();
        return proved && gap.is_closed();
    }

  private:
    double greatest(Index variable, double coefficient) const {
        if (coefficient == 0) return 0;
        const double bound = coefficient > 0 ? bounds_[variable].upper : bounds_[variable].lower;
        return moderate(bound) ? coefficient * bound : infinity;
    }

    bool has_choices(Index variable) const {
        return 1 < work_.length(variable) && work_.length(variable) <= most_choices;
    }

    // Every open term must go. The others are tried until the gap is closed.
    bool cancel_the_rest(Index line) {
        for (const auto [variable, value] : work_.terms(line)) {
            if (moderate(greatest(variable, remainder_[variable]))) continue;
            if (has_choices(variable) && !cancel(variable, line)) return false;
        }
        for (const auto [variable, value] : work_.terms(line)) {
            if (gap_.open > 0 || gap_.is_closed() || effort_ <= 0) break;
            if (remainder_[variable] != 0 && has_choices(variable)) cancel(variable, line);
        }
        return gap_.is_closed();
    }

    bool cancel(Index variable, Index line) {
        Term best{none, 0};
        Gap least = gap_;
        for (const auto [other, value] : work_.terms(variable)) {
            if (other == line || work_.length(other) > effort_) continue;
            const double multiple = remainder_[variable] / value;
            if (const Gap gap = gap_after(other, multiple); gap < least) {
                least = gap;
                best = {other, multiple};
            }
        }
        if (best.variable == none) return false;
        for (const auto [each, value] : work_.terms(best.variable)) {
            remainder_[each] = clean_sum(remainder_[each], -best.value * value);
        }
        used_.push_back(best.variable);
        constants_.add(greatest(best.variable, best.value), 1);
        gap_ = least;
        return true;
    }

    // No better than now if the multiple would open a term.
    Gap gap_after(Index other, double multiple) {
        const double constant = greatest(other, multiple);
        if (!moderate(constant) || !(std::abs(multiple) <= largest_multiple)) return gap_;
        Gap gap = gap_;
        gap.add(constant, 1);
        for (const auto [variable, value] : work_.terms(other)) {
            --effort_;
            const double now = remainder_[variable];
            const double before = greatest(variable, now),
                         after = greatest(variable, clean_sum(now, -multiple * value));
            if (!moderate(after) && moderate(before)) return gap_;
            gap.add(before, -1);
            gap.add(after, 1);
        }
        return gap;
    }

    const Workspace& work_;
    std::span<const Interval> bounds_;
    // By crossing variable, and all zero between proofs.
    std::vector<double> remainder_;
    std::vector<Index> used_;
    // The whole gap, and the part of it that the lines' own bounds make.
    Gap gap_, constants_;
    // The entries that this proof may still read, which keeps the sweep linear.
    std::int64_t effort_ = 0;
};

// Most models have no such lines, and the rest have many. So a sample decides whether to go on.
template <class Rule>
void sweep_if_it_pays(Workspace& work, Index first, Index last, Rule rule) {
    const Index lines_for_a_removal =
        work.is_row(first) ? rows_for_a_removal : columns_for_a_removal;
    Index lines = 1, tried = 0, removed = 0;
    for (Index line = first; line < last; ++line) lines += work.length(line) > 0;
    const std::uint64_t sample_share = (std::uint64_t{sample_size} << 32) / lines;
    for (const bool sampling : {true, false}) {
        for (Index line = first; line < last; ++line) {
            if (work.length(line) == 0) continue;
            if ((scrambled(line) >> 32 < sample_share) != sampling) continue;
            if (work.stopped()) return;
            ++tried;
            removed += rule(line);
        }
        if (removed * lines_for_a_removal < tried) return;
    }
}

}  // namespace

void drop_implied_rows(Workspace& work) {
    Prover prover(work, work.bounds);
    const auto is_implied = [&](Index row, double sign, double bound) {
        return std::isinf(bound) || (moderate(bound) && prover.proves(row, sign, bound));
    };
    sweep_if_it_pays(work, work.columns(), work.variables(), [&](Index row) {
        const auto [lower, upper] = work.bounds[row];
        if (lower >= upper || !is_implied(row, 1, upper) || !is_implied(row, -1, lower))
            return false;
        work.remove_row(row, RowRole::redundant);
        return true;
    });
}

void fix_implied_columns(Workspace& work) {
    const std::vector<Interval> bounds = dual_bounds(work);
    Prover prover(work, bounds);
    const auto try_side = [&](Index column, double sign, BasisStatus side) {
        if (!moderate(work.bounds[column].at(side)) ||
            !prover.proves(column, sign, work.cost[column])) {
            return false;
        }
        fix_column(work, column, side);
        return true;
    };
    sweep_if_it_pays(work, 0, work.columns(), [&](Index column) {
        return try_side(column, 1, BasisStatus::at_lower) ||
               try_side(column, -1, BasisStatus::at_upper);
    });
}

}  // namespace flowbackend::presolve
