#include "lp/tableau.hpp"

#include <algorithm>
#include <cmath>

namespace flowbackend::lp {
namespace {

constexpr double usual_threshold = 0.1, careful_threshold = 0.7;
constexpr Index careful_updates = 20;

// What the nonbasic variables leave for the basic ones to make up.
template <class Number>
std::vector<Number> right_hand_side(const Matrix& matrix, std::span<const double> values) {
    std::vector<Number> right(matrix.rows);
    for (Index variable = 0; variable < count(values); ++variable) {
        if (values[variable] == 0) continue;
        const Number value = values[variable];
        for (Index entry = matrix.start[variable]; entry < matrix.start[variable + 1]; ++entry) {
            right[matrix.index[entry]] -= value * matrix.value[entry];
        }
    }
    return right;
}

}  // namespace

Tableau::Tableau(const ScaledProgram& scaled, const Basis& hint, bool careful,
                 std::function<void()> poll)
    : program(scaled),
      basis(scaled),
      rows(scaled),
      value(scaled.variables()),
      reduced(scaled.variables()),
      position(scaled.variables(), Position::at_lower),
      direction(scaled.variables()),
      place(scaled.variables(), none),
      careful_(careful),
      threshold_(careful ? careful_threshold : usual_threshold),
      poll_(std::move(poll)),
      scratch_(scaled.rows) {
    start_from(hint);
}

void Tableau::start_from(const Basis& hint) {
    cost = program.cost;
    lower = program.lower;
    upper = program.upper;
    levels.assign(program.rows, {});
    duals_.clear();
    factored_ = false;
    basic.clear();
    for (Index variable = 0; variable < program.variables(); ++variable) {
        const Position cold = variable < program.columns ? Position::at_zero : Position::basic;
        const Position wanted = hint.empty() ? cold : hint[variable];
        if (wanted == Position::basic) {
            make_basic(variable, count(basic));
            basic.push_back(variable);
        } else {
            rest(variable, wanted);
        }
    }
    rows.load(position);
}

void Tableau::set_position(Index variable, Position now) {
    const auto key = 4 * static_cast<std::uint64_t>(variable);
    fingerprint_ ^= scramble(key + static_cast<std::uint64_t>(position[variable])) ^
                    scramble(key + static_cast<std::uint64_t>(now));
    position[variable] = now;
}

void Tableau::make_basic(Index variable, Index at) {
    set_position(variable, Position::basic);
    place[variable] = at;
    value[variable] = reduced[variable] = 0;
    direction[variable] = 0;
}

void Tableau::rest(Index variable, Position wanted) {
    const double least = lower[variable], most = upper[variable];
    if (!(wanted == Position::at_lower && least > -infinity) &&
        !(wanted == Position::at_upper && most < infinity)) {
        wanted = std::abs(most) < std::abs(least) ? Position::at_upper
                 : least > -infinity              ? Position::at_lower
                                                  : Position::at_zero;
    }
    if (wanted != position[variable]) set_position(variable, wanted);
    place[variable] = none;
    if (wanted == Position::at_zero) {
        value[variable] = 0;
        direction[variable] = either_way;
        return;
    }
    const bool low = wanted == Position::at_lower;
    const bool fixed = least == most || program.lower[variable] == program.upper[variable];
    value[variable] = low ? least : most;
    direction[variable] = fixed ? 0 : low ? 1 : -1;
}

void Tableau::restore_bounds() {
    lower = program.lower;
    upper = program.upper;
    for (Index variable = 0; variable < program.variables(); ++variable) {
        if (place[variable] == none) rest(variable, position[variable]);
    }
}

void Tableau::tolerate(Index at) {
    Level& level = levels[at];
    lower[basic[at]] = std::min(lower[basic[at]], level.value);
    upper[basic[at]] = std::max(upper[basic[at]], level.value);
    level.lower = std::min(level.lower, level.value);
    level.upper = std::max(level.upper, level.value);
}

void Tableau::factor() {
    const bool pivoted = !duals_.empty();
    factored_ = false;
    if (!basis.factor(basic, threshold_, poll_)) {
        adopt_basic_variables();
        // Pivots that lead to a singular basis were judged with factors that were too rough.
        if (pivoted) threshold_ = careful_threshold;
    }
    factored_ = true;
}

void Tableau::adopt_basic_variables() {
    std::ranges::fill(place, none);
    for (Index at = 0; at < program.rows; ++at) make_basic(basic[at], at);
    for (Index variable = 0; variable < program.variables(); ++variable) {
        if (position[variable] == Position::basic && place[variable] == none) {
            rest(variable, Position::at_zero);
        }
    }
    rows.load(position);
}

bool Tableau::wants_factor() const {
    const double recomputation = 4.0 * program.matrix.nonzeros() + 10.0 * program.variables();
    return !factored_ || basis.factors.is_stale(recomputation) ||
           (careful_ && basis.factors.updates() >= careful_updates);
}

void Tableau::compute_levels(bool refine) {
    scratch_.assign(right_hand_side<double>(program.matrix, value));
    basis.factors.solve(scratch_);
    if (refine || careful_) {
        basis.refine(basic, right_hand_side<long double>(program.matrix, value), scratch_.value);
    }
    for (Index at = 0; at < program.rows; ++at) {
        levels[at].value = scratch_.value[at];
        levels[at].lower = lower[basic[at]];
        levels[at].upper = upper[basic[at]];
    }
}

const std::vector<double>& Tableau::compute_reduced_costs(bool refine) {
    duals_.resize(program.rows);
    for (Index at = 0; at < program.rows; ++at) duals_[at] = cost[basic[at]];
    scratch_.assign(duals_);
    basis.factors.solve_transposed(scratch_);
    if (refine || careful_) {
        basis.refine_transposed(basic, {duals_.begin(), duals_.end()}, scratch_.value);
    }
    duals_.swap(scratch_.value);
    for (Index variable = 0; variable < program.variables(); ++variable) {
        if (place[variable] != none) continue;
        reduced[variable] = cost[variable] - program.product(variable, duals_);
    }
    return duals_;
}

void Tableau::solve_entering(Index variable, SparseVector& column) {
    column.clear();
    basis.add_column(variable, 1, column);
    basis.factors.solve_entering(column);
}

void Tableau::exchange(Index at, Index entering, double pivot, double level, Position leaving_to) {
    const Index leaving = std::exchange(basic[at], entering);
    make_basic(entering, at);
    rest(leaving, leaving_to);
    levels[at] = {level, lower[entering], upper[entering], levels[at].weight};
    rows.exchange(entering, leaving);
    factored_ = basis.factors.replace(at, pivot);
}

}  // namespace flowbackend::lp
