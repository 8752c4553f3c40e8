#include "simplex/engine.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>

#include "simplex/crash.hpp"
#include "simplex/turns.hpp"
#include "verify/check.hpp"

namespace flowbackend::simplex {
namespace {

// Once one variable in so many has been fixed or released, `NonbasicRows` is no longer updated for
// each. It is loaded afresh before it is next used.
constexpr Index variables_for_a_move = 16;

Scaling scaling_for(const Strategy& strategy, bool dantzig_pricing) {
    if (strategy.careful) return Scaling::by_all_entries;
    return dantzig_pricing ? Scaling::none : Scaling::usual;
}

}  // namespace

Engine::Engine(LpData program, const Basis& hint, const Strategy& strategy, bool dantzig_pricing)
    : program_(std::move(program)),
      strategy_(strategy),
      scaling_(scaling_for(strategy, dantzig_pricing)),
      scaled_(std::make_unique<ScaledLp>(program_.data(), scaling_)),
      is_warm_(!hint.empty()) {
    const bool crashes = hint.empty() && strategy.shortcuts;
    state_ = std::make_unique<SimplexState>(
        *scaled_, crashes ? crash(*scaled_, strategy.method == Method::dual) : hint,
        strategy.careful);
}

void Engine::set_cost(Index column, double cost) {
    program_.set_cost(column, cost);
    edit_cost(column, cost);
}

void Engine::set_bounds(Index variable, double lower, double upper) {
    program_.set_bounds(variable, lower, upper);
    edit_bounds(variable, lower, upper);
}

void Engine::edit_cost(Index column, double cost) {
    scaled_->set_cost(column, cost);
    state_->has_true_duals = false;
}

void Engine::edit_bounds(Index variable, double lower, double upper) {
    const bool was_fixed = scaled_->is_fixed(variable);
    scaled_->set_bounds(variable, lower, upper);
    state_->has_true_values = false;
    state_->lower[variable] = scaled_->lower[variable];
    state_->upper[variable] = scaled_->upper[variable];
    if (state_->position[variable] != none) return;
    BasisStatus side = state_->status[variable];
    if (const double reduced = state_->reduced[variable]; was_fixed && reduced != 0) {
        side = reduced < 0 ? BasisStatus::at_upper : BasisStatus::at_lower;
    }
    state_->rest(variable, side);
    if (was_fixed == scaled_->is_fixed(variable)) return;
    if (++refixed_ > scaled_->variables() / variables_for_a_move) return;
    was_fixed ? state_->rows.admit(variable) : state_->rows.dismiss(variable);
}

void Engine::add_rows(const Matrix& transposed, std::span<const double> lower,
                      std::span<const double> upper) {
    extend(with_rows(program(), transposed, lower, upper), true);
}

void Engine::remove_rows(std::span<const Index> rows) {
    std::vector<Index> origins(scaled_->variables());
    std::iota(origins.begin(), origins.end(), 0);
    for (const Index row : rows) origins[scaled_->columns + row] = none;
    std::erase(origins, none);
    const std::span<const Index> columns = std::span(origins).first(scaled_->columns);
    std::vector<Index> kept(origins.begin() + scaled_->columns, origins.end());
    for (Index& row : kept) row -= scaled_->columns;
    reload(restricted(program(), kept, columns, program().offset), origins, true);
}

Changes Engine::update(const LpData& next) {
    assert(next.rows() >= scaled_->rows && next.columns() >= scaled_->columns);
    if (!next.matrix.equals(program().matrix)) {
        // Units that were kept through many new entries could drift far from the best.
        extend(next, false);
        return Changes::all_of(next);
    }
    const Changes changes = for_each_change(
        program(), next, [&](Index column, double cost) { edit_cost(column, cost); },
        [&](Index variable, double lower, double upper) { edit_bounds(variable, lower, upper); });
    program_.replace(next);
    return changes;
}

void Engine::extend(LpData next, bool keeps_units) {
    std::vector<Index> origins(next.columns() + next.rows(), none);
    const auto rows = origins.begin() + next.columns();
    std::iota(origins.begin(), origins.begin() + scaled_->columns, 0);
    std::iota(rows, rows + scaled_->rows, scaled_->columns);
    reload(std::move(next), origins, keeps_units);
}

// `origins` has the present number of each variable of `next`, or `none` for a new one.
void Engine::reload(LpData next, std::span<const Index> origins, bool keeps_units) {
    Basis hint(origins.size());
    std::vector<double> units(origins.size());
    for (Index variable = 0; variable < count(origins); ++variable) {
        const Index origin = origins[variable];
        const BasisStatus fresh =
            variable < next.columns() ? BasisStatus::at_zero : BasisStatus::basic;
        hint[variable] = origin == none ? fresh : state_->status[origin];
        units[variable] = origin == none ? 0 : unit(origin);
    }
    auto scaled = keeps_units ? std::make_unique<ScaledLp>(next, scaling_, std::move(units))
                              : std::make_unique<ScaledLp>(next, scaling_);
    auto state = std::make_unique<SimplexState>(*scaled, hint, strategy_.careful);
    for (Index at = 0; at < std::min(count(state->basic), scaled->rows); ++at) {
        const Index variable = state->basic[at], origin = origins[variable];
        if (origin == none || state_->position[origin] >= scaled_->rows) continue;
        const double rescaling = unit(origin) / scaled->unit[variable];
        state->basics[at].weight =
            state_->basics[state_->position[origin]].weight * rescaling * rescaling;
    }
    state_ = std::move(state);
    scaled_ = std::move(scaled);
    program_.replace(std::move(next));
    refixed_ = 0;
}

void Engine::start_from(const Basis& hint) {
    state_->start_from(hint);
    is_warm_ = !hint.empty();
    refixed_ = 0;
}

Engine::Snapshot Engine::snapshot(bool with_factors) const {
    Snapshot taken{state_->status, state_->basic, std::vector<double>(scaled_->rows), {}};
    std::ranges::transform(state_->basics, taken.weights.begin(), &BasicValue::weight);
    if (with_factors && state_->can_solve()) taken.factors = state_->basis.factors;
    return taken;
}

void Engine::restore(const Snapshot& snapshot) {
    assert(count(snapshot.status) == scaled_->variables());
    if (refixed_ > scaled_->variables() / variables_for_a_move) state_->rows.load(state_->status);
    refixed_ = 0;
    state_->go_back(snapshot.status, snapshot.basic,
                    snapshot.factors ? &*snapshot.factors : nullptr);
    for (Index at = 0; at < scaled_->rows; ++at) state_->basics[at].weight = snapshot.weights[at];
}

RawResult Engine::solve(Method method, const Settings& settings) {
    measured_.reset();
    if (verify::crossed_bound(program(), settings.feasibility_tolerance) != none) {
        RawResult answer;
        answer.termination = Termination::infeasible;
        if (is_warm_) answer.basis = basis();
        return answer;
    }
    return run(method, settings, true);
}

RawResult Engine::reoptimize(const Settings& settings) {
    return run(Method::dual, settings, false);
}

RawResult Engine::run(Method method, const Settings& settings, bool checked) {
    if (refixed_ > scaled_->variables() / variables_for_a_move) state_->rows.load(state_->status);
    refixed_ = 0;
    if (scaling_ != Scaling::none && scaled_->follow_costs()) state_->has_true_duals = false;
    Strategy strategy = strategy_;
    strategy_.barrier = {};
    if (std::exchange(strategy.method, method) != method) {
        strategy.phase_one = method == Method::dual ? PhaseOne::gdpo : PhaseOne::artificial;
    }
    Run run(program(), *state_, strategy, settings, std::exchange(is_warm_, true));
    strategy_.is_near = true;
    return take_turns(run, checked, measured_);
}

double Engine::objective() const {
    double sum = 0;
    for (Index column = 0; column < scaled_->columns; ++column) {
        sum += scaled_->cost[column] * state_->value_of(column);
    }
    return sum * scaled_->cost_unit + program().offset;
}

void Engine::inverse_row(Index position, SparseVector& weights) {
    if (!state_->can_solve()) state_->factor();
    state_->basis.factors.inverse_row(position, weights);
    const double own_unit = unit(state_->basic[position]);
    for (const Index row : weights.nonzeros()) {
        weights.value[row] = own_unit * scaled_->row_weight(row, weights.value[row]);
    }
}

RawResult solve(const LpData& program, const Basis& hint, const Strategy& strategy,
                const Settings& settings) {
    return Engine(program, hint, strategy, settings.dantzig_pricing)
        .solve(strategy.method, settings);
}

}  // namespace flowbackend::simplex
