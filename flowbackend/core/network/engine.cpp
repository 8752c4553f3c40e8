#include "network/engine.hpp"

#include <cassert>

#include "network/barrier_watch.hpp"
#include "network/border_start.hpp"
#include "network/concurrent_primal.hpp"
#include "network/dual.hpp"
#include "network/forest_crossover.hpp"
#include "network/primal.hpp"
#include "network/pure_solve.hpp"

namespace flowbackend::network {
namespace {

// Up to here an estimate costs more than the pivots that it saves.
constexpr Index few_rows = 500;
// Up to here the tree simplex takes longer to load than a warm start takes to finish.
constexpr Index few_variables = 2000;

// Each method may leave the other a little to do: the dual by its shifted costs, and the primal by
// its perturbed bounds.
Termination optimize(SimplexState& state, Method method) {
    constexpr Index most_rounds = 12;
    state.update_values();
    for (Index round = 0; round < most_rounds; ++round) {
        if (method == Method::dual && !state.is_feasible()) {
            if (const auto end = run_dual(state, round); end != Termination::optimal) return end;
        }
        const Termination end = run_primal(state, round);
        state.restore_bounds();
        state.compute_values();
        const bool claims = end == Termination::optimal || end == Termination::unbounded;
        if (claims ? state.is_feasible() : end != Termination::infeasible) return end;
        // The dual method also has the last word on infeasibility, since it can tell rounding.
        state.restore_costs();
        method = Method::dual;
    }
    return Termination::numerical_trouble;
}

}  // namespace

Engine::Engine(LpData program, Partition partition, Basis hint)
    : program_(std::move(program)), partition_(std::move(partition)), basis_(std::move(hint)) {}

Engine::~Engine() = default;

Basis Engine::snapshot() const { return state_ ? state_->statuses() : basis_; }

void Engine::set_cost(Index column, double cost) {
    program_.set_cost(column, cost);
    if (state_) state_->edit_cost(column, cost);
}

void Engine::set_bounds(Index variable, double lower, double upper) {
    program_.set_bounds(variable, lower, upper);
    if (state_) state_->edit_bounds(variable, lower, upper);
}

Changes Engine::update(const LpData& next) {
    if (!next.matrix.equals(program().matrix)) {
        extend(next);
        return Changes::all_of(next);
    }
    const Changes changes = for_each_change(
        program(), next,
        [&](Index column, double cost) {
            if (state_) state_->edit_cost(column, cost);
        },
        [&](Index variable, double lower, double upper) {
            if (state_) state_->edit_bounds(variable, lower, upper);
        });
    program_.replace(next);
    return changes;
}

void Engine::extend(const LpData& next) {
    assert(next.rows() >= program().rows() && next.columns() >= program().columns());
    Basis basis = snapshot();
    if (!basis.empty()) {
        basis.insert(basis.begin() + program().columns(), next.columns() - program().columns(),
                     BasisStatus::at_lower);
        basis.resize(next.columns() + next.rows(), BasisStatus::basic);
    }
    restore(std::move(basis));
    columns_.reset();
    std::vector<std::uint8_t> is_node = partition_.is_node;
    is_node.resize(next.rows(), false);
    partition_ = partition_of(next.matrix, std::move(is_node));
    program_.replace(next);
}

void Engine::restore(Basis hint) {
    state_.reset();
    basis_ = std::move(hint);
}

RawResult Engine::solve(Method method, const Settings& settings,
                        const interior::BarrierRule& barrier, double head_start_of_the_dual) {
    Limits limits(settings);
    settings_ = settings;
    settings_.poll = nullptr;
    const bool has_border = partition_.side_rows + partition_.side_columns > 0;
    const bool is_short = (state_ || !basis_.empty()) && !settings.trace &&
                          program().columns() + program().rows() <= few_variables;
    if (method != Method::primal || !partition_.pure || has_border || is_short) {
        return solve_on_forest(method, {}, limits, barrier, head_start_of_the_dual);
    }
    restore(snapshot());
    auto [answer, end] = solve_pure(program(), partition_, basis_, settings, limits);
    if (!answer.basis.empty()) basis_ = answer.basis;
    if (end != TreeEnd::unsettled) return std::move(answer);
    return solve_on_forest(Method::dual, std::move(answer), limits, barrier, infinity);
}

RawResult Engine::solve_on_forest(Method method, RawResult earlier, Limits& limits,
                                  const interior::BarrierRule& barrier,
                                  double head_start_of_the_dual) {
    const bool is_cold = !state_ && basis_.empty();
    if (!columns_) columns_ = std::make_unique<Columns>(program().matrix, partition_.is_node);
    if (!state_) {
        state_ = std::make_unique<SimplexState>(program(), *columns_, std::exchange(basis_, {}),
                                                settings_);
    }
    ThreadPool pool(std::min(settings_.threads, 2));
    SimplexState& state = *state_;
    BarrierWatch watch(program(), barrier, settings_, limits, pool);
    // Side rows that cannot be met stall the barrier, and take this dual many dear pivots to prove.
    watch.stops_on_a_stall = partition_.side_rows > 0;
    state.begin(std::move(earlier), limits, pool, watch);
    const bool has_border = partition_.side_rows + partition_.side_columns > 0;
    std::optional<Termination> stop = watch.run_first(state.answer());
    if (!stop && has_border && is_cold && program().rows() > few_rows &&
        !settings_.dantzig_pricing) {
        const BorderStart start = start_with_border(
            state, watch.scaled(), limits, barrier.role == interior::BarrierRule::Role::concurrent);
        stop = start.stop;
        if (start.is_near) head_start_of_the_dual = infinity;
    }
    ConcurrentPrimal primal(program(), *columns_, settings_, pool, head_start_of_the_dual);
    state.concurrent_primal = &primal;
    Termination end = stop ? *stop : optimize(state, method);
    state.concurrent_primal = nullptr;
    if (const std::optional<Basis> basis = primal.retire(state.answer())) {
        watch.dismiss();
        state.start_from(*basis);
        end = optimize(state, Method::primal);
    } else if (const std::optional<Estimate> point = watch.retire()) {
        RawResult& so_far = state.answer();
        const Stage before{"crossover", so_far.iterations, so_far.work};
        stop = cross_over(state, *point);
        so_far.stages.push_back(
            {before.name, so_far.iterations - before.iterations, so_far.work - before.work});
        end = stop ? *stop : optimize(state, Method::dual);
    }
    RawResult answer = state.finish(end);
    // A run that was cut short may have left nonbasic arcs between their bounds.
    if (stop || (answer.termination != Termination::optimal &&
                 answer.termination != Termination::infeasible &&
                 answer.termination != Termination::cutoff)) {
        restore(answer.basis);
    }
    return answer;
}

}  // namespace flowbackend::network
