#include "simplex/dual.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "simplex/certificates.hpp"
#include "simplex/dual_pricing.hpp"

namespace flowbackend::simplex {
namespace {

// In units of the dual tolerance, for a cost of order one.
constexpr double cost_perturbation = 5;
constexpr double least_weight = 1e-4;

class Dual {
  public:
    explicit Dual(Run& run)
        : run_(run),
          state_(run.state),
          program_(run.program),
          steepest_edge_(!run.settings.dantzig_pricing),
          merits_(program_.rows),
          inverse_row_(program_.rows),
          column_(program_.rows),
          flips_(program_.rows),
          cross_terms_(program_.rows) {}

    Outcome solve(bool phase_one) {
        if (!std::exchange(state_.has_true_duals, false)) recompute_reduced_costs();
        has_basics_ = std::exchange(state_.has_true_values, false);
        // Perturbing costs a clean-up later, so a warm start goes without until it stalls.
        if (run_.anticycling.perturbs() && phase_one && !run_.strategy.is_near)
            perturb_costs(infinity);
        if (phase_one && needs_phase_one()) {
            set_phase_one_bounds();
            iterate(1);
            state_.restore_bounds();
            recompute_reduced_costs();
        }
        return iterate(2);
    }

  private:
    Outcome iterate(Index phase) {
        phase_ = phase;
        long_steps_ = phase == 1 ? run_.strategy.phase_one != PhaseOne::first_breakpoint
                                 : !run_.settings.dantzig_pricing;
        run_.anticycling.restart();
        recompute_basics();
        while (true) {
            if (run_.is_overtaken()) return Outcome::overtaken;
            if (state_.wants_factor()) refresh();
            if (phase == 1 && !has_infeasibility()) return Outcome::settled;
            if (run_.anticycling.asks_for_perturbation()) perturb_costs(run_.dual_tolerance);
            const Index at = choose_leaving();
            if (at == none) return Outcome::settled;
            if (phase == 2 && rise_to_cutoff_ <= 0) check_cutoff();
            row_ = state_.rows.combine(inverse_row_);
            std::optional<Breakpoint> entering = ratio_test(at, pivot_tolerance);
            if (!entering) {
                if (is_proof(at)) return Outcome::infeasible;
                if (state_.is_fresh()) entering = ratio_test(at, last_resort_pivot_tolerance);
            }
            if (entering) run_.check_limits();
            if (!entering || !pivot(at, *entering)) recover(at);
        }
    }

    // Stops if the Lagrangian bound has reached the cutoff. That takes a pass over the variables,
    // so it is tried again only when the pivots have raised the objective by the gap that was left.
    void check_cutoff() {
        const double cutoff = (run_.settings.cutoff - run_.original.offset) / program_.cost_unit;
        if (cutoff == infinity) {
            rise_to_cutoff_ = infinity;
            return;
        }
        const double gap = cutoff - lagrangian_bound(state_, run_.dual_tolerance);
        if (gap <= 0) throw Stop{Termination::cutoff};
        rise_to_cutoff_ = gap < infinity ? gap : cutoff_retry * (1 + std::abs(cutoff));
    }

    void follow_objective(double slope, const Breakpoint& point) {
        for (const Breakpoint& passed : test_.passed()) {
            rise_to_cutoff_ -= passed.step * passed.drop;
            slope -= passed.drop;
        }
        rise_to_cutoff_ -= point.step * slope;
    }

    // No pivot could be made in this row. Fresh factors may help, and else its violation is
    // accepted for this turn.
    void recover(Index at) {
        run_.check_clock();
        if (!state_.is_fresh()) return refresh();
        state_.tolerate(at);
        merits_.set(at, 0);
    }

    bool is_proof(Index at) {
        const double side = std::copysign(1.0, state_.basics[at].infeasibility());
        if (phase_ == 1 || is_forgivable(run_, at)) return false;
        // The basic value must be the true one, not one that has drifted.
        if (!state_.is_fresh() && std::abs(state_.basics[at].infeasibility()) < slight_violation)
            return false;
        return prove_infeasible(run_, std::array{Entry{at, side}});
    }

    bool is_boxed(Index variable) const {
        return state_.upper[variable] - state_.lower[variable] < infinity;
    }

    bool needs_phase_one() const {
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            if (state_.dual_infeasibility(variable) > run_.dual_tolerance && !is_boxed(variable))
                return true;
        }
        return false;
    }

    void set_phase_one_bounds() {
        state_.leave_true_bounds();
        has_basics_ = false;
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            state_.lower[variable] = program_.lower[variable] > -infinity ? 0 : -1;
            state_.upper[variable] = program_.upper[variable] < infinity ? 0 : 1;
            if (state_.position[variable] == none) state_.rest(variable, BasisStatus::at_zero);
        }
    }

    // In phase 1 the bounds ±1 stand for infinite ones. A variable must not leave the basis for
    // them.
    static void open_phase_one_bounds(BasicValue& level) {
        if (level.lower < 0) level.lower = -infinity;
        if (level.upper > 0) level.upper = infinity;
    }

    // Whether a reduced cost still has the wrong sign, in phase 1. The search goes on from the last
    // variable found, so it is seldom long.
    bool has_infeasibility() {
        for (Index tried = 0; tried < program_.variables(); ++tried) {
            if (state_.value[witness_] * state_.reduced[witness_] < -run_.dual_tolerance) {
                return true;
            }
            if (++witness_ == program_.variables()) witness_ = 0;
        }
        return false;
    }

    // Moves each reduced cost that lies within `reach` of zero further to its feasible side.
    void perturb_costs(double reach) {
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            const double reduced_cost = state_.reduced[variable];
            double side = state_.direction[variable];
            if (std::abs(side) != 1 || std::abs(reduced_cost) > reach) continue;
            if (is_boxed(variable) && std::abs(reduced_cost) > run_.dual_tolerance) {
                side = std::copysign(1.0, reduced_cost);
            }
            state_.shift_cost(variable, side * margin(variable));
        }
    }

    double margin(Index variable) {
        return cost_perturbation * run_.dual_tolerance * run_.random_factor() *
               (1 + std::abs(program_.cost[variable]));
    }

    void recompute_reduced_costs() {
        if (!state_.can_solve()) state_.factor();
        state_.compute_reduced_costs();
    }

    void refresh() {
        state_.factor();
        state_.compute_reduced_costs();
        recompute_basics();
    }

    void recompute_basics() {
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            if (state_.dual_infeasibility(variable) > run_.dual_tolerance)
                make_dual_feasible(variable);
        }
        if (!has_basics_) state_.compute_basics();
        has_basics_ = false;
        for (Index at = 0; at < program_.rows; ++at) {
            if (phase_ == 1) open_phase_one_bounds(state_.basics[at]);
            update_merit(at);
        }
    }

    void make_dual_feasible(Index variable) {
        if (is_boxed(variable)) return flip(variable);
        const double side = state_.direction[variable];
        const bool perturb = run_.anticycling.perturbs() && side != SimplexState::either_way;
        state_.shift_cost(variable,
                          (perturb ? side * margin(variable) : 0) - state_.reduced[variable]);
    }

    void flip(Index variable) {
        has_basics_ = false;
        const bool low = state_.status[variable] == BasisStatus::at_lower;
        state_.rest(variable, low ? BasisStatus::at_upper : BasisStatus::at_lower);
    }

    void update_merit(Index at) {
        merits_.set(at, pricing_.merit(state_.basics[at], run_.primal_tolerance));
    }

    // The row of the inverse gives the true weight, and a choice that rested on a poor one is
    // redone.
    Index choose_leaving() {
        while (true) {
            const Index at = run_.anticycling.price(merits_, state_.basic);
            if (at == none) return none;
            state_.basis.factors.inverse_row(at, inverse_row_);
            if (!steepest_edge_) return at;
            double& weight = state_.basics[at].weight;
            const double estimate =
                std::exchange(weight, std::max(inverse_row_.squared_norm(), 1e-30));
            if (!(estimate < 0.25 * weight)) return at;
            update_merit(at);
            run_.check_clock();
        }
    }

    std::optional<Breakpoint> ratio_test(Index at, double least_size) {
        const double violation = state_.basics[at].infeasibility(),
                     side = std::copysign(1.0, violation);
        test_.begin(std::abs(violation), run_.dual_tolerance);
        for (const Entry entry : row_) {
            const Index variable = entry.index;
            const double pivot = side * entry.value;
            double direction = state_.direction[variable];
            if (direction == SimplexState::either_way) direction = std::copysign(1.0, pivot);
            const double size = direction * pivot, slack = direction * state_.reduced[variable];
            if ((size > least_size) & test_.reaches(slack, size)) {
                const double range = state_.upper[variable] - state_.lower[variable];
                test_.offer(variable, slack, pivot, long_steps_ ? size * range : infinity);
            }
        }
        if (test_.empty()) return std::nullopt;
        return run_.anticycling.choose(test_);
    }

    bool pivot(Index at, const Breakpoint& point) {
        const Index entering = point.variable, leaving = state_.basic[at];
        BasicValue& level = state_.basics[at];
        const bool above = level.infeasibility() > 0;
        const double from_row = above ? point.pivot : -point.pivot;
        state_.solve_entering(entering, column_);
        const double pivot = column_.value[at];
        if (!run_.is_accurate(pivot, from_row)) return false;

        // A reduced cost that is wrong within the tolerance would turn the step backwards.
        if (point.step == 0) state_.shift_cost(entering, -state_.reduced[entering]);
        const double dual_step = state_.reduced[entering] / from_row;
        if (dual_step != 0) {
            for (const Entry entry : row_) state_.reduced[entry.index] -= dual_step * entry.value;
        }
        const double weight = level.weight;
        if (phase_ == 2) follow_objective(std::abs(level.infeasibility()), point);
        flip_passed();
        const double step = (level.value - (above ? level.upper : level.lower)) / pivot;
        steepest_edge_ ? move_basics_and_weights(at, step) : move_basics(column_, step);
        state_.exchange(at, entering, pivot, state_.value[entering] + step,
                        above ? BasisStatus::at_upper : BasisStatus::at_lower);
        state_.reduced[leaving] = -dual_step;
        if (phase_ == 1) open_phase_one_bounds(level);
        update_merit(at);
        if (run_.strategy.shortcuts && pricing_.see(weight, inverse_row_.size, count(row_))) {
            for (Index each = 0; each < program_.rows; ++each) update_merit(each);
        }

        run_.count_pivot(phase_, entering, leaving, test_.is_degenerate(point));
        run_.count_work(count(row_));
        if (run_.settings.trace) trace(entering, leaving, step);
        return true;
    }

    void flip_passed() {
        if (test_.passed().empty()) return;
        flips_.clear();
        for (const Breakpoint& point : test_.passed()) {
            const double before = state_.value[point.variable];
            flip(point.variable);
            state_.basis.add_column(point.variable, state_.value[point.variable] - before, flips_);
        }
        state_.basis.factors.solve(flips_);
        move_basics(flips_, 1);
    }

    template <class Change>
    void change_basics(const SparseVector& column, Change change) {
        merits_.set_each(column.nonzeros(), std::identity(),
                         [&, tolerance = run_.primal_tolerance](Index at) {
                             change(state_.basics[at], at, column.value[at]);
                             return pricing_.merit(state_.basics[at], tolerance);
                         });
    }

    void move_basics(const SparseVector& column, double step) {
        change_basics(column,
                      [=](BasicValue& level, Index, double entry) { level.value -= step * entry; });
    }

    // Row i of the inverse loses column[i] / pivot times the pivot's row; the cross terms of its
    // squared norm are B⁻¹ times that row.
    void move_basics_and_weights(Index pivot_at, double step) {
        state_.basis.factors.solve_part(inverse_row_, column_.nonzeros(), cross_terms_);
        const double pivot = column_.value[pivot_at], cross_factor = -2 / pivot;
        const double pivot_weight = state_.basics[pivot_at].weight / (pivot * pivot);
        change_basics(column_, [=, this](BasicValue& level, Index at, double entry) {
            const double change = entry * (entry * pivot_weight + cross_factor * cross_terms_[at]);
            level.weight = std::max(least_weight, level.weight + change);
            level.value -= step * entry;
        });
        state_.basics[pivot_at].weight = std::max(least_weight, pivot_weight);
    }

    double true_resting_value(Index variable) const {
        const double lower = program_.lower[variable], upper = program_.upper[variable];
        if (upper == infinity) return lower == -infinity ? 0 : lower;
        return lower == -infinity || state_.reduced[variable] < 0 ? upper : lower;
    }

    // Phase 1 works with other bounds, so the trace's values are computed apart, with the true
    // ones.
    void trace(Index entering, Index leaving, double step) {
        if (phase_ == 2) return run_.trace_pivot(phase_, entering, leaving, step);
        if (!state_.can_solve()) refresh();
        std::vector<double> value = state_.value;
        std::vector<BasicValue> basics = state_.basics;
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            if (state_.position[variable] == none)
                state_.value[variable] = true_resting_value(variable);
        }
        state_.compute_basics();
        run_.trace_pivot(phase_, entering, leaving,
                         state_.value_of(entering) - true_resting_value(entering));
        state_.value = std::move(value);
        state_.basics = std::move(basics);
    }

    Run& run_;
    SimplexState& state_;
    const ScaledLp& program_;
    bool steepest_edge_, long_steps_ = true;
    // The basic values that the turn was handed still hold.
    bool has_basics_ = false;
    Index phase_ = 2, witness_ = 0;
    double rise_to_cutoff_ = 0;
    DualPricing pricing_;
    Tournament merits_;
    RatioTest test_;
    SparseVector inverse_row_, column_, flips_;
    std::vector<double> cross_terms_;
    std::span<const Entry> row_;
};

}  // namespace

Outcome run_dual(Run& run, bool phase_one) { return Dual(run).solve(phase_one); }

}  // namespace flowbackend::simplex
