#include "network/primal.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "common/prefetch.hpp"
#include "network/block_pricing.hpp"

namespace flowbackend::network {
namespace {

struct Entering {
    Index variable;
    double reduced_cost;
    // Where it stops if nothing blocks it.
    double target;
};

struct Step {
    double length;
    Index leaving = none;
    double pivot = 0;
};

class Primal {
  public:
    Primal(SimplexState& state, Index round)
        : state_(state),
          round_(round),
          pricing_(state.columns.variables(), state.settings.dantzig_pricing) {}

    // After a stop, another call goes on.
    Termination run() {
        while (phase_ == 1 && (violated_ > 0 || begin_phase_one())) {
            const Termination end = descend();
            if (end != Termination::optimal && end != Termination::unbounded) return end;
            const bool feasible = end_phase_one();
            if (cost_weight_ == 0 && end == Termination::unbounded) {
                return Termination::numerical_trouble;
            }
            if (feasible) break;
            if (cost_weight_ == 0) return Termination::infeasible;
        }
        phase_ = 2;
        state_.restore_costs();
        // Only bounds have changed since an optimum, and its basis is still feasible.
        if (state_.is_dual_feasible) return Termination::optimal;
        return descend();
    }

  private:
    // A violated bound becomes the far end of the variable's range, with a cost that leads there.
    bool begin_phase_one() {
        for (const Index variable : state_.basis.basic_variables()) {
            violated_ += state_.primal_infeasibility(variable) != 0;
        }
        if (violated_ == 0) return false;
        cost_weight_ = next_cost_weight();
        state_.leave_true_costs();
        for (Index variable = 0; variable < state_.columns.variables(); ++variable) {
            state_.cost[variable] = cost_weight_ * state_.true_cost(variable);
        }
        is_violated_.assign(state_.columns.variables(), false);
        for (const Index variable : state_.basis.basic_variables()) {
            const double violation = state_.primal_infeasibility(variable);
            if (violation == 0) continue;
            const auto [value, lower, upper] = state_.range[variable];
            if (violation > 0) state_.set_bounds(variable, upper, infinity);
            if (violation < 0) state_.set_bounds(variable, -infinity, lower);
            state_.cost[variable] += violation > 0 ? 1 : -1;
            is_violated_[variable] = true;
        }
        return true;
    }

    // A phase 1 that weighs the costs too ends near the optimum. With gains a tiny weight is no
    // better than none, since the losses then outweigh the costs. So the weight starts large and
    // falls, and only the last run, at zero, can prove infeasibility.
    double next_cost_weight() {
        constexpr Index most_weights = 6, few_violated = 16, sample_size = 1024;
        constexpr double fall = 8;
        if (++weights_ > most_weights) return 0;
        if (weights_ > 1) return cost_weight_ / fall;
        if (violated_ <= few_violated || state_.settings.dantzig_pricing) return 0;
        const Index variables = state_.columns.variables();
        std::vector<double> sizes;
        for (Index variable = 0; variable < variables; variable += 1 + variables / sample_size) {
            if (const double cost = state_.true_cost(variable)) sizes.push_back(std::abs(cost));
        }
        if (sizes.empty()) return 0;
        const auto median = sizes.begin() + count(sizes) / 2;
        std::ranges::nth_element(sizes, median);
        return 0.5 / std::max(*median, 1e-9);
    }

    bool end_phase_one() {
        bool feasible = true;
        for (const Index variable : state_.basis.basic_variables()) {
            if (!is_violated_[variable]) continue;
            release(variable);
            feasible &= state_.primal_infeasibility(variable) == 0;
        }
        violated_ = 0;
        state_.ray.assign(state_.potential.value.begin(), state_.potential.value.end() - 1);
        return feasible;
    }

    void release(Index variable) {
        state_.cost[variable] = cost_weight_ * state_.true_cost(variable);
        state_.set_bounds(variable, state_.true_lower(variable), state_.true_upper(variable));
        is_violated_[variable] = false;
        --violated_;
    }

    Termination descend() {
        refresh();
        while (phase_ == 2 || violated_ > 0) {
            const std::optional<Entering> entering = next_entering();
            if (!entering && fresh_) break;
            if (!entering) {
                refresh();
                continue;
            }
            if (const auto reason = state_.must_stop()) return *reason;
            const Terms& column = state_.basis.column(entering->variable);
            const Step step = ratio_test(*entering, column);
            if (step.length < infinity) {
                pivot(*entering, column, step);
            } else if (fresh_) {
                set_ray(*entering, column);
                return Termination::unbounded;
            } else {
                refresh();
            }
        }
        return Termination::optimal;
    }

    void refresh() {
        if (!state_.basis.is_fresh()) state_.refactor();
        state_.compute_potentials();
        fresh_ = true;
    }

    double direction(const Entering& entering) const {
        return entering.target > state_.range[entering.variable].value ? 1 : -1;
    }

    std::optional<Entering> next_entering() {
        while (phase_ == 2 && !state_.superbasics.empty()) {
            if (const auto pushed = push(state_.superbasics.back())) return pushed;
            state_.superbasics.pop_back();
        }
        const auto slope = [&](Index variable) {
            const double own = state_.dual_infeasibility(variable);
            if (!(own > state_.tolerances.dual && own > state_.dual_tolerance(variable)))
                return 0.0;
            return state_.settings.dantzig_pricing ? -own
                                                   : -own / state_.columns.column_size(variable);
        };
        const auto expect = [&](Index first, Index end) {
            prefetch_all(&state_.columns.arc(first), end - first);
            prefetch_all(&state_.cost[first], end - first);
            prefetch(&state_.moves[first]);
        };
        const Index best = pricing_.best(0, slope, expect);
        if (best == none) return phase_ == 2 ? stranded_column() : std::nullopt;
        const double reduced = state_.reduced_cost(best);
        return Entering{best, reduced,
                        reduced < 0 ? state_.range[best].upper : state_.range[best].lower};
    }

    // A variable between its bounds must enter or reach one, for the answer to be basic.
    std::optional<Entering> push(Index variable) const {
        if (!state_.is_superbasic(variable)) return std::nullopt;
        const auto [value, lower, upper] = state_.range[variable];
        const double reduced = state_.reduced_cost(variable);
        if (std::abs(reduced) > state_.dual_tolerance(variable)) {
            return Entering{variable, reduced, reduced < 0 ? upper : lower};
        }
        const double target = state_.nearer_bound(variable);
        if (value == target || value == 0) return std::nullopt;
        return Entering{variable, reduced, target};
    }

    // A side column may still be at its estimate.
    std::optional<Entering> stranded_column() const {
        for (const Index variable : state_.columns.side_columns()) {
            if (const auto pushed = push(variable)) return pushed;
        }
        return std::nullopt;
    }

    // The first variable to pass its bound by the tolerance blocks, which favours large pivots.
    Step ratio_test(const Entering& entering, const Terms& column) {
        const double sign = direction(entering);
        if (stalled_ > stall_limit) perturb(column);
        const double least_pivot = state_.basis.least_pivot(column);
        Step step{std::abs(entering.target - state_.range[entering.variable].value)};
        double reach = step.length;
        for (const auto [variable, rate] : column) {
            const auto [value, lower, upper] = state_.range[variable];
            const double room = sign * rate > 0 ? value - lower : upper - value;
            const double slack = room + state_.tolerances.flow / 2;
            if (slack < reach * std::abs(rate) && std::abs(rate) > least_pivot) {
                reach = slack / std::abs(rate);
                step = {std::max(room, 0.0) / std::abs(rate), variable, rate};
            }
        }
        return step;
    }

    void perturb(const Terms& column) {
        const double size = 1e3 * state_.tolerances.flow / (1 + round_ * round_);
        for (const Term& term : column) {
            const auto [value, lower, upper] = state_.range[term.index];
            if (lower == upper) continue;
            const double widening = (size + 1e-13 * std::abs(value)) * jitter(term.index, round_);
            state_.set_bounds(term.index, value - lower < widening / 4 ? lower - widening : lower,
                              upper - value < widening / 4 ? upper + widening : upper);
        }
    }

    void pivot(const Entering& entering, const Terms& column, const Step& step) {
        const double change = direction(entering) * step.length;
        const bool falls = direction(entering) * step.pivot > 0;
        for (const auto [variable, rate] : column) state_.range[variable].value -= change * rate;
        std::span<const Index> moved;
        if (step.leaving == none) {
            state_.rest(entering.variable, entering.target);
        } else {
            state_.range[entering.variable].value += change;
            const RowWeights& row = state_.basis.row(step.leaving);
            state_.move_potentials(row, entering.reduced_cost / step.pivot);
            moved = row.support;
            const auto [value, lower, upper] = state_.range[step.leaving];
            state_.exchange(entering.variable, step.leaving, step.pivot, falls ? lower : upper);
            if (phase_ == 1 && is_violated_[step.leaving]) release(step.leaving);
            if (state_.basis.is_worn()) state_.refactor();
        }
        const Index leaving = step.leaving == none ? entering.variable : step.leaving;
        // The weights are fitted to times.
        const auto priced =
            static_cast<double>(pricing_.priced() - std::exchange(priced_, pricing_.priced()));
        state_.count_pivot(phase_, entering.variable, leaving, step.length,
                           500 + 30.0 * count(column) + 10.0 * count(moved) + 4 * priced);
        pricing_.note_pivot(count(column) + count(moved));
        stalled_ = step.length > 0 && stalled_ <= stall_limit ? 0 : stalled_ + 1;
        fresh_ = false;
    }

    void set_ray(const Entering& entering, const Terms& column) {
        std::vector<double>& ray = state_.ray;
        ray.assign(state_.columns.variables(), 0);
        ray[entering.variable] = direction(entering);
        for (const auto [variable, rate] : column) ray[variable] = -direction(entering) * rate;
        ray.resize(state_.columns.logical(0));
    }

    // After this many degenerate pivots in a row, bounds are perturbed for the rest of the run.
    static constexpr Index stall_limit = 100;

    SimplexState& state_;
    const Index round_;
    BlockPricing pricing_;
    Index phase_ = 1, violated_ = 0, weights_ = 0;
    std::vector<bool> is_violated_;
    double cost_weight_ = 0;
    std::int64_t stalled_ = 0, priced_ = 0;
    bool fresh_ = false;
};

}  // namespace

Termination run_primal(SimplexState& state, Index round) { return Primal(state, round).run(); }

std::function<Termination()> primal_in_legs(SimplexState& state) {
    return [primal = std::make_shared<Primal>(state, 0)] { return primal->run(); };
}

}  // namespace flowbackend::network
