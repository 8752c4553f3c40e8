#include "network/dual.hpp"

#include <algorithm>
#include <cmath>

#include "network/dual_ratio.hpp"
#include "network/leaving_queue.hpp"

namespace flowbackend::network {
namespace {

class Dual {
  public:
    Dual(Vertex& vertex, Index round, DeadEnd dead_end)
        : vertex_(vertex), round_(round), dead_end_(dead_end), queue_(vertex.columns.variables()) {}

    Termination run() {
        restart();
        while (true) {
            const Index leaving = queue_.pop([&](Index variable) { return score(variable); });
            if (leaving == none) {
                if (fresh_) return drop_row_costs();
                refresh();
                continue;
            }
            if (const auto reason = vertex_.must_stop()) return *reason;
            const double excess = vertex_.excess(leaving);
            const double sign = excess > 0 ? 1 : -1;
            const RowWeights& row = vertex_.basis.row(leaving);
            const auto [entering, shortfall] = ratio_test().choose(row, sign, std::abs(excess));
            const std::optional<Termination> end =
                entering.variable == none ? meet_dead_end(leaving, row, sign, shortfall)
                                          : pivot(leaving, row, entering, sign);
            if (end) return *end;
        }
    }

  private:
    // Built for the first pivot, since a warm start may need none.
    DualRatioTest& ratio_test() {
        return ratio_test_ ? *ratio_test_ : ratio_test_.emplace(vertex_);
    }

    // Perturbing costs a pass now and a clean-up later, so a short run goes without until it
    // stalls.
    void restart() {
        if (!vertex_.basis.is_fresh()) vertex_.refactor();
        vertex_.compute_potentials();
        make_dual_feasible();
        ratio_test_.reset();
        const Index violated = refresh_values();
        if (stalled_ > 0 || violated > vertex_.columns.rows() / 16) perturb();
        stalled_ = 0;
    }

    void make_dual_feasible() {
        for (Index variable = 0; variable < vertex_.columns.variables(); ++variable) {
            if (vertex_.gain(variable) <= vertex_.tolerances.price / 4) continue;
            const double price = vertex_.reduced_cost(variable);
            const auto [value, lower, upper] = vertex_.range[variable];
            const double bound = price < 0 ? upper : lower;
            const bool flips = (value == lower || value == upper) && !is_distant(bound) &&
                               std::abs(price) > nudge(variable) &&
                               !vertex_.columns.is_side_column(variable);
            if (flips) {
                vertex_.rest(variable, bound);
            } else {
                vertex_.cost[variable] -= price;
            }
        }
    }

    double nudge(Index variable) const {
        const double size = 1e3 * vertex_.tolerances.price / (1 + round_ * round_ * round_);
        return size * (1 + std::min(std::abs(vertex_.cost[variable]), 100.0));
    }

    void perturb() {
        ++perturbations_;
        for (Index variable = 0; variable < vertex_.columns.variables(); ++variable) {
            const int away = (vertex_.moves[variable] & 1) - (vertex_.moves[variable] >> 1);
            vertex_.cost[variable] +=
                away * nudge(variable) * jitter(variable, round_ + 16 * perturbations_);
        }
    }

    // Returns how many basic variables are out of bounds.
    Index refresh_values() {
        vertex_.compute_values();
        Index violated = 0;
        for (const Index variable : vertex_.basis.basic_variables()) violated += offer(variable);
        fresh_ = true;
        return violated;
    }

    void refresh() {
        if (!vertex_.basis.is_fresh() && !vertex_.refactor()) return restart();
        refresh_values();
    }

    double score(Index variable) const {
        const double excess = vertex_.excess(variable);
        if (excess == 0 || !vertex_.basis.is_basic(variable)) return 0;
        const double weight =
            vertex_.settings.dantzig_pricing ? 1 : vertex_.basis.edge_weight(variable);
        return std::max(excess * excess / weight, 1e-300);
    }

    bool offer(Index variable) {
        if (vertex_.excess(variable) == 0) return false;
        queue_.raise(variable, score(variable));
        return true;
    }

    void move_values(const Terms& column, double step) {
        for (const auto [variable, rate] : column) vertex_.range[variable].value -= step * rate;
    }

    // Moves a nonbasic variable. The basic ones follow in `settle`.
    void displace(Index variable, double value) {
        const double change = value - vertex_.range[variable].value;
        vertex_.columns.for_entries(variable, [&](Index row, double entry) {
            displaced_.push_back({row, entry * change});
        });
        vertex_.rest(variable, value);
    }

    void settle() {
        settled_.clear();
        if (displaced_.empty()) return;
        vertex_.basis.solve(displaced_, settled_);
        displaced_.clear();
        move_values(settled_, 1);
    }

    std::optional<Termination> pivot(Index leaving, const RowWeights& row,
                                     const DualRatioTest::Candidate& entering, double sign) {
        for (const auto& flip : ratio_test().flips()) {
            const auto& range = vertex_.range[flip.variable];
            displace(flip.variable, flip.rate > 0 ? range.upper : range.lower);
        }
        settle();

        const Terms& column = vertex_.basis.column(entering.variable);
        const auto found = std::ranges::find(column, leaving, &Term::index);
        const double pivot = found == column.end() ? 0 : found->value;
        // The row and the column are two routes to one number.
        if (!(std::abs(pivot - sign * entering.rate) <= (fresh_ ? 1e-3 : 1e-7) * std::abs(pivot))) {
            if (fresh_) return Termination::numerical_trouble;
            restart();
            return std::nullopt;
        }

        const double dual_step = std::max(entering.price / entering.rate, 0.0);
        vertex_.move_potentials(row, sign * dual_step);
        ratio_test().move_prices(dual_step);
        const auto [value, lower, upper] = vertex_.range[leaving];
        const double bound = sign > 0 ? upper : lower, step = (value - bound) / pivot;
        move_values(column, step);
        vertex_.range[entering.variable].value += step;
        vertex_.exchange(entering.variable, leaving, pivot, bound);

        offer(entering.variable);
        for (const Term& term : column) offer(term.index);
        for (const Term& term : settled_) offer(term.index);
        vertex_.count_pivot(2, entering.variable, leaving, std::abs(step));
        fresh_ = false;
        stalled_ = dual_step * std::abs(pivot) > 1e-3 * vertex_.tolerances.price ? 0 : stalled_ + 1;
        const bool repaired = vertex_.basis.is_worn() && !vertex_.refactor();
        const Index patience = 50 + perturbations_ * vertex_.columns.rows() / 4;
        if (repaired || stalled_ > patience) restart();
        return std::nullopt;
    }

    // A start's potentials enter as costs on the activities. Where one of those is still basic, its
    // tree moves toward the true cost, zero, and joins another if an arc gets tight on the way.
    // Taking the small trees first keeps the work near linear.
    Termination drop_row_costs() {
        const auto smallness = [&](Index variable) {
            const auto [value, lower, upper] = vertex_.range[variable];
            if (vertex_.cost[variable] == 0 || lower != upper) return 0.0;
            return vertex_.basis.is_basic(variable) ? 1 / vertex_.basis.edge_weight(variable) : 0;
        };
        LeavingQueue trees(vertex_.columns.variables());
        for (Index row = 0; row < vertex_.columns.rows(); ++row) {
            const Index logical = vertex_.columns.logical(row);
            if (const double score = smallness(logical); score > 0) trees.raise(logical, score);
        }
        for (Index logical; (logical = trees.pop(smallness)) != none;) {
            if (const auto reason = vertex_.must_stop()) return *reason;
            const double cost = vertex_.cost[logical], sign = cost < 0 ? 1 : -1;
            const RowWeights& row = vertex_.basis.row(logical);
            const auto entering = ratio_test().choose(row, sign, 0, std::abs(cost)).entering;
            if (entering.variable != none) {
                if (const auto end = pivot(logical, row, entering, sign)) return *end;
            } else {
                vertex_.move_potentials(row, -cost);
                ratio_test().move_prices(std::abs(cost));
                vertex_.cost[logical] = 0;
            }
        }
        return Termination::optimal;
    }

    std::optional<Termination> meet_dead_end(Index leaving, const RowWeights& row, double sign,
                                             double shortfall) {
        if (dead_end_ == DeadEnd::widens_bound) {
            const auto [value, lower, upper] = vertex_.range[leaving];
            const double leeway = 1.01 * shortfall + 100 * vertex_.tolerances.at_bound(value);
            vertex_.set_bounds(leaving, sign > 0 ? lower : lower - leeway,
                               sign > 0 ? upper + leeway : upper);
            offer(leaving);
            return std::nullopt;
        }
        if (!fresh_) {
            refresh();
            return std::nullopt;
        }
        if (vertex_.forgive_rounding(row, shortfall)) {
            restart();
            return std::nullopt;
        }
        vertex_.ray.assign(vertex_.columns.rows(), 0);
        for (const Index node : row.support) vertex_.ray[node] = sign * row.value[node];
        return Termination::infeasible;
    }

    Vertex& vertex_;
    const Index round_;
    const DeadEnd dead_end_;
    LeavingQueue queue_;
    std::optional<DualRatioTest> ratio_test_;
    Terms displaced_, settled_;
    Index stalled_ = 0, perturbations_ = 0;
    bool fresh_ = false;
};

}  // namespace

Termination run_dual(Vertex& vertex, Index round, DeadEnd dead_end) {
    return Dual(vertex, round, dead_end).run();
}

}  // namespace flowbackend::network
