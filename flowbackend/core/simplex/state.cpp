#include "simplex/state.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

namespace flowbackend::simplex {
namespace {

constexpr double usual_threshold = 0.1, careful_threshold = 0.7;
constexpr Index careful_updates = 20;

// Most values are zero. Listing the others first spares the later loops an unpredictable branch.
std::vector<Index> nonzeros_of(std::span<const double> values) {
    std::vector<Index> listed(values.size() + 1);
    Index found = 0;
    for (Index variable = 0; variable < count(values); ++variable) {
        listed[found] = variable;
        found += values[variable] != 0;
    }
    listed.resize(found);
    return listed;
}

// What the nonbasic variables leave for the basic ones to make up.
template <class Number>
std::vector<Number> right_hand_side(const Matrix& matrix, std::span<const double> values,
                                    std::span<const Index> nonzeros) {
    std::vector<Number> right(matrix.rows);
    for (const Index variable : nonzeros) {
        const Number value = values[variable];
        for (Index entry = matrix.start[variable]; entry < matrix.start[variable + 1]; ++entry) {
            right[matrix.index[entry]] -= value * matrix.value[entry];
        }
    }
    return right;
}

}  // namespace

SimplexState::SimplexState(const ScaledLp& scaled, const Basis& hint, bool careful)
    : program(scaled),
      basis(scaled),
      rows(scaled),
      value(scaled.variables()),
      reduced(scaled.variables()),
      status(scaled.variables(), BasisStatus::at_lower),
      direction(scaled.variables()),
      position(scaled.variables(), none),
      careful_(careful),
      threshold_(careful ? careful_threshold : usual_threshold),
      scratch_(scaled.rows) {
    start_from(hint);
}

void SimplexState::start_from(const Basis& hint) {
    cost = program.cost;
    lower = program.lower;
    upper = program.upper;
    basics.assign(program.rows, {});
    duals_.clear();
    factored_ = has_true_values = has_true_duals = false;
    basic.clear();
    for (Index variable = 0; variable < program.variables(); ++variable) {
        const BasisStatus cold =
            variable < program.columns ? BasisStatus::at_zero : BasisStatus::basic;
        const BasisStatus wanted = hint.empty() ? cold : hint[variable];
        if (wanted == BasisStatus::basic) {
            make_basic(variable, count(basic));
            basic.push_back(variable);
        } else {
            rest(variable, wanted);
        }
    }
    rows.load(status);
}

void SimplexState::go_back(const Basis& statuses, const std::vector<Index>& variables,
                           const SparseLu* factors) {
    for (Index variable = 0; variable < program.variables(); ++variable) {
        const BasisStatus was = status[variable], wanted = statuses[variable];
        if (was == wanted) continue;
        set_status(variable, wanted);
        if (wanted != BasisStatus::basic) rest(variable, wanted);
        if (program.is_fixed(variable)) continue;
        if (was == BasisStatus::basic) rows.admit(variable);
        if (wanted == BasisStatus::basic) rows.dismiss(variable);
    }
    if (basic != variables) {
        basic = variables;
        factored_ = factors != nullptr;
        if (factored_) basis.factors = *factors;
    }
    for (Index at = 0; at < count(basic); ++at) make_basic(basic[at], at);
    has_true_values = has_true_duals = false;
}

void SimplexState::set_status(Index variable, BasisStatus now) {
    const auto key = 4 * static_cast<std::uint64_t>(variable);
    fingerprint_ ^= scramble(key + static_cast<std::uint64_t>(status[variable])) ^
                    scramble(key + static_cast<std::uint64_t>(now));
    status[variable] = now;
}

void SimplexState::make_basic(Index variable, Index at) {
    set_status(variable, BasisStatus::basic);
    position[variable] = at;
    value[variable] = reduced[variable] = 0;
    direction[variable] = 0;
}

void SimplexState::rest(Index variable, BasisStatus wanted) {
    const double least = lower[variable], most = upper[variable];
    if (!(wanted == BasisStatus::at_lower && least > -infinity) &&
        !(wanted == BasisStatus::at_upper && most < infinity)) {
        wanted = std::abs(most) < std::abs(least) ? BasisStatus::at_upper
                 : least > -infinity              ? BasisStatus::at_lower
                                                  : BasisStatus::at_zero;
    }
    if (wanted != status[variable]) set_status(variable, wanted);
    position[variable] = none;
    if (wanted == BasisStatus::at_zero) {
        value[variable] = 0;
        direction[variable] = either_way;
        return;
    }
    const bool low = wanted == BasisStatus::at_lower;
    const bool fixed = least == most || program.lower[variable] == program.upper[variable];
    value[variable] = low ? least : most;
    direction[variable] = fixed ? 0 : low ? 1 : -1;
}

void SimplexState::restore_bounds() {
    if (std::exchange(bounds_are_true_, true)) return;
    lower = program.lower;
    upper = program.upper;
    for (Index variable = 0; variable < program.variables(); ++variable) {
        if (position[variable] == none) rest(variable, status[variable]);
    }
}

void SimplexState::restore_program(bool refine) {
    if (!has_true_values) restore_bounds();
    if (!factored_) factor();
    if (!has_true_values || (refine && !values_are_refined_)) {
        compute_basics(values_are_refined_ = refine);
    }
    if (!has_true_duals || (refine && !duals_are_refined_)) {
        cost = program.cost;
        compute_reduced_costs(duals_are_refined_ = refine);
    }
    has_true_values = has_true_duals = true;
}

void SimplexState::tolerate(Index at) {
    leave_true_bounds();
    BasicValue& level = basics[at];
    lower[basic[at]] = std::min(lower[basic[at]], level.value);
    upper[basic[at]] = std::max(upper[basic[at]], level.value);
    level.lower = std::min(level.lower, level.value);
    level.upper = std::max(level.upper, level.value);
}

void SimplexState::factor() {
    const bool pivoted = !duals_.empty();
    factored_ = false;
    if (!basis.factor(basic, threshold_, poll)) {
        adopt_basic_variables();
        has_true_values = has_true_duals = false;
        // Pivots that lead to a singular basis were judged with factors that were too rough.
        if (pivoted) threshold_ = careful_threshold;
    }
    factored_ = true;
    assert(count(basic) == program.rows);
}

void SimplexState::drop_factors() {
    basis.factors = SparseLu();
    factored_ = false;
}

void SimplexState::adopt_basic_variables() {
    std::ranges::fill(position, none);
    for (Index at = 0; at < program.rows; ++at) make_basic(basic[at], at);
    for (Index variable = 0; variable < program.variables(); ++variable) {
        if (status[variable] == BasisStatus::basic && position[variable] == none) {
            rest(variable, BasisStatus::at_zero);
        }
    }
    rows.load(status);
}

bool SimplexState::wants_factor() const {
    const double recomputation = 4.0 * program.matrix.nonzeros() + 10.0 * program.variables();
    return !factored_ || basis.factors.is_stale(recomputation) ||
           (careful_ && basis.factors.updates() >= careful_updates);
}

void SimplexState::compute_basics(bool refine) {
    const std::vector<Index> nonzeros = nonzeros_of(value);
    scratch_.assign(right_hand_side<double>(program.matrix, value, nonzeros));
    basis.factors.solve(scratch_);
    if (refine || careful_) {
        basis.refine(basic, right_hand_side<Extended>(program.matrix, value, nonzeros),
                     scratch_.value);
    }
    for (Index at = 0; at < program.rows; ++at) {
        basics[at].value = scratch_.value[at];
        basics[at].lower = lower[basic[at]];
        basics[at].upper = upper[basic[at]];
    }
}

const std::vector<double>& SimplexState::compute_reduced_costs(bool refine) {
    duals_.resize(program.rows);
    for (Index at = 0; at < program.rows; ++at) duals_[at] = cost[basic[at]];
    scratch_.assign(duals_);
    basis.factors.solve_transposed(scratch_);
    if (refine || careful_) {
        basis.refine_transposed(basic, {duals_.begin(), duals_.end()}, scratch_.value);
    }
    duals_.swap(scratch_.value);
    for (Index variable = 0; variable < program.variables(); ++variable) {
        if (position[variable] != none) continue;
        reduced[variable] = cost[variable] - program.product(variable, duals_);
    }
    return duals_;
}

void SimplexState::solve_entering(Index variable, SparseVector& column) {
    column.clear();
    basis.add_column(variable, 1, column);
    basis.factors.solve_entering(column);
}

void SimplexState::exchange(Index at, Index entering, double pivot, double level,
                            BasisStatus leaving_to) {
    assert(position[entering] == none && !program.is_fixed(entering));
    const Index leaving = std::exchange(basic[at], entering);
    make_basic(entering, at);
    rest(leaving, leaving_to);
    basics[at] = {level, lower[entering], upper[entering], basics[at].weight};
    rows.dismiss(entering);
    if (!program.is_fixed(leaving)) rows.admit(leaving);
    factored_ = basis.factors.replace(at, pivot);
}

}  // namespace flowbackend::simplex
