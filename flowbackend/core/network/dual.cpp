#include "network/dual.hpp"

#include <algorithm>
#include <cmath>

#include "network/dual_ratio.hpp"
#include "network/leaving_queue.hpp"

namespace flowbackend::network {
namespace {

// Its row of the inverse, times the sign of its violation, is `scale` times the ratio test's row.
struct Leaving {
    Index variable = none;
    double sign = 1, scale = 1;
};

// Beyond this the updated row would lose digits.
constexpr double widest_scale = 1e4;

class Dual {
  public:
    Dual(SimplexState& state, Index round, DeadEnd dead_end)
        : state_(state), round_(round), dead_end_(dead_end), queue_(state.columns.variables()) {}

    Termination run() {
        restart();
        while (true) {
            const Index leaving = queue_.pop([&](Index variable) { return score(variable); });
            if (leaving == none) {
                if (fresh_) return drop_row_costs();
                refresh();
                continue;
            }
            if (const auto reason = state_.must_stop()) return *reason;
            if (reaches_cutoff()) return Termination::cutoff;
            if (const auto end = pivot_from(leaving)) return *end;
        }
    }

  private:
    // A proof takes a pass over the variables, so it waits until the objective seems to be there.
    bool reaches_cutoff() {
        const double cutoff = state_.settings.cutoff;
        if (rise_to_cutoff_ > 0 || cutoff == infinity) return false;
        const double gap = cutoff - state_.lagrangian_bound();
        rise_to_cutoff_ = gap < infinity ? gap : cutoff_retry * (1 + std::abs(cutoff));
        return gap <= 0;
    }

    // Built for the first pivot, since a warm start may need none.
    DualRatioTest& ratio_test() {
        if (!state_.ratio_test) state_.ratio_test = std::make_unique<DualRatioTest>(state_);
        if (std::exchange(starts_long_run_, false)) state_.ratio_test->copy_all_arcs();
        if (!std::exchange(is_border_priced_, true)) state_.ratio_test->price_border();
        return *state_.ratio_test;
    }

    // Perturbing costs a pass now and a clean-up later, so a short run goes without until it
    // stalls.
    void restart() {
        if (!state_.basis.is_fresh()) state_.refactor();
        state_.compute_potentials();
        if (!state_.is_dual_feasible) make_dual_feasible();
        state_.update_values();
        starts_long_run_ = makes_a_long_run(offer_basics());
        if (stalled_ > 0 || starts_long_run_) perturb();
        if (std::exchange(state_.arcs_have_changed, false) && state_.ratio_test) {
            state_.ratio_test->forget_arcs();
        }
        is_border_priced_ = false;
        stalled_ = 0;
    }

    bool makes_a_long_run(Index pivots) const { return pivots > state_.columns.rows() / 16; }

    void make_dual_feasible() {
        for (Index variable = 0; variable < state_.columns.variables(); ++variable) {
            if (state_.dual_infeasibility(variable) <= state_.tolerances.dual / 4) continue;
            const double reduced = state_.reduced_cost(variable);
            const auto [value, lower, upper] = state_.range[variable];
            const double bound = reduced < 0 ? upper : lower;
            const bool flips = (value == lower || value == upper) && !is_distant(bound) &&
                               std::abs(reduced) > nudge(variable) &&
                               !state_.columns.is_side_column(variable);
            if (flips) {
                state_.rest(variable, bound);
            } else {
                state_.leave_true_costs();
                state_.cost[variable] -= reduced;
            }
        }
    }

    double nudge(Index variable) const {
        const double size = 1e3 * state_.tolerances.dual / (1 + round_ * round_ * round_);
        return size * (1 + std::min(std::abs(state_.cost[variable]), 100.0));
    }

    void perturb() {
        ++perturbations_;
        state_.leave_true_costs();
        for (Index variable = 0; variable < state_.columns.variables(); ++variable) {
            const int away = (state_.moves[variable] & 1) - (state_.moves[variable] >> 1);
            state_.cost[variable] +=
                away * nudge(variable) * jitter(variable, round_ + 16 * perturbations_);
        }
    }

    // Returns how many basic variables are out of bounds.
    Index offer_basics() {
        Index violated = 0;
        for (const Index variable : state_.basis.basic_variables()) violated += offer(variable);
        fresh_ = state_.has_fresh_values();
        return violated;
    }

    void refresh() {
        if (!state_.basis.is_fresh() && !state_.refactor()) return restart();
        state_.compute_values();
        offer_basics();
    }

    double score(Index variable) const {
        const double violation = state_.primal_infeasibility(variable);
        if (violation == 0 || !state_.basis.is_basic(variable)) return 0;
        const double weight =
            state_.settings.dantzig_pricing ? 1 : state_.basis.edge_weight(variable);
        return std::max(violation * violation / weight, 1e-300);
    }

    bool offer(Index variable) {
        if (state_.primal_infeasibility(variable) == 0) return false;
        queue_.raise(variable, score(variable));
        return true;
    }

    // Lists the entries whose variables end out of bounds. It has no branch, so its reads overlap.
    void move_values(const Terms& column, double step, Terms& violated) {
        violated.resize(column.size());
        SimplexState::Range* const ranges = state_.range.data();
        const double tolerance = state_.tolerances.flow;
        std::size_t listed = 0;
        for (const Term term : column) {
            auto& [value, lower, upper] = ranges[term.index];
            value -= step * term.value;
            violated[listed] = term;
            listed += std::max(lower - value, value - upper) > tolerance;
        }
        violated.resize(listed);
    }

    // Moves a nonbasic variable. The basic ones follow in `settle`.
    void displace(Index variable, double value) {
        const double change = value - state_.range[variable].value;
        state_.columns.for_entries(variable, [&](Index row, double entry) {
            displaced_.push_back({row, entry * change});
        });
        state_.rest(variable, value);
    }

    void settle() {
        settled_.clear();
        violated_by_flips_.clear();
        if (displaced_.empty()) return;
        state_.basis.solve(displaced_, settled_);
        displaced_.clear();
        move_values(settled_, 1, violated_by_flips_);
    }

    double needed(const Leaving& leaving) const {
        const double violation = std::abs(state_.primal_infeasibility(leaving.variable));
        return (violation - state_.tolerances.flow / 2) / leaving.scale;
    }

    // Follows the violation from arc to arc, while the row changes little.
    std::optional<Termination> pivot_from(Index variable) {
        Leaving leaving{variable, state_.primal_infeasibility(variable) > 0 ? 1.0 : -1.0};
        DualRatioTest& test = ratio_test();
        RowWeights& row = state_.basis.row(variable);
        auto [entering, shortfall] = test.begin(row, leaving.sign, needed(leaving));
        if (entering.variable == none) {
            test.finish();
            state_.answer().work += test.take_work();
            return meet_dead_end(variable, leaving.sign, shortfall + state_.tolerances.flow / 2);
        }
        bool is_sound = true;
        while (entering.variable != none) {
            is_sound = pivot(leaving, entering);
            if (!is_sound || leaving.variable == none || state_.must_stop()) break;
            entering = test.choose(needed(leaving)).entering;
        }
        return end_row(is_sound);
    }

    std::optional<Termination> end_row(bool is_sound) {
        ratio_test().finish();
        if (!is_sound) {
            if (fresh_) return Termination::numerical_trouble;
            state_.compute_values();
        }
        if (!is_sound || (state_.basis.is_worn() && !state_.refactor()) || is_stalled()) restart();
        return std::nullopt;
    }

    bool is_stalled() const { return stalled_ > 50 + perturbations_ * state_.columns.rows() / 4; }

    // False if the row and the column, two routes to the pivot, disagree. Otherwise `leaving`
    // becomes the variable for which the ratio test's row has been updated, if any.
    bool pivot(Leaving& leaving, const DualRatioTest::Choice& entering) {
        DualRatioTest& test = ratio_test();
        const double slope = std::abs(state_.primal_infeasibility(leaving.variable));
        for (const auto& flip : test.flips()) {
            const auto& range = state_.range[flip.variable];
            displace(flip.variable, flip.rate > 0 ? range.upper : range.lower);
        }
        settle();

        const Terms& column = state_.basis.column(entering.variable);
        const auto found = std::ranges::find(column, leaving.variable, &Term::index);
        const double pivot = found == column.end() ? 0 : found->value;
        const double error = std::abs(pivot - leaving.sign * leaving.scale * entering.rate);
        if (!(error <= (fresh_ ? 1e-3 : 1e-7) * std::abs(pivot))) return false;

        const double dual_step = test.advance_to(entering.step) / leaving.scale;
        rise_to_cutoff_ -= slope * dual_step;
        stalled_ = dual_step * std::abs(pivot) > 1e-3 * state_.tolerances.dual ? 0 : stalled_ + 1;
        const auto [value, lower, upper] = state_.range[leaving.variable];
        const double bound = leaving.sign > 0 ? upper : lower, step = (value - bound) / pivot;
        state_.range[entering.variable].value += step;
        move_values(column, step, violated_);
        const Term next = successor(leaving, pivot);
        if (next.index != none) test.prepare_update(next.index);
        state_.exchange(entering.variable, leaving.variable, pivot, bound);
        state_.count_pivot(2, entering.variable, leaving.variable, std::abs(step),
                           800 + 40.0 * (count(column) + count(settled_)) + test.take_work());
        fresh_ = false;

        offer(entering.variable);
        for (const Term& term : violated_) offer(term.index);
        for (const Term& term : violated_by_flips_) offer(term.index);
        leaving.variable = none;
        if (next.index == none || state_.basis.border_size() > 0) return true;
        // The next row is the successor's old one, less the leaving row times its share of the
        // column.
        test.update(-pivot / next.value * leaving.sign / leaving.scale);
        leaving = {next.index, state_.primal_infeasibility(next.index) > 0 ? 1.0 : -1.0,
                   leaving.scale * std::abs(next.value / pivot)};
        return true;
    }

    // The entry of the column that holds up most of the violation, among those whose own row is
    // short, and for which the potentials would go on moving the same way.
    Term successor(const Leaving& leaving, double pivot) {
        Term best{none, 0};
        const Index largest = ratio_test().largest_update();
        const bool nears_cutoff = rise_to_cutoff_ <= 0 && state_.settings.cutoff < infinity;
        if (largest == 0 || state_.settings.dantzig_pricing || nears_cutoff || is_stalled()) {
            return best;
        }
        double most = 0;
        for (const auto [variable, rate] : violated_) {
            const double held =
                -leaving.sign * state_.primal_infeasibility(variable) * pivot / rate;
            const double scale = leaving.scale * std::abs(rate / pivot);
            if (held <= most || variable == leaving.variable) continue;
            if (scale > widest_scale || scale < 1 / widest_scale) continue;
            if (state_.basis.row_size(variable) > largest) continue;
            best = {variable, rate};
            most = held;
        }
        return best;
    }

    // A start's potentials enter as costs on the activities. Where one of those is still basic, its
    // tree moves toward the true cost, zero, and joins another if an arc gets tight on the way.
    // Taking the small trees first keeps the work near linear.
    Termination drop_row_costs() {
        const auto smallness = [&](Index variable) {
            const auto [value, lower, upper] = state_.range[variable];
            if (state_.cost[variable] == 0 || lower != upper) return 0.0;
            return state_.basis.is_basic(variable) ? 1 / state_.basis.edge_weight(variable) : 0;
        };
        if (state_.has_true_costs()) return Termination::optimal;
        LeavingQueue trees(state_.columns.variables());
        Index loose = 0;
        for (Index row = 0; row < state_.columns.rows(); ++row) {
            const Index logical = state_.columns.logical(row);
            const double score = smallness(logical);
            if (score == 0) continue;
            trees.raise(logical, score);
            ++loose;
        }
        starts_long_run_ = makes_a_long_run(loose);
        for (Index logical; (logical = trees.pop(smallness)) != none;) {
            if (const auto reason = state_.must_stop()) return *reason;
            const double cost = state_.cost[logical], sign = cost < 0 ? 1 : -1;
            DualRatioTest& test = ratio_test();
            RowWeights& row = state_.basis.row(logical);
            const auto entering = test.begin(row, sign, 0, std::abs(cost)).entering;
            if (entering.variable == none) {
                test.advance_to(std::abs(cost));
                state_.cost[logical] = 0;
            }
            Leaving leaving{logical, sign};
            if (const auto end = end_row(entering.variable == none || pivot(leaving, entering))) {
                return *end;
            }
        }
        return Termination::optimal;
    }

    std::optional<Termination> meet_dead_end(Index leaving, double sign, double shortfall) {
        if (dead_end_ == DeadEnd::widens_bound) {
            const auto [value, lower, upper] = state_.range[leaving];
            const double leeway = 1.01 * shortfall + 100 * state_.tolerances.at_bound(value);
            state_.set_bounds(leaving, sign > 0 ? lower : lower - leeway,
                              sign > 0 ? upper + leeway : upper);
            offer(leaving);
            return std::nullopt;
        }
        if (!fresh_) {
            refresh();
            return std::nullopt;
        }
        const RowWeights& row = state_.basis.row(leaving);
        if (state_.forgive_rounding(row, shortfall)) {
            restart();
            return std::nullopt;
        }
        state_.ray.assign(state_.columns.rows(), 0);
        for (const Index node : row.support) state_.ray[node] = sign * row.value[node];
        return Termination::infeasible;
    }

    SimplexState& state_;
    const Index round_;
    const DeadEnd dead_end_;
    LeavingQueue queue_;
    Terms displaced_, settled_, violated_by_flips_, violated_;
    Index stalled_ = 0, perturbations_ = 0;
    double rise_to_cutoff_ = 0;
    bool fresh_ = false, is_border_priced_ = false, starts_long_run_ = false;
};

}  // namespace

Termination run_dual(SimplexState& state, Index round, DeadEnd dead_end) {
    return Dual(state, round, dead_end).run();
}

}  // namespace flowbackend::network
