#include "lp/dual.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "lp/certificates.hpp"

namespace flowbackend::lp {
namespace {

// In units of the dual tolerance, for a cost of order one.
constexpr double perturbation = 5;
constexpr double least_weight = 1e-4;

double merit(const Level& level, double tolerance) {
    const double excess = level.excess();
    return excess * excess / level.weight * (std::abs(excess) > tolerance);
}

class Dual {
  public:
    explicit Dual(Run& run)
        : run_(run),
          tableau_(run.tableau),
          program_(run.program),
          steepest_edge_(!run.settings.dantzig_pricing),
          merits_(program_.rows),
          inverse_row_(program_.rows),
          column_(program_.rows),
          flips_(program_.rows),
          cross_terms_(program_.rows) {}

    Outcome solve(bool phase_one) {
        recompute_reduced_costs();
        if (run_.anticycling.perturbs() && phase_one) perturb_costs(infinity);
        if (phase_one && needs_phase_one()) {
            set_phase_one_bounds();
            iterate(1);
            tableau_.restore_bounds();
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
        recompute_levels();
        while (true) {
            if (run_.rival.has_won()) return Outcome::overtaken;
            if (tableau_.wants_factor()) refresh();
            if (phase == 1 && !has_infeasibility()) return Outcome::settled;
            if (run_.anticycling.asks_for_perturbation()) perturb_costs(run_.dual_tolerance);
            const Index at = choose_leaving();
            if (at == none) return Outcome::settled;
            row_ = tableau_.rows.combine(inverse_row_);
            std::optional<Breakpoint> entering = ratio_test(at, pivot_tolerance);
            if (!entering) {
                if (is_proof(at)) return Outcome::infeasible;
                if (tableau_.is_fresh()) entering = ratio_test(at, last_resort_pivot_tolerance);
            }
            if (entering) run_.check_limits();
            if (!entering || !pivot(at, *entering)) recover(at);
        }
    }

    void recover(Index at) {
        run_.check_clock();
        if (!tableau_.is_fresh()) return refresh();
        tableau_.tolerate(at);
        merits_.set(at, 0);
    }

    bool is_proof(Index at) {
        const double side = std::copysign(1.0, tableau_.levels[at].excess());
        if (phase_ == 1 || is_forgivable(run_, at)) return false;
        // The level must be the true one, not one that has drifted.
        if (!tableau_.is_fresh() && std::abs(tableau_.levels[at].excess()) < slight_excess)
            return false;
        return prove_infeasible(run_, std::array{Entry{at, side}});
    }

    bool is_boxed(Index variable) const {
        return tableau_.upper[variable] - tableau_.lower[variable] < infinity;
    }

    bool needs_phase_one() const {
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            if (tableau_.gain(variable) > run_.dual_tolerance && !is_boxed(variable)) return true;
        }
        return false;
    }

    void set_phase_one_bounds() {
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            tableau_.lower[variable] = program_.lower[variable] > -infinity ? 0 : -1;
            tableau_.upper[variable] = program_.upper[variable] < infinity ? 0 : 1;
            if (tableau_.place[variable] == none) tableau_.rest(variable, Position::at_zero);
        }
    }

    // A basic variable may leave only for a bound of its own, where its reduced cost is feasible.
    static void open_phase_one_bounds(Level& level) {
        if (level.lower < 0) level.lower = -infinity;
        if (level.upper > 0) level.upper = infinity;
    }

    // The search goes on from the last variable found, so it is seldom long.
    bool has_infeasibility() {
        for (Index tried = 0; tried < program_.variables(); ++tried) {
            if (tableau_.value[witness_] * tableau_.reduced[witness_] < -run_.dual_tolerance) {
                return true;
            }
            if (++witness_ == program_.variables()) witness_ = 0;
        }
        return false;
    }

    // Moves each reduced cost that lies within `reach` of zero further to its feasible side.
    void perturb_costs(double reach) {
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            const double price = tableau_.reduced[variable];
            double side = tableau_.direction[variable];
            if (std::abs(side) != 1 || std::abs(price) > reach) continue;
            if (is_boxed(variable) && std::abs(price) > run_.dual_tolerance) {
                side = std::copysign(1.0, price);
            }
            tableau_.shift_cost(variable, side * margin(variable));
        }
    }

    double margin(Index variable) {
        return perturbation * run_.dual_tolerance * run_.random_factor() *
               (1 + std::abs(program_.cost[variable]));
    }

    void recompute_reduced_costs() {
        if (!tableau_.can_solve()) tableau_.factor();
        tableau_.compute_reduced_costs();
    }

    void refresh() {
        tableau_.factor();
        tableau_.compute_reduced_costs();
        recompute_levels();
    }

    void recompute_levels() {
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            if (tableau_.gain(variable) > run_.dual_tolerance) make_dual_feasible(variable);
        }
        tableau_.compute_levels();
        for (Index at = 0; at < program_.rows; ++at) {
            if (phase_ == 1) open_phase_one_bounds(tableau_.levels[at]);
            update_merit(at);
        }
    }

    void make_dual_feasible(Index variable) {
        if (is_boxed(variable)) return flip(variable);
        const double side = tableau_.direction[variable];
        const bool perturb = run_.anticycling.perturbs() && side != Tableau::either_way;
        tableau_.shift_cost(variable,
                            (perturb ? side * margin(variable) : 0) - tableau_.reduced[variable]);
    }

    void flip(Index variable) {
        const bool low = tableau_.position[variable] == Position::at_lower;
        tableau_.rest(variable, low ? Position::at_upper : Position::at_lower);
    }

    void update_merit(Index at) {
        merits_.set(at, merit(tableau_.levels[at], run_.primal_tolerance));
    }

    // The row of the inverse gives the true weight, and a choice that rested on a poor one is
    // redone.
    Index choose_leaving() {
        while (true) {
            const Index at = run_.anticycling.price(merits_, tableau_.basic);
            if (at == none) return none;
            tableau_.basis.factors.inverse_row(at, inverse_row_);
            if (!steepest_edge_) return at;
            double& weight = tableau_.levels[at].weight;
            const double estimate =
                std::exchange(weight, std::max(inverse_row_.squared_norm(), 1e-30));
            if (!(estimate < 0.25 * weight)) return at;
            update_merit(at);
            run_.check_clock();
        }
    }

    std::optional<Breakpoint> ratio_test(Index at, double least_size) {
        const double excess = tableau_.levels[at].excess(), side = std::copysign(1.0, excess);
        test_.begin(std::abs(excess), run_.dual_tolerance);
        for (const Entry entry : row_) {
            const Index variable = entry.index;
            const double pivot = side * entry.value;
            double direction = tableau_.direction[variable];
            if (direction == Tableau::either_way) direction = std::copysign(1.0, pivot);
            const double size = direction * pivot, slack = direction * tableau_.reduced[variable];
            if ((size > least_size) & test_.reaches(slack, size)) {
                const double range = tableau_.upper[variable] - tableau_.lower[variable];
                test_.offer(variable, slack, pivot, long_steps_ ? size * range : infinity);
            }
        }
        if (test_.empty()) return std::nullopt;
        return run_.anticycling.choose(test_);
    }

    bool pivot(Index at, const Breakpoint& point) {
        const Index entering = point.variable, leaving = tableau_.basic[at];
        Level& level = tableau_.levels[at];
        const bool above = level.excess() > 0;
        const double from_row = above ? point.pivot : -point.pivot;
        tableau_.solve_entering(entering, column_);
        const double pivot = column_.value[at];
        if (!run_.is_accurate(pivot, from_row)) return false;

        // A reduced cost that is wrong within the tolerance would turn the step backwards.
        if (point.step == 0) tableau_.shift_cost(entering, -tableau_.reduced[entering]);
        const double dual_step = tableau_.reduced[entering] / from_row;
        if (dual_step != 0) {
            for (const Entry entry : row_) tableau_.reduced[entry.index] -= dual_step * entry.value;
        }
        flip_passed();
        const double step = (level.value - (above ? level.upper : level.lower)) / pivot;
        steepest_edge_ ? move_levels_and_weights(at, step) : move_levels(column_, step);
        tableau_.exchange(at, entering, pivot, tableau_.value[entering] + step,
                          above ? Position::at_upper : Position::at_lower);
        tableau_.reduced[leaving] = -dual_step;
        if (phase_ == 1) open_phase_one_bounds(level);
        update_merit(at);

        run_.count_pivot(phase_, entering, leaving, test_.is_degenerate(point));
        run_.count_work(count(row_));
        if (run_.settings.trace) trace(entering, leaving, step);
        return true;
    }

    void flip_passed() {
        if (test_.passed().empty()) return;
        flips_.clear();
        for (const Breakpoint& point : test_.passed()) {
            const double before = tableau_.value[point.variable];
            flip(point.variable);
            tableau_.basis.add_column(point.variable, tableau_.value[point.variable] - before,
                                      flips_);
        }
        tableau_.basis.factors.solve(flips_);
        move_levels(flips_, 1);
    }

    template <class Change>
    void change_levels(const SparseVector& column, Change change) {
        merits_.set_each(column.nonzeros(), std::identity(),
                         [&, tolerance = run_.primal_tolerance](Index at) {
                             change(tableau_.levels[at], at, column.value[at]);
                             return merit(tableau_.levels[at], tolerance);
                         });
    }

    void move_levels(const SparseVector& column, double step) {
        change_levels(column,
                      [=](Level& level, Index, double entry) { level.value -= step * entry; });
    }

    // Row i of the inverse loses column[i] / pivot times the pivot's row; the cross terms of its
    // squared norm are B⁻¹ times that row (Forrest and Goldfarb).
    void move_levels_and_weights(Index pivot_at, double step) {
        tableau_.basis.factors.solve_part(inverse_row_, column_.nonzeros(), cross_terms_);
        const double pivot = column_.value[pivot_at], cross_factor = -2 / pivot;
        const double pivot_weight = tableau_.levels[pivot_at].weight / (pivot * pivot);
        change_levels(column_, [=, this](Level& level, Index at, double entry) {
            const double change = entry * (entry * pivot_weight + cross_factor * cross_terms_[at]);
            level.weight = std::max(least_weight, level.weight + change);
            level.value -= step * entry;
        });
        tableau_.levels[pivot_at].weight = std::max(least_weight, pivot_weight);
    }

    double true_resting_value(Index variable) const {
        const double lower = program_.lower[variable], upper = program_.upper[variable];
        if (upper == infinity) return lower == -infinity ? 0 : lower;
        return lower == -infinity || tableau_.reduced[variable] < 0 ? upper : lower;
    }

    // The levels of phase 1 are not the program's, so its own are found for the record.
    void trace(Index entering, Index leaving, double step) {
        if (phase_ == 2) return run_.trace_pivot(phase_, entering, leaving, step);
        if (!tableau_.can_solve()) refresh();
        std::vector<double> value = tableau_.value;
        std::vector<Level> levels = tableau_.levels;
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            if (tableau_.place[variable] == none)
                tableau_.value[variable] = true_resting_value(variable);
        }
        tableau_.compute_levels();
        run_.trace_pivot(phase_, entering, leaving,
                         tableau_.level_of(entering) - true_resting_value(entering));
        tableau_.value = std::move(value);
        tableau_.levels = std::move(levels);
    }

    Run& run_;
    Tableau& tableau_;
    const ScaledProgram& program_;
    bool steepest_edge_, long_steps_ = true;
    Index phase_ = 2, witness_ = 0;
    Tournament merits_;
    RatioTest test_;
    SparseVector inverse_row_, column_, flips_;
    std::vector<double> cross_terms_;
    std::span<const Entry> row_;
};

}  // namespace

Outcome run_dual(Run& run, bool phase_one) { return Dual(run).solve(phase_one); }

}  // namespace flowbackend::lp
