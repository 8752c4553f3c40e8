#include "network/cost_scaling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/large_vector.hpp"
#include "interior/first_order.hpp"
#include "network/bounds.hpp"
#include "network/push_relabel.hpp"

namespace flowbackend::network {
namespace {

// The first ε is the dearest cost over the first number, and each round divides it by the second.
constexpr double first_shrink = 12, shrink = 8;
// Where costs tie, the simplex's task never looks small. An ε below this share of a typical cost
// ends the rounds all the same.
constexpr double last_share = 8e-3, least_epsilon = 1e-30;
// A round keeps the arcs whose reduced cost is within this many of the last round's ε.
constexpr double width_in_epsilons = 3;
// Fitted to times: the work of a pivot, divided by the square root of the number of nodes.
constexpr double pivot_work_by_root = 75;

class CostScaling {
  public:
    CostScaling(const PureNetwork& network, Limits& limits)
        : network_(network),
          nodes_(network.outside() + 1),
          graph_(nodes_, limits),
          flow_(large_vector(network.arcs(), 0.0)) {
        graph_.residuals = large_vector<Residual>(2 * network.cost.size());
        chosen_.reserve(network.arcs());
    }

    RoughFlow run() {
        const auto [dearest, typical] = survey();
        epsilon_ = std::max<double>(narrow(dearest), least_epsilon) / first_shrink;
        std::vector<double> potential;
        Index rounds = 0;
        for (double width = infinity, most_work = infinity;; epsilon_ /= shrink) {
            const double work_before = graph_.work();
            gather(width);
            if (!graph_.refine(epsilon_, reach_, work_before + most_work)) break;
            scatter();
            potential = graph_.potential;
            const double saving = work_of_the_simplex();
            const double next_round =
                std::min(graph_.work() - work_before, graph_.work() / ++rounds);
            const double lost_in_rounding = 1e-12 * std::ranges::max(graph_.potential);
            if (saving < next_round ||
                epsilon_ < std::max({typical * last_share, lost_in_rounding, least_epsilon})) {
                break;
            }
            // A round that takes more than it can save is given up.
            most_work = saving;
            width = width_in_epsilons * epsilon_;
        }
        if (potential.empty()) flow_.clear();
        return {std::move(flow_), std::move(potential), graph_.work()};
    }

  private:
    // The simplex takes about a pivot for each arc within ε of a tie that closes a cycle of such
    // arcs. Where most nodes carry no flow, each brings several degenerate pivots with it.
    double work_of_the_simplex() const {
        std::vector<Index> parent(nodes_);
        std::iota(parent.begin(), parent.end(), 0);
        const auto root_of = [&](Index node) {
            while (parent[node] != node) node = parent[node] = parent[parent[node]];
            return node;
        };
        Index cycles = 0, interior = 0;
        for (const auto& [arc, forward] : chosen_) {
            const auto [tail, head] = network_.ends(arc);
            if (std::abs(network_.cost[arc] - graph_.potential[tail] + graph_.potential[head]) >
                epsilon_)
                continue;
            const Index first = root_of(tail), second = root_of(head);
            cycles += first == second;
            interior += graph_.residuals[forward].toll == -graph_.residuals[forward].back_toll;
            parent[std::max(first, second)] = std::min(first, second);
        }
        const double idle = std::max(1 - static_cast<double>(interior) / nodes_, 0.0);
        return pivot_work_by_root * std::sqrt(nodes_) * cycles * (1 + 5 * idle * idle);
    }

    // Rests each arc on a bound, and sizes the flows. Returns the largest cost, and a typical one.
    std::pair<double, double> survey() {
        std::vector<double> sample;
        double dearest = 0;
        const Index stride = 1 + network_.arcs() / 2048;
        for (Index arc = 0; arc < network_.arcs(); ++arc) {
            const double lower = network_.lower[arc], upper = network_.upper[arc];
            const double cost = network_.cost[arc];
            const double flow = flow_[arc] = resting_value(BasisStatus::at_lower, lower, upper);
            graph_.excess[network_.tail[arc]] -= flow;
            graph_.excess[network_.head[arc]] += flow;
            if (lower == upper || cost == 0) continue;
            dearest = std::max(dearest, std::abs(cost));
            if (const double wanted = cost < 0 ? upper : lower; !is_distant(wanted)) {
                reach_ += std::abs(wanted - flow);
            }
            if (arc % stride == 0 || sample.empty()) sample.push_back(std::abs(cost));
        }
        for (const double excess : graph_.excess) reach_ += std::max(excess, 0.0);
        if (sample.empty()) return {1, 1};
        return {dearest, median(std::move(sample))};
    }

    // The arc's bounds, cut to within `reach_` of its resting value. No flow need move further.
    std::pair<double, double> range(Index arc) const {
        const double lower = network_.lower[arc], upper = network_.upper[arc];
        const double rest = resting_value(BasisStatus::at_lower, lower, upper);
        return {std::max(lower, rest - reach_), std::min(upper, rest + reach_)};
    }

    // Builds the residual graph. It leaves out each arc that its reduced cost holds on a bound by
    // more than `width`.
    void gather(double width) {
        chosen_.clear();
        graph_.start.assign(nodes_ + 2, 0);
        for (Index arc = 0; arc < network_.arcs(); ++arc) {
            const Index tail = network_.tail[arc], head = network_.head[arc];
            const double reduced =
                network_.cost[arc] - graph_.potential[tail] + graph_.potential[head];
            const double flow = flow_[arc];
            if ((reduced > width && flow == network_.lower[arc]) || tail == head) continue;
            if (reduced < -width && flow == network_.upper[arc]) continue;
            const auto [lower, upper] = range(arc);
            if (lower == upper) continue;
            chosen_.push_back({arc, none});
            ++graph_.start[tail + 2];
            ++graph_.start[head + 2];
        }
        std::partial_sum(graph_.start.begin(), graph_.start.end(), graph_.start.begin());
        graph_.residuals.resize(graph_.start.back());
        for (auto& [arc, forward] : chosen_) {
            const Index tail = network_.tail[arc], head = network_.head[arc];
            const auto [lower, upper] = range(arc);
            forward = graph_.start[tail + 1]++;
            const Index backward = graph_.start[head + 1]++;
            const double rise = upper - flow_[arc], fall = flow_[arc] - lower;
            const float cost = narrow(network_.cost[arc]);
            const float toll = rise > 0 ? cost : Residual::closed;
            const float back_toll = fall > 0 ? -cost : Residual::closed;
            graph_.residuals[forward] = {head, backward, toll, back_toll, rise};
            graph_.residuals[backward] = {tail, forward, back_toll, toll, fall};
        }
    }

    // Reads the flows back from the residual graph.
    void scatter() {
        for (const auto& [arc, forward] : chosen_) {
            const auto [lower, upper] = range(arc);
            const double rise = graph_.residuals[forward].room;
            const double fall = graph_.residuals[graph_.residuals[forward].reverse].room;
            flow_[arc] = rise < fall ? upper - rise : lower + fall;
        }
    }

    const PureNetwork& network_;
    const Index nodes_;
    PushRelabel graph_;
    std::vector<double> flow_;
    double epsilon_ = 0;
    // All supplies, plus the flow that sends each arc to the bound that its cost favours.
    double reach_ = 0;
    // Each arc of this round, with the place of its forward residual.
    std::vector<std::pair<Index, Index>> chosen_;
};

}  // namespace

RoughFlow scale_costs(const PureNetwork& network, Limits& limits) {
    return CostScaling(network, limits).run();
}

}  // namespace flowbackend::network
