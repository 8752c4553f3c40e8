// A method settles on an optimum of costs and bounds that it has perturbed, in scaled units. With
// the true ones back, what is left is mended in further turns: wrong reduced costs by the primal
// method, broken bounds by the dual, and a failed check on the original program by tighter
// tolerances.
#include "simplex/turns.hpp"

#include <algorithm>
#include <cmath>

#include "simplex/certificates.hpp"
#include "simplex/crossover.hpp"
#include "simplex/dual.hpp"
#include "simplex/primal.hpp"
#include "verify/check.hpp"

namespace flowbackend::simplex {
namespace {

constexpr int most_turns = 16;
// For the first turns, an answer must leave room for the rounding of whoever maps it back.
constexpr int demanding_turns = 5;
constexpr double demanded_share = 0.1;
// In tolerances: how far from optimal a start may be, if it passes the check.
constexpr double start_slack = 10;
// The same before refinement, which is wasted on a start that is further off.
constexpr double rough_start_slack = 1e4;
// A small program is more often still optimal than not, and is refined at once.
constexpr Index few_variables = 2000;
constexpr double least_tolerance = 1e-13;

class Turns {
  public:
    Turns(Run& run, bool checked) : run_(run), state_(run.state), checked_(checked) {}

    RawResult solve(std::optional<verify::Optimality>& measured) {
        Termination termination = Termination::numerical_trouble;
        try {
            termination = take_turns();
        } catch (const Stop& stop) {
            termination = stop.reason;
            leave_after_stop();
        }
        if (checked_ && termination == Termination::optimal) measured = std::move(found_);
        if (checked_) return finish(termination);
        run_.answer.termination = termination;
        return std::move(run_.answer);
    }

  private:
    // The duals stay those of the working costs, which give the better bound.
    void leave_after_stop() {
        state_.has_true_values = state_.has_true_duals = false;
        // A factorisation that was abandoned may have been repairing the basis.
        if (!state_.can_solve()) return state_.start_from(Basis(state_.status));
        state_.restore_bounds();
        state_.compute_basics(checked_);
        if (checked_) run_.answer.values = original_values(state_);
    }

    // A basis from another presolve or another method was optimal under other tolerances.
    bool starts_optimal() {
        const auto is_within = [&](bool refine, double slack) {
            state_.restore_program(refine);
            find_infeasibilities();
            return primal_infeasibility_ <= slack * run_.primal_tolerance &&
                   dual_infeasibility_ <= slack * run_.dual_tolerance;
        };
        const bool is_large = run_.program.variables() > few_variables;
        if (is_large && !is_within(false, rough_start_slack)) return false;
        if (!is_within(true, start_slack)) return false;
        read_solution();
        return std::max(primal_violation_, dual_violation_) <= demanded_share;
    }

    Termination take_turns() {
        Method method = run_.strategy.method;
        if (run_.is_warm && checked_) {
            if (starts_optimal()) return Termination::optimal;
        } else {
            if (!state_.has_true_duals) state_.cost = run_.program.cost;
            state_.restore_bounds();
        }
        if (run_.strategy.barrier.role == interior::BarrierRule::Role::first)
            run_.barrier.run_alone();
        for (int turn = 0; turn < most_turns; ++turn) {
            const std::int64_t before = run_.answer.iterations;
            if (run_.is_overtaken()) state_.has_true_values = state_.has_true_duals = false;
            Outcome outcome = run_.is_overtaken()      ? Outcome::overtaken
                              : method == Method::dual ? run_dual(run_, turn == 0)
                                                       : run_primal(run_);
            while (outcome == Outcome::overtaken) outcome = go_on_from_the_winner(method);
            if (outcome == Outcome::infeasible) return Termination::infeasible;
            has_ray_ |= outcome == Outcome::unbounded;
            if (turn > 1 && !state_.is_fresh()) state_.factor();
            const bool idle = run_.answer.iterations == before;
            judge(turn > 1);
            if (has_ray_ && primal_violation_ <= 1) return Termination::unbounded;
            if (is_good_enough(turn)) return Termination::optimal;
            method = next_method(method, idle);
        }
        return Termination::numerical_trouble;
    }

    // The barrier's basis is nearly optimal, and the dual method mends its few broken bounds.
    Outcome go_on_from_the_winner(Method& method) {
        method = Method::primal;
        if (std::optional<PrimalDualPoint> point = run_.barrier.retire()) {
            const Stage before{"crossover", run_.answer.iterations, run_.answer.work};
            cross_over(run_, std::move(*point));
            run_.answer.stages.push_back({before.name, run_.answer.iterations - before.iterations,
                                          run_.answer.work - before.work});
            state_.compute_basics();
            state_.compute_reduced_costs();
            find_infeasibilities();
            if (primal_infeasibility_ > run_.primal_tolerance) method = Method::dual;
        } else if (std::optional<PrimalDualPoint> estimate = run_.pdhg.retire()) {
            cross_over(run_, std::move(*estimate));
        }
        return method == Method::dual ? run_dual(run_, false) : run_primal(run_);
    }

    void find_infeasibilities() {
        double primal = 0, dual = 0;
        for (const BasicValue& level : state_.basics) {
            primal = std::max(primal, std::abs(level.infeasibility()));
        }
        for (Index variable = 0; variable < count(state_.reduced); ++variable) {
            dual = std::max(dual, state_.dual_infeasibility(variable));
        }
        primal_infeasibility_ = primal;
        dual_infeasibility_ = dual;
    }

    void read_solution() {
        run_.answer.values = original_values(state_);
        run_.answer.duals = original_duals(state_, state_.duals());
        measure();
    }

    // Puts the true costs and bounds back, and measures the basic solution in both programs. An
    // unchecked run needs the original only if its first turns have not sufficed.
    void judge(bool is_late) {
        const bool checks = checked_ || is_late;
        state_.restore_program(checks);
        find_infeasibilities();
        if (!checks) {
            primal_violation_ = primal_infeasibility_ > run_.primal_tolerance ? infinity : 0;
            return;
        }
        read_solution();
        RawResult& answer = run_.answer;
        if (primal_violation_ > 1 && is_late) {
            hand_rounding_to_large_variables(run_);
            state_.has_true_values = false;
            answer.values = original_values(state_);
            measure();
        }
        if (is_last_resort_ && dual_violation_ <= 1 && !has_ray_) {
            (primal_violation_ <= 1 ? passable_ : last_resort_) = RawResult{
                Termination::optimal, answer.values, answer.duals, {}, state_.status, 0, 0, {}};
        }
    }

    void measure() {
        const Settings& settings = run_.settings;
        found_ = verify::measure(run_.original, run_.answer.values, run_.answer.duals,
                                 settings.feasibility_tolerance);
        primal_violation_ = found_.primal.size / settings.feasibility_tolerance;
        is_last_resort_ = found_.last_resort.size <= settings.feasibility_tolerance;
        dual_violation_ = found_.dual.size / settings.optimality_tolerance;
    }

    // The scaled program has a say too, since the check forgives much in a model of tiny numbers.
    bool is_good_enough(int turn) const {
        if (has_ray_) return false;
        const double violation = std::max(primal_violation_, dual_violation_);
        if (turn >= demanding_turns) return violation <= 1;
        return violation <= demanded_share && primal_infeasibility_ <= run_.primal_tolerance &&
               dual_infeasibility_ <= run_.dual_tolerance;
    }

    Method next_method(Method last, bool idle) {
        const auto tighten = [](double& tolerance) {
            tolerance = std::max(tolerance / 100, least_tolerance);
        };
        if (primal_infeasibility_ <= run_.primal_tolerance &&
            (dual_infeasibility_ <= run_.dual_tolerance || has_ray_)) {
            if (primal_violation_ > demanded_share) tighten(run_.primal_tolerance);
            if (dual_violation_ > demanded_share) tighten(run_.dual_tolerance);
        } else if (idle && last == Method::primal) {
            // A phase 1 that ended without a proof has ignored reduced costs that the proof cannot.
            tighten(run_.dual_tolerance);
        }
        const bool dual_is_stuck = last == Method::dual && idle;
        return primal_infeasibility_ > run_.primal_tolerance && !dual_is_stuck ? Method::dual
                                                                               : Method::primal;
    }

    RawResult finish(Termination termination) {
        RawResult& answer = run_.answer;
        answer.basis = state_.status;
        // The caller may find a method that does better.
        if (!passable_ && termination == Termination::numerical_trouble)
            passable_.swap(last_resort_);
        // A point that passes the check outranks a proof that there is none, by a hair.
        if (passable_ && termination != Termination::optimal &&
            termination != Termination::unbounded && termination != Termination::interrupted) {
            termination = Termination::optimal;
            answer.values = std::move(passable_->values);
            answer.duals = std::move(passable_->duals);
            answer.basis = std::move(passable_->basis);
        }
        answer.termination = termination;
        if (termination != Termination::optimal) answer.duals.clear();
        if (termination == Termination::infeasible) answer.values.clear();
        if (termination != Termination::infeasible && termination != Termination::unbounded) {
            answer.ray.clear();
        }
        if (termination == Termination::optimal) name_sides_of_fixed_variables(answer.basis);
        return std::move(answer);
    }

    // So that the basis stays dual feasible if their bounds part.
    void name_sides_of_fixed_variables(Basis& basis) const {
        // Through local spans, since a byte that is written could alias any member.
        const std::span<const double> lower = run_.program.lower, upper = run_.program.upper,
                                      reduced = state_.reduced;
        for (Index variable = 0; BasisStatus& status : basis) {
            const BasisStatus side =
                reduced[variable] < 0 ? BasisStatus::at_upper : BasisStatus::at_lower;
            const bool stays = (status == BasisStatus::basic) | (lower[variable] < upper[variable]);
            status = stays ? status : side;
            ++variable;
        }
    }

    Run& run_;
    SimplexState& state_;
    bool checked_, has_ray_ = false;
    // The worst of each in the scaled program; and by the check, as shares of what it allows.
    double primal_infeasibility_ = 0, dual_infeasibility_ = 0, primal_violation_ = 0,
           dual_violation_ = 0;
    // Whether the point will do as a last resort, at the least.
    bool is_last_resort_ = false;
    verify::Optimality found_;
    std::optional<RawResult> passable_, last_resort_;
};

}  // namespace

RawResult take_turns(Run& run, bool checked, std::optional<verify::Optimality>& measured) {
    return Turns(run, checked).solve(measured);
}

}  // namespace flowbackend::simplex
