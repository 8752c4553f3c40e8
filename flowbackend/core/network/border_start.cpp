#include "network/border_start.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "interior/hybrid_gradient.hpp"
#include "network/dual.hpp"
#include "network/fitted_duals.hpp"
#include "network/forest_crossover.hpp"
#include "network/primal.hpp"

namespace flowbackend::network {
namespace {

// A first-order estimate with this error after the trial steps is a worse start than none. Costs
// that span many powers of ten cause that.
constexpr Index trial_steps = 80;
constexpr double useless_error = 1;
// Below this it converges well, and may take twice as long as usual.
constexpr double promising_error = 5e-3;
// Below the first error a rise is due to rounding, which never lets it fall far below the second.
constexpr double error_near_rounding = 1e-4, least_error = 8e-6;
// A crossover costs a primal pivot for each variable between its bounds that finds no room in the
// basis. With many of those it pays only if few other pivots follow, as they do below this error.
constexpr double most_between_for_a_row = 1.25, small_error = 2e-3;

// The larger the network and its border, the dearer each pivot that a better estimate saves.
double usual_work(const Columns& columns) {
    const double passes = std::clamp(columns.rows() / 200.0, 150.0, 250.0) +
                          0.35 * count(columns.side_columns()) +
                          20 * std::sqrt(count(columns.side_rows()));
    return 1.3 * std::min(passes, 2000.0) *
           (columns.variables() + columns.bordered_rows().nonzeros());
}

// A forecast, fitted to counts: the pivots that an error leaves, at the price of one that moves the
// border.
double work_to_mend(double error, const Columns& columns) {
    const double rows = columns.rows();
    const double border = count(columns.side_columns()) + count(columns.side_rows());
    return 250 * error * rows * rows * (8 + 4.5 * std::sqrt(border));
}

// Nothing if the method is of no use here. It throws the limit that it meets.
std::optional<Estimate> estimate_optimum(SimplexState& state, const simplex::ScaledLp& scaled,
                                         Limits& limits) {
    interior::HybridGradient method(scaled, *state.pool);
    const double usual = usual_work(state.columns);
    double last_error = infinity;
    const auto goes_on = [&] {
        const double error = method.error(), before = std::exchange(last_error, error);
        if (method.steps() < trial_steps) return true;
        if (before < error && error < error_near_rounding) return false;
        return error > least_error && error < useless_error &&
               method.work() < work_to_mend(error, state.columns) &&
               method.work() < (error < promising_error ? 2 : 1) * usual;
    };
    while (goes_on()) {
        method.advance([&] {
            if (const auto reason = limits.expired()) throw Termination{*reason};
        });
    }
    state.count_stage("first-order start", method.work());
    if (!(method.error() < useless_error)) return std::nullopt;
    Estimate estimate(scaled, {scaled, method.values(), method.duals()});
    estimate.error = method.error();
    return estimate;
}

// Most of many inequalities bind, and the estimate does not settle. Most likely they cannot be met.
bool is_overloaded(const SimplexState& state, const Estimate& estimate, const Basis& start) {
    constexpr Index many_rows = 100;
    const auto binding = std::ranges::count_if(state.columns.side_rows(), [&](Index row) {
        const Index logical = state.columns.logical(row);
        return start[logical] != BasisStatus::basic &&
               state.true_lower(logical) < state.true_upper(logical);
    });
    return binding > std::max(many_rows, count(state.columns.side_rows()) / 2) &&
           estimate.error > 2 * promising_error;
}

// Of the arcs between their bounds, only those that the estimate prices almost exactly.
void span_sure_arcs(SimplexState& state, const Estimate& estimate, Basis start) {
    constexpr double exact_share = 2e-5;
    for (Index variable = 0; variable < count(start); ++variable) {
        if (start[variable] != BasisStatus::basic) continue;
        double reduced = state.cost[variable], terms = std::abs(reduced);
        state.columns.for_entries(variable, [&](Index row, double entry) {
            reduced -= entry * estimate.duals[row];
            terms += std::abs(entry * estimate.duals[row]);
        });
        if (std::abs(reduced) > exact_share * terms || state.columns.is_side_column(variable)) {
            start[variable] = BasisStatus::at_lower;
        }
    }
    for (const Index row : state.columns.side_rows()) {
        start[state.columns.logical(row)] = BasisStatus::basic;
    }
    state.start_from(start);
}

void free_side_rows(SimplexState& state) {
    for (const Index row : state.columns.side_rows()) {
        state.set_bounds(state.columns.logical(row), -infinity, infinity);
    }
}

// A flow that is held beyond what the network can carry drives the potentials far from the
// optimum's, while one that is held a little short costs a few pivots.
void hold_border(SimplexState& state, const Estimate& estimate) {
    constexpr double held_share = 0.96;
    const Columns& columns = state.columns;
    state.leave_true_costs();
    for (Index row = 0; row < columns.rows(); ++row) {
        state.cost[columns.logical(row)] = -estimate.duals[row];
    }
    for (const Index column : columns.side_columns()) {
        const auto [value, lower, upper] = state.range[column];
        const double held = std::min(std::max(held_share * estimate.values[column], lower), upper);
        state.set_bounds(column, held, held);
    }
    free_side_rows(state);
}

// A primal pivot on a long side column moves flow all over the network.
bool has_long_side_columns(const Columns& columns) {
    constexpr Index long_column = 32;
    std::int64_t entries = 0;
    for (const Index column : columns.side_columns()) {
        columns.for_border_entries(column, [&](Index, double) { ++entries; });
    }
    return entries >= std::int64_t{long_column} * count(columns.side_columns());
}

// Each side column that gains jumps to the edge of a box round its value. That keeps the basis dual
// feasible at the true costs, so the dual method finishes alone if the boxes hold the optimum.
Termination release_in_boxes(SimplexState& state) {
    for (const double share : {0.3, 1.5, 5.0}) {
        state.restore_bounds();
        bool jumped = false;
        for (const Index column : state.columns.side_columns()) {
            if (state.dual_infeasibility(column) <= state.tolerances.dual) continue;
            const auto [value, lower, upper] = state.range[column];
            const double reach = share * (1 + std::abs(value));
            const double low = std::max(lower, value - reach),
                         high = std::min(upper, value + reach);
            state.set_bounds(column, low, high);
            state.rest(column, state.reduced_cost(column) < 0 ? high : low);
            jumped = true;
        }
        if (!jumped) break;
        const Termination end = run_dual(state, 0, DeadEnd::widens_bound);
        if (end != Termination::optimal) return end;
    }
    return Termination::optimal;
}

// Otherwise they would be tight from the first pivots on, and make every one dear.
void solve_without_side_rows(SimplexState& state) {
    if (state.columns.side_rows().empty()) return;
    free_side_rows(state);
    run_dual(state, 0);
    state.restore_bounds();
    state.restore_costs();
}

void solve_with_border_held(SimplexState& state, Estimate& estimate, Basis start) {
    fit_duals(state, estimate.duals);
    span_sure_arcs(state, estimate, std::move(start));
    hold_border(state, estimate);
    Termination end = run_dual(state, 0, DeadEnd::widens_bound);
    const bool has_side_rows = !state.columns.side_rows().empty();
    if (end == Termination::optimal && !has_side_rows) {
        // The dual has perturbed the costs. Undoing that is cheap while no border is.
        end = run_primal(state, 0);
        if (end == Termination::optimal && has_long_side_columns(state.columns)) {
            end = release_in_boxes(state);
        }
    }
    state.restore_bounds();
    state.compute_values();
    if (end == Termination::optimal && !state.is_feasible()) {
        // The bounds are true, so a dead end leaves a basis that proves the program infeasible.
        run_dual(state, 0);
        state.restore_bounds();
    }
    state.restore_costs();
}

}  // namespace

BorderStart start_with_border(SimplexState& state, const simplex::ScaledLp& scaled, Limits& limits,
                              bool may_give_up) {
    std::optional<Estimate> estimate;
    try {
        estimate = estimate_optimum(state, scaled, limits);
    } catch (const Termination reason) {
        return {reason, false};
    }
    if (!estimate) {
        solve_without_side_rows(state);
        return {state.must_stop(), !state.columns.side_rows().empty()};
    }
    Basis start = estimate->statuses(state);
    if (may_give_up && is_overloaded(state, *estimate, start)) return {Termination::work_limit};
    const auto between = static_cast<double>(std::ranges::count(start, BasisStatus::basic));
    if (estimate->error < small_error || between <= most_between_for_a_row * state.columns.rows()) {
        return {cross_over(state, *estimate), true};
    }
    solve_with_border_held(state, *estimate, std::move(start));
    return {state.must_stop(), true};
}

}  // namespace flowbackend::network
