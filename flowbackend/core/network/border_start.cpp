#include "network/border_start.hpp"

#include <algorithm>

#include "network/dual.hpp"
#include "network/estimate.hpp"
#include "network/fitted_prices.hpp"
#include "network/primal.hpp"

namespace flowbackend::network {
namespace {

// The larger the network and its border, the dearer each pivot that a better estimate saves.
double passes_for(const Columns& columns) {
    const double for_network = std::clamp(columns.rows() / 200.0, 150.0, 250.0);
    const double wanted =
        for_network + 0.35 * count(columns.side_columns()) + 10 * count(columns.side_rows());
    return std::min(wanted, 2000.0);
}

void hold_border(Vertex& vertex, const Estimate& estimate) {
    const Columns& columns = vertex.columns;
    for (Index row = 0; row < columns.rows(); ++row) {
        vertex.cost[columns.logical(row)] = -estimate.duals[row];
    }
    for (const Index column : columns.side_columns()) {
        const auto [value, lower, upper] = vertex.range[column];
        const double held = std::min(std::max(estimate.values[column], lower), upper);
        vertex.set_bounds(column, held, held);
    }
    for (const Index row : columns.side_rows()) {
        vertex.set_bounds(columns.logical(row), -infinity, infinity);
    }
}

// A side row with a price is taken to be tight, so that its price survives the clean-up.
void tighten_priced_rows(Vertex& vertex, const Estimate& estimate) {
    for (const Index row : vertex.columns.side_rows()) {
        const Index logical = vertex.columns.logical(row);
        const auto [value, lower, upper] = vertex.range[logical];
        const double bound = estimate.duals[row] > 0 ? lower : upper;
        if (estimate.duals[row] != 0 && !is_distant(bound))
            vertex.set_bounds(logical, bound, bound);
    }
}

// A tight side row makes the dual scan every arc, though only those with the smallest reduced
// costs will move.
void hold_dear_arcs(Vertex& vertex) {
    std::vector<std::pair<double, Index>> arcs;
    for (Index variable = 0; variable < vertex.columns.variables(); ++variable) {
        if (vertex.moves[variable] == 0 || vertex.columns.is_side_column(variable)) continue;
        arcs.emplace_back(std::abs(vertex.reduced_cost(variable)), variable);
    }
    const Index kept = std::min(count(arcs), vertex.columns.rows() / 4);
    std::ranges::nth_element(arcs, arcs.begin() + kept);
    for (const auto& [price, arc] : std::span(arcs).subspan(kept)) {
        vertex.set_bounds(arc, vertex.range[arc].value, vertex.range[arc].value);
    }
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
Termination release_in_boxes(Vertex& vertex) {
    for (const double share : {0.05, 0.5, 5.0}) {
        vertex.restore_bounds();
        bool jumped = false;
        for (const Index column : vertex.columns.side_columns()) {
            if (vertex.gain(column) <= vertex.tolerances.price) continue;
            const auto [value, lower, upper] = vertex.range[column];
            const double reach = share * (1 + std::abs(value));
            const double low = std::max(lower, value - reach),
                         high = std::min(upper, value + reach);
            vertex.set_bounds(column, low, high);
            vertex.rest(column, vertex.reduced_cost(column) < 0 ? high : low);
            jumped = true;
        }
        if (!jumped) break;
        const Termination end = run_dual(vertex, 0, DeadEnd::widens_bound);
        if (end != Termination::optimal) return end;
    }
    return Termination::optimal;
}

}  // namespace

std::optional<Termination> start_with_border(Vertex& vertex, Limits& limits) {
    Estimate estimate = estimate_solution(vertex, passes_for(vertex.columns), limits);
    fit_prices(vertex, estimate.duals);
    hold_border(vertex, estimate);
    Termination end = run_dual(vertex, 0, DeadEnd::widens_bound);
    const bool has_side_rows = !vertex.columns.side_rows().empty();
    if (end == Termination::optimal && !has_side_rows) {
        // The dual has perturbed the costs. Undoing that is cheap while no border is.
        end = run_primal(vertex, 0);
        if (end == Termination::optimal && has_long_side_columns(vertex.columns)) {
            end = release_in_boxes(vertex);
        }
    }
    vertex.restore_bounds();
    vertex.compute_values();

    if (end == Termination::optimal && (has_side_rows || !vertex.is_feasible())) {
        // On a wrong guess these two drive the prices far from the optimum's.
        if (estimate.has_steady_side_prices) {
            hold_dear_arcs(vertex);
            tighten_priced_rows(vertex, estimate);
        }
        run_dual(vertex, 0, DeadEnd::widens_bound);
        vertex.restore_bounds();
    }
    vertex.restore_costs();
    return vertex.must_stop();
}

}  // namespace flowbackend::network
