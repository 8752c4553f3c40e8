#include "lp/primal.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "lp/certificates.hpp"
#include "lp/devex.hpp"

namespace flowbackend::lp {
namespace {

// In units of the primal tolerance: how far a bound is perturbed, and how far a basic variable may
// drift out of its bounds before phase 2 gives way to phase 1.
constexpr double perturbation = 10, most_drift = 100;

class Primal {
  public:
    explicit Primal(Run& run)
        : run_(run),
          tableau_(run.tableau),
          program_(run.program),
          build_up_(run.strategy.phase_one == PhaseOne::mbu),
          devex_(run.tableau),
          merits_(program_.variables()),
          column_(program_.rows),
          inverse_row_(program_.rows),
          cost_changes_(program_.rows) {}

    Outcome solve() {
        if (!tableau_.can_solve()) tableau_.factor();
        tableau_.compute_levels();
        begin_phase(next_infeasible() == none ? 2 : 1);
        while (true) {
            if (run_.rival.has_won()) return Outcome::overtaken;
            if (tableau_.wants_factor()) refresh();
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
        const double excess = tableau_.levels[at].excess();
        return (excess > run_.primal_tolerance) - (excess < -run_.primal_tolerance);
    }

    // The search begins at the driver's place, and ends on the next driver's.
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
            tableau_.cost = program_.cost;
        } else {
            std::ranges::fill(tableau_.cost, 0.0);
            for (Index at = 0; at < program_.rows; ++at) {
                artificials_ += (tableau_.cost[tableau_.basic[at]] = phase_one_cost(at)) != 0;
            }
        }
        tableau_.compute_reduced_costs();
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

    // Brings the costs at these places, and so the reduced costs, into line with the levels.
    void update_artificials(std::span<const Index> places) {
        cost_changes_.clear();
        for (const Index at : places) {
            const double now = phase_one_cost(at);
            const double before = std::exchange(tableau_.cost[tableau_.basic[at]], now);
            if (now == before) continue;
            cost_changes_.add(at, now - before);
            artificials_ += (now != 0) - (before != 0);
        }
        if (cost_changes_.size == 0 || !tableau_.can_solve()) return;
        tableau_.basis.factors.solve_transposed(cost_changes_);
        update_reduced_costs(tableau_.rows.combine(cost_changes_), 1);
    }

    void refresh() {
        tableau_.factor();
        tableau_.compute_levels();
        for (Index at = 0; phase_ == 2 && at < program_.rows; ++at) {
            if (side(at) == 0) continue;
            if (std::abs(tableau_.levels[at].excess()) > most_drift * run_.primal_tolerance) {
                return begin_phase(1);
            }
            tableau_.tolerate(at);
        }
        set_costs();
    }

    std::optional<Outcome> conclude_phase_one() {
        if (!tableau_.is_fresh()) {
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
                return std::abs(tableau_.levels[each.index].excess()) < slight_excess;
            };
            if (!std::ranges::all_of(sides, slight)) return Outcome::settled;
        }
        for (const Entry each : sides) tableau_.tolerate(each.index);
        set_costs();
        return std::nullopt;
    }

    // Widens the bounds that basic variables rest on.
    void perturb_bounds() {
        const double tolerance = run_.primal_tolerance;
        const auto margin = [&](double bound) {
            return perturbation * tolerance * run_.random_factor() * (1 + 1e-3 * std::abs(bound));
        };
        for (Index at = 0; at < program_.rows; ++at) {
            Level& level = tableau_.levels[at];
            const Index variable = tableau_.basic[at];
            if (program_.lower[variable] == program_.upper[variable]) continue;
            if (std::abs(level.value - level.lower) <= tolerance) {
                tableau_.lower[variable] = level.lower -= margin(level.lower);
            }
            if (std::abs(level.value - level.upper) <= tolerance) {
                tableau_.upper[variable] = level.upper += margin(level.upper);
            }
        }
    }

    double merit(Index variable) const {
        const double gain = tableau_.gain(variable);
        return gain * gain / devex_[variable] * (gain > run_.dual_tolerance);
    }

    void update_merit(Index variable) { merits_.set(variable, merit(variable)); }

    void update_all_merits() {
        for (Index variable = 0; variable < program_.variables(); ++variable)
            update_merit(variable);
    }

    void update_reduced_costs(std::span<const Entry> row, double factor) {
        const auto variable_of = [](Entry entry) { return entry.index; };
        merits_.set_each(row, variable_of, [&](Entry entry) {
            tableau_.reduced[entry.index] -= factor * entry.value;
            return merit(entry.index);
        });
    }

    std::optional<Outcome> try_to_enter(Index entering) {
        tableau_.solve_entering(entering, column_);
        // The column gives a better reduced cost than the updates did.
        double price = tableau_.cost[entering];
        for (const Index at : column_.nonzeros()) {
            price -= tableau_.cost[tableau_.basic[at]] * column_.value[at];
        }
        tableau_.reduced[entering] = price;
        if (!(tableau_.gain(entering) > run_.dual_tolerance)) {
            merits_.set(entering, 0);
            run_.check_clock();
            return std::nullopt;
        }

        const double direction = price < 0 ? 1 : -1;
        const double far = price < 0 ? tableau_.upper[entering] : tableau_.lower[entering];
        const double range = direction * (far - tableau_.value[entering]);
        std::optional<Breakpoint> leaving = ratio_test(price, pivot_tolerance);
        if (!leaving && range == infinity) {
            if (phase_ == 2 && prove_unbounded(run_, entering, direction, column_)) {
                return Outcome::unbounded;
            }
            if (tableau_.is_fresh()) leaving = ratio_test(price, last_resort_pivot_tolerance);
        }
        run_.check_limits();
        if (range < infinity && (!leaving || range <= leaving->step)) {
            flip(entering, direction * range);
        } else if (!leaving || !pivot(entering, direction * leaving->step, *leaving)) {
            tableau_.is_fresh() ? merits_.set(entering, 0) : refresh();
        }
        return std::nullopt;
    }

    std::optional<Breakpoint> ratio_test(double price, double least_size) {
        const double direction = price < 0 ? 1 : -1;
        const bool long_steps = !build_up_ && !run_.settings.dantzig_pricing;
        test_.begin(std::abs(price), run_.primal_tolerance / 2);
        for (const Index at : column_.nonzeros()) {
            const double fall = direction * column_.value[at], size = std::abs(fall);
            if (!(size > least_size)) continue;
            const Level& level = tableau_.levels[at];
            const bool rises = fall < 0;
            const double ahead = rises ? level.upper - level.value : level.value - level.lower;
            if (phase_ == 1 && side(at) != 0) {
                if (ahead < 0 || phase_one_cost(at) == 0) continue;
                test_.offer(tableau_.basic[at], std::abs(level.excess()), fall,
                            long_steps ? size : infinity, !rises);
            }
            if (ahead < infinity && test_.reaches(ahead, size)) {
                test_.offer(tableau_.basic[at], ahead, fall, infinity, rises);
            }
        }
        if (test_.empty()) return std::nullopt;
        return run_.anticycling.choose(test_);
    }

    void move_levels(double step) {
        if (step == 0) return;
        for (const Index at : column_.nonzeros())
            tableau_.levels[at].value -= step * column_.value[at];
    }

    void flip(Index entering, double step) {
        move_levels(step);
        tableau_.rest(entering, step > 0 ? Position::at_upper : Position::at_lower);
        update_merit(entering);
        finish_step(entering, entering, step, false);
    }

    bool pivot(Index entering, double step, const Breakpoint& point) {
        const Index leaving = point.variable, at = tableau_.place[leaving];
        const double pivot = column_.value[at];
        tableau_.basis.factors.inverse_row(at, inverse_row_);
        if (!run_.is_accurate(pivot, program_.product(entering, inverse_row_.value))) return false;
        const std::span<const Entry> row = tableau_.rows.combine(inverse_row_);
        if (!run_.settings.dantzig_pricing) devex_.update(entering, at, column_, row);

        const double dual_step = tableau_.reduced[entering] / pivot;
        const double level = tableau_.levels[at].value;
        update_reduced_costs(row, dual_step);
        move_levels(step);
        tableau_.exchange(at, entering, pivot, tableau_.value[entering] + step,
                          point.at_upper ? Position::at_upper : Position::at_lower);
        // A variable just outside its bound stays there: the way back would raise the objective.
        if (step == 0) tableau_.value[leaving] = level;
        tableau_.reduced[leaving] = -dual_step;
        if (phase_ == 1 && tableau_.cost[leaving] != 0) {
            tableau_.shift_cost(leaving, -tableau_.cost[leaving]);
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
    Tableau& tableau_;
    const ScaledProgram& program_;
    bool build_up_;
    Index phase_ = 2, artificials_ = 0, driver_ = 0;
    Devex devex_;
    Tournament merits_;
    RatioTest test_;
    SparseVector column_, inverse_row_, cost_changes_;
};

}  // namespace

Outcome run_primal(Run& run) { return Primal(run).solve(); }

}  // namespace flowbackend::lp
