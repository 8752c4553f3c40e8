#include "simplex/primal.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "simplex/certificates.hpp"
#include "simplex/devex.hpp"

namespace flowbackend::simplex {
namespace {

// In units of the primal tolerance: how far a bound is perturbed, and how far a basic variable may
// drift out of its bounds before phase 2 gives way to phase 1.
constexpr double bound_perturbation = 10, most_drift = 100;

class Primal {
  public:
    explicit Primal(Run& run)
        : run_(run),
          state_(run.state),
          program_(run.program),
          build_up_(run.strategy.phase_one == PhaseOne::mbu),
          devex_(run.state),
          merits_(program_.variables()),
          column_(program_.rows),
          inverse_row_(program_.rows),
          cost_changes_(program_.rows) {}

    Outcome solve() {
        if (!state_.can_solve()) state_.factor();
        if (!std::exchange(state_.has_true_values, false)) state_.compute_basics();
        state_.has_true_duals = false;
        state_.leave_true_bounds();
        begin_phase(next_infeasible() == none ? 2 : 1);
        while (true) {
            if (run_.is_overtaken()) return Outcome::overtaken;
            if (state_.wants_factor()) refresh();
            if (phase_ == 1 && artificials_ == 0) find_artificials();
            if (run_.anticycling.asks_for_perturbation()) perturb_bounds();
            const Index entering = run_.anticycling.price(merits_);
            if (entering == none && phase_ == 2) return Outcome::settled;
            const std::optional<Outcome> outcome =
                entering == none ? conclude_phase_one() : try_to_enter(entering);
            if (outcome) return *outcome;
        }
    }

  private:
    // 1 above its bounds, -1 below, and 0 within them.
    double side(Index at) const {
        const double violation = state_.basics[at].infeasibility();
        return (violation > run_.primal_tolerance) - (violation < -run_.primal_tolerance);
    }

    // A basis position whose variable is infeasible, or `none`. It becomes MBU's driving variable.
    Index next_infeasible() {
        for (Index tried = 0; tried < program_.rows; ++tried) {
            if (side(driver_) != 0) return driver_;
            if (++driver_ == program_.rows) driver_ = 0;
        }
        return none;
    }

    void begin_phase(Index phase) {
        phase_ = phase;
        run_.anticycling.restart();
        set_costs();
    }

    void set_costs() {
        artificials_ = 0;
        if (phase_ == 2) {
            state_.cost = program_.cost;
        } else {
            std::ranges::fill(state_.cost, 0.0);
            for (Index at = 0; at < program_.rows; ++at) {
                artificials_ += (state_.cost[state_.basic[at]] = phase_one_cost(at)) != 0;
            }
        }
        state_.compute_reduced_costs();
        update_all_merits();
    }

    double phase_one_cost(Index at) const { return build_up_ && at != driver_ ? 0 : side(at); }

    void find_artificials() {
        const Index at = next_infeasible();
        if (at == none) return begin_phase(2);
        if (!build_up_) return set_costs();
        run_.anticycling.restart();
        update_artificials(std::span(&at, 1));
    }

    // Brings the costs at these basis positions, and so the reduced costs, into line with the basic
    // values.
    void update_artificials(std::span<const Index> places) {
        cost_changes_.clear();
        for (const Index at : places) {
            const double now = phase_one_cost(at);
            const double before = std::exchange(state_.cost[state_.basic[at]], now);
            if (now == before) continue;
            cost_changes_.add(at, now - before);
            artificials_ += (now != 0) - (before != 0);
        }
        if (cost_changes_.size == 0 || !state_.can_solve()) return;
        state_.basis.factors.solve_transposed(cost_changes_);
        update_reduced_costs(state_.rows.combine(cost_changes_), 1);
    }

    void refresh() {
        state_.factor();
        state_.compute_basics();
        for (Index at = 0; phase_ == 2 && at < program_.rows; ++at) {
            if (side(at) == 0) continue;
            if (std::abs(state_.basics[at].infeasibility()) > most_drift * run_.primal_tolerance) {
                return begin_phase(1);
            }
            state_.tolerate(at);
        }
        set_costs();
    }

    std::optional<Outcome> conclude_phase_one() {
        if (!state_.is_fresh()) {
            refresh();
            return std::nullopt;
        }
        std::vector<Entry> sides;
        for (Index at = 0; at < program_.rows; ++at) {
            if (phase_one_cost(at) != 0) sides.push_back({at, side(at)});
        }
        const auto forgivable = [&](Entry each) { return is_forgivable(run_, each.index); };
        if (!std::ranges::all_of(sides, forgivable)) {
            if (prove_infeasible(run_, sides)) return Outcome::infeasible;
            // What is slight and cannot be proven is rounding, which must not keep phase 2 away.
            const auto slight = [&](Entry each) {
                return std::abs(state_.basics[each.index].infeasibility()) < slight_violation;
            };
            if (!std::ranges::all_of(sides, slight)) return Outcome::settled;
        }
        for (const Entry each : sides) state_.tolerate(each.index);
        set_costs();
        return std::nullopt;
    }

    // Widens the bounds that basic variables rest on.
    void perturb_bounds() {
        const double tolerance = run_.primal_tolerance;
        const auto margin = [&](double bound) {
            return bound_perturbation * tolerance * run_.random_factor() *
                   (1 + 1e-3 * std::abs(bound));
        };
        for (Index at = 0; at < program_.rows; ++at) {
            BasicValue& level = state_.basics[at];
            const Index variable = state_.basic[at];
            if (program_.lower[variable] == program_.upper[variable]) continue;
            if (std::abs(level.value - level.lower) <= tolerance) {
                state_.lower[variable] = level.lower -= margin(level.lower);
            }
            if (std::abs(level.value - level.upper) <= tolerance) {
                state_.upper[variable] = level.upper += margin(level.upper);
            }
        }
    }

    double merit(Index variable) const {
        const double infeasibility = state_.dual_infeasibility(variable);
        return infeasibility * infeasibility / devex_[variable] *
               (infeasibility > run_.dual_tolerance);
    }

    void update_merit(Index variable) { merits_.set(variable, merit(variable)); }

    void update_all_merits() {
        for (Index variable = 0; variable < program_.variables(); ++variable)
            update_merit(variable);
    }

    void update_reduced_costs(std::span<const Entry> row, double factor) {
        const auto variable_of = [](Entry entry) { return entry.index; };
        merits_.set_each(row, variable_of, [&](Entry entry) {
            state_.reduced[entry.index] -= factor * entry.value;
            return merit(entry.index);
        });
    }

    std::optional<Outcome> try_to_enter(Index entering) {
        state_.solve_entering(entering, column_);
        // The column gives a better reduced cost than the updates did.
        double reduced_cost = state_.cost[entering];
        for (const Index at : column_.nonzeros()) {
            reduced_cost -= state_.cost[state_.basic[at]] * column_.value[at];
        }
        state_.reduced[entering] = reduced_cost;
        if (!(state_.dual_infeasibility(entering) > run_.dual_tolerance)) {
            merits_.set(entering, 0);
            run_.check_clock();
            return std::nullopt;
        }

        const double direction = reduced_cost < 0 ? 1 : -1;
        const double far = reduced_cost < 0 ? state_.upper[entering] : state_.lower[entering];
        const double range = direction * (far - state_.value[entering]);
        std::optional<Breakpoint> leaving = ratio_test(reduced_cost, pivot_tolerance);
        if (!leaving && range == infinity) {
            if (phase_ == 2 && prove_unbounded(run_, entering, direction, column_)) {
                return Outcome::unbounded;
            }
            if (state_.is_fresh()) leaving = ratio_test(reduced_cost, last_resort_pivot_tolerance);
        }
        run_.check_limits();
        if (range < infinity && (!leaving || range <= leaving->step)) {
            flip(entering, direction * range);
        } else if (!leaving || !pivot(entering, direction * leaving->step, *leaving)) {
            state_.is_fresh() ? merits_.set(entering, 0) : refresh();
        }
        return std::nullopt;
    }

    std::optional<Breakpoint> ratio_test(double reduced_cost, double least_size) {
        const double direction = reduced_cost < 0 ? 1 : -1;
        const bool long_steps = !build_up_ && !run_.settings.dantzig_pricing;
        test_.begin(std::abs(reduced_cost), run_.primal_tolerance / 2);
        for (const Index at : column_.nonzeros()) {
            const double fall = direction * column_.value[at], size = std::abs(fall);
            if (!(size > least_size)) continue;
            const BasicValue& level = state_.basics[at];
            const bool rises = fall < 0;
            const double ahead = rises ? level.upper - level.value : level.value - level.lower;
            if (phase_ == 1 && side(at) != 0) {
                if (ahead < 0 || phase_one_cost(at) == 0) continue;
                test_.offer(state_.basic[at], std::abs(level.infeasibility()), fall,
                            long_steps ? size : infinity, !rises);
            }
            if (ahead < infinity && test_.reaches(ahead, size)) {
                test_.offer(state_.basic[at], ahead, fall, infinity, rises);
            }
        }
        if (test_.empty()) return std::nullopt;
        return run_.anticycling.choose(test_);
    }

    void move_basics(double step) {
        if (step == 0) return;
        for (const Index at : column_.nonzeros())
            state_.basics[at].value -= step * column_.value[at];
    }

    void flip(Index entering, double step) {
        move_basics(step);
        state_.rest(entering, step > 0 ? BasisStatus::at_upper : BasisStatus::at_lower);
        update_merit(entering);
        finish_step(entering, entering, step, false);
    }

    bool pivot(Index entering, double step, const Breakpoint& point) {
        const Index leaving = point.variable, at = state_.position[leaving];
        const double pivot = column_.value[at];
        state_.basis.factors.inverse_row(at, inverse_row_);
        if (!run_.is_accurate(pivot, program_.product(entering, inverse_row_.value))) return false;
        const std::span<const Entry> row = state_.rows.combine(inverse_row_);
        if (!run_.settings.dantzig_pricing) devex_.update(entering, at, column_, row);

        const double dual_step = state_.reduced[entering] / pivot;
        const double level = state_.basics[at].value;
        update_reduced_costs(row, dual_step);
        move_basics(step);
        state_.exchange(at, entering, pivot, state_.value[entering] + step,
                        point.at_upper ? BasisStatus::at_upper : BasisStatus::at_lower);
        // A variable just outside its bound stays there: the way back would raise the objective.
        if (step == 0) state_.value[leaving] = level;
        state_.reduced[leaving] = -dual_step;
        if (phase_ == 1 && state_.cost[leaving] != 0) {
            state_.shift_cost(leaving, -state_.cost[leaving]);
            --artificials_;
        }
        update_merit(entering);
        update_merit(leaving);
        if (devex_.has_drifted()) {
            devex_.reset();
            update_all_merits();
        }
        finish_step(entering, leaving, step, test_.is_degenerate(point));
        run_.count_work(count(row));
        return true;
    }

    void finish_step(Index entering, Index leaving, double step, bool degenerate) {
        if (phase_ == 1) update_artificials(column_.nonzeros());
        run_.count_pivot(phase_, entering, leaving, degenerate);
        if (run_.settings.trace) run_.trace_pivot(phase_, entering, leaving, step);
    }

    Run& run_;
    SimplexState& state_;
    const ScaledLp& program_;
    bool build_up_;
    Index phase_ = 2, artificials_ = 0, driver_ = 0;
    Devex devex_;
    Tournament merits_;
    RatioTest test_;
    SparseVector column_, inverse_row_, cost_changes_;
};

}  // namespace

Outcome run_primal(Run& run) { return Primal(run).solve(); }

}  // namespace flowbackend::simplex
