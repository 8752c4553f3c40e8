#include "network/tree_simplex.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/large_vector.hpp"
#include "common/prefetch.hpp"
#include "network/block_pricing.hpp"
#include "network/bounds.hpp"
#include "network/spanning.hpp"
#include "network/tree.hpp"

namespace flowbackend::network {
namespace {

// Fitted to times: the work of a visit to a node, of pricing an arc, and of the rest of a pivot.
constexpr double visit_work = 10, price_work = 3.5, pivot_work = 2500;

// A nonbasic arc, turned the way its flow can change. An arc that cannot enter is held as a loop
// with no cost, so pricing never picks it.
struct PricedArc {
    Index from = 0, to = 0;
    double cost = 0;
};

struct Link {
    // How much more can travel over the arc, toward the root and away from it.
    double up_room = 0, down_room = 0;
    Index arc = none;
    bool points_up = false;
    // +1 while the flow is above its upper bound, -1 while below its lower. The arc then leaves the
    // tree when its flow comes back to that bound.
    std::int8_t penalty = 0;
};

// The most flow that the entering arc's cycle takes, and the node whose arc then blocks it.
struct TreeStep {
    double amount;
    // The cycle's nodes, from each end of the arc up to just below the apex. With these lists,
    // later walks need not wait for each parent's address.
    std::span<const Index> from_side, to_side;
    Index blocked = none;
    bool on_from_side = false;
};

class TreeSimplex {
  public:
    TreeSimplex(const PureNetwork& network, TreeStart start, const Settings& settings,
                Limits& limits)
        : network_(network),
          settings_(settings),
          tolerances_(settings),
          limits_(limits),
          tree_(network_.outside()),
          potential_(network_.outside() + 1),
          number_(network_.outside() + 1),
          pricing_(network_.arcs(), settings.dantzig_pricing),
          priced_(large_vector(network_.arcs(), PricedArc{})),
          from_path_(network_.outside()),
          to_path_(network_.outside()) {
        load(std::move(start));
    }

    TreeResult run() {
        TreeEnd end = TreeEnd::optimal;
        if (penalised_ > 0) {
            end = descend();
            answer_.phase_one_iterations = feasible_at_ < 0 ? answer_.iterations : feasible_at_;
            measure_flows(false);
        }
        if (end == TreeEnd::optimal && penalised_ == 0) end = descend();
        if (answer_.iterations > measured_at_) measure_flows(false);
        if (end == TreeEnd::optimal && penalised_ > 0) end = TreeEnd::unsettled;
        if (end == TreeEnd::optimal) answer_.termination = Termination::optimal;
        answer_.work = visit_work * work_in_visits() +
                       pivot_work * static_cast<double>(answer_.iterations - earlier_pivots_);
        std::vector<double> potential(number_.size());
        for (Index node = 0; node < count(number_); ++node) {
            potential[node] = potential_[number_[node]];
        }
        answer_.duals = network_.duals(std::move(potential));
        answer_.values = network_.values(std::move(flow_));
        return {std::move(answer_), end};
    }

  private:
    double work_in_visits() const {
        return static_cast<double>(visits_) +
               price_work / visit_work * static_cast<double>(pricing_.priced());
    }

    // A run takes two pivots for each node or more, and the first are the cheapest.
    bool expects_too_many_visits() const {
        const double done = static_cast<double>(answer_.iterations) / (2.0 * count(potential_));
        return work_in_visits() > most_visits_ * std::clamp(done, 0.125, 1.0);
    }

    void load(TreeStart start) {
        const bool cold = start.basis.empty(), has_flow = !start.flow.empty();
        answer_.iterations = earlier_pivots_ = start.iterations;
        most_visits_ = start.most_visits;
        Basis& basis = answer_.basis = std::move(start.basis);
        flow_ = std::move(start.flow);
        std::vector<Index> basic;
        for (Index arc = 0; arc < count(basis); ++arc) {
            if (basis[arc] == BasisStatus::basic) basic.push_back(arc);
        }
        basis.resize(network_.arcs(), BasisStatus::at_lower);
        if (!has_flow) flow_ = large_vector(network_.arcs(), 0.0);
        span_breadth_first(
            tree_.root(), basic, [&](Index arc) { return network_.ends(arc); },
            [&](Index node, Index parent, Index arc) {
                if (arc == none) arc = network_.columns() + node;
                tree_.attach(node, parent, {0, 0, arc, network_.tail[arc] == node});
            });
        tree_.measure();
        if (cold) {
            std::iota(number_.begin(), number_.end(), 0);
        } else {
            number_ = tree_.renumber();
        }

        double dearest = 0;
        for (Index arc = 0; arc < network_.arcs(); ++arc) {
            rest(arc, has_flow
                          ? flow_[arc]
                          : resting_value(basis[arc], network_.lower[arc], network_.upper[arc]));
            if (basis[arc] == BasisStatus::at_zero) interior_.push_back(arc);
            dearest = std::max(dearest, std::abs(network_.cost[arc]));
        }
        penalty_ = (dearest + 1) * (tree_.root() + 1);
        for (Index node = 0; node < tree_.root(); ++node) make_basic(tree_[node].arc);
        std::erase_if(interior_, [&](Index arc) { return basis[arc] == BasisStatus::basic; });
        measure_flows(cold);
    }

    void rest(Index arc, double flow) {
        const double lower = network_.lower[arc], upper = network_.upper[arc];
        const BasisStatus position = answer_.basis[arc] = status_at(flow, lower, upper);
        flow_[arc] = flow;
        const bool can_enter = lower < upper && position != BasisStatus::at_zero;
        priced_[arc] =
            can_enter ? priced_arc_of(arc, position == BasisStatus::at_lower) : PricedArc{};
    }

    void make_basic(Index arc) {
        answer_.basis[arc] = BasisStatus::basic;
        priced_[arc] = {};
    }

    PricedArc priced_arc_of(Index arc, bool forward) const {
        const Index tail = number_[network_.tail[arc]], head = number_[network_.head[arc]];
        return forward ? PricedArc{tail, head, network_.cost[arc]}
                       : PricedArc{head, tail, -network_.cost[arc]};
    }

    double reduced_cost(const PricedArc& priced_arc) const {
        return priced_arc.cost - potential_[priced_arc.from] + potential_[priced_arc.to];
    }

    void compute_flows() {
        std::vector<double> surplus(potential_.size());
        for (Index arc = 0; arc < network_.arcs(); ++arc) {
            if (flow_[arc] == 0 || answer_.basis[arc] == BasisStatus::basic) continue;
            surplus[number_[network_.tail[arc]]] -= flow_[arc];
            surplus[number_[network_.head[arc]]] += flow_[arc];
        }
        for (Index node = tree_.previous(tree_.root()); node != tree_.root();
             node = tree_.previous(node)) {
            const auto& link = tree_[node];
            surplus[link.parent] += surplus[node];
            flow_[link.arc] = link.points_up ? surplus[node] : 0 - surplus[node];
        }
    }

    // Sets the rooms from fresh flows, and penalises the arcs out of bounds. A strongly feasible
    // tree can send flow up from every node, so on request an arc that cannot is penalised too.
    void measure_flows(bool strongly_feasible) {
        compute_flows();
        penalised_ = 0;
        violated_ = false;
        for (Index node = 0; node < tree_.root(); ++node) {
            auto& link = tree_[node];
            const double flow = flow_[link.arc];
            const double lower = network_.lower[link.arc], upper = network_.upper[link.arc];
            const double excess = tolerances_.primal_infeasibility(flow, lower, upper);
            double rise = std::max(upper - flow, 0.0), fall = std::max(flow - lower, 0.0);
            const bool stuck = strongly_feasible && (link.points_up ? rise : fall) == 0;
            link.penalty = excess > 0 ? 1 : excess < 0 ? -1 : !stuck ? 0 : link.points_up ? 1 : -1;
            if (link.penalty > 0) rise = infinity, fall = excess;
            if (link.penalty < 0) rise = -excess, fall = infinity;
            link.up_room = link.points_up ? rise : fall;
            link.down_room = link.points_up ? fall : rise;
            penalised_ += link.penalty != 0;
            violated_ |= excess != 0;
        }
        measured_at_ = answer_.iterations;
    }

    void measure_potentials() {
        potential_[tree_.root()] = 0;
        double largest = 0;
        for (Index node = tree_.next(tree_.root()); node != tree_.root(); node = tree_.next(node)) {
            const auto& link = tree_[node];
            const double cost = network_.cost[link.arc] + link.penalty * penalty_;
            potential_[node] = potential_[link.parent] + (link.points_up ? cost : -cost);
            largest = std::max(largest, std::abs(potential_[node]));
        }
        least_infeasibility_ = tolerances_.of_reduced_cost(largest);
        priced_at_ = answer_.iterations;
    }

    // In thread order a subtree lies together in memory, and paths run one way through it.
    void renumber() {
        const std::vector<Index> number = tree_.renumber();
        for (PricedArc& arc : priced_) arc = {number[arc.from], number[arc.to], arc.cost};
        for (Index& node : number_) node = number[node];
        measure_potentials();
        renumbered_at_ = visits_;
    }

    // Pivots until no arc lowers the cost, penalties included.
    TreeEnd descend() {
        measure_potentials();
        const std::int64_t stall_limit = 10 * std::int64_t{network_.arcs()} + 1000;
        for (std::int64_t stalled = 0; stalled < stall_limit;) {
            const auto [arc, bound] = next_arc();
            if (arc == none) {
                if (priced_at_ == answer_.iterations || penalised_ > 0) return TreeEnd::optimal;
                measure_potentials();
                continue;
            }
            if (const auto reason = limits_.reached(answer_.iterations)) {
                answer_.termination = *reason;
                return TreeEnd::stopped;
            }
            const std::int64_t visits_before = visits_;
            const bool forward = bound > flow_[arc];
            const PricedArc priced_arc = priced_arc_of(arc, forward);
            const TreeStep step = ratio_test(priced_arc, std::abs(bound - flow_[arc]));
            if (step.amount == infinity) break;
            if (step.amount > 0) push_flow(step);
            const Index leaving = step.blocked == none ? arc : tree_[step.blocked].arc;
            if (step.blocked == none) {
                rest(arc, bound);
            } else {
                exchange(arc, forward, priced_arc, step);
            }
            ++answer_.iterations;
            if (settings_.trace) record(arc, leaving, step.amount);
            stalled = step.amount > 0 ? 0 : stalled + 1;
            if (visits_ > renumbered_at_ + renumber_visits_) renumber();
            pricing_.note_pivot(static_cast<double>(visits_ - visits_before));
            if (expects_too_many_visits()) return TreeEnd::too_slow;
        }
        return TreeEnd::unsettled;
    }

    // The entering arc, and where its flow stops if nothing blocks it. The arcs between their
    // bounds get a turn at the start, and another whenever no other arc is left.
    std::pair<Index, double> next_arc() {
        if (const auto next = next_interior_arc(); next.first != none) return next;
        const Index arc = pricing_.best(
            least_infeasibility_,
            [arcs = priced_.data(), potential = potential_.data()](Index at) {
                return arcs[at].cost - potential[arcs[at].from] + potential[arcs[at].to];
            },
            [arcs = priced_.data()](Index first, Index end) {
                prefetch_all(arcs + first, end - first);
            });
        if (arc == none) {
            interior_place_ = 0;
            return next_interior_arc();
        }
        return {arc, answer_.basis[arc] == BasisStatus::at_lower ? network_.upper[arc]
                                                                 : network_.lower[arc]};
    }

    std::pair<Index, double> next_interior_arc() {
        while (interior_place_ < count(interior_)) {
            const Index arc = interior_[interior_place_++];
            if (answer_.basis[arc] != BasisStatus::at_zero) continue;
            const double infeasibility = reduced_cost(priced_arc_of(arc, true));
            const double lower = network_.lower[arc], upper = network_.upper[arc];
            if (std::abs(infeasibility) > least_infeasibility_)
                return {arc, infeasibility < 0 ? upper : lower};
            if (flow_[arc] != 0) return {arc, resting_value(BasisStatus::at_lower, lower, upper)};
        }
        return {none, 0};
    }

    // Flow runs from the apex down to `from`, over the arc, and up again. The last arc to block it
    // on that way leaves, which keeps a strongly feasible tree so (Cunningham's rule).
    TreeStep ratio_test(const PricedArc& priced_arc, double room) {
        Index from = priced_arc.from, to = priced_arc.to, from_blocked = none, to_blocked = none;
        double from_room = infinity, to_room = infinity;
        Index *from_end = from_path_.data(), *to_end = to_path_.data();
        while (from != to) {
            const auto &down = tree_[from], &up = tree_[to];
            if (down.size < up.size) {
                if (down.down_room < from_room) from_room = down.down_room, from_blocked = from;
                *from_end++ = std::exchange(from, down.parent);
            } else {
                if (up.up_room <= to_room) to_room = up.up_room, to_blocked = to;
                *to_end++ = std::exchange(to, up.parent);
            }
        }
        const std::span from_side(from_path_.data(), from_end), to_side(to_path_.data(), to_end);
        visits_ += count(from_side) + count(to_side);
        if (to_room <= std::min(room, from_room)) return {to_room, from_side, to_side, to_blocked};
        if (room <= from_room) return {room, from_side, to_side};
        return {from_room, from_side, to_side, from_blocked, true};
    }

    void push_flow(const TreeStep& step) {
        for (const auto& [side, up] :
             {std::pair(step.from_side, -step.amount), {step.to_side, step.amount}}) {
            for (const Index node : side) {
                tree_[node].up_room -= up;
                tree_[node].down_room += up;
            }
        }
    }

    void resize_ancestors(const TreeStep& step) {
        const Index moved = tree_[step.blocked].size;
        const auto losing = step.on_from_side ? step.from_side : step.to_side;
        for (Index place = count(losing) - 1; losing[place] != step.blocked; --place) {
            tree_[losing[place]].size -= moved;
        }
        for (const Index node : step.on_from_side ? step.to_side : step.from_side) {
            tree_[node].size += moved;
        }
    }

    void exchange(Index arc, bool forward, const PricedArc& priced_arc, const TreeStep& step) {
        const auto old = tree_[step.blocked];
        const bool at_upper = old.penalty ? old.penalty > 0 : old.points_up != step.on_from_side;
        rest(old.arc, at_upper ? network_.upper[old.arc] : network_.lower[old.arc]);
        if (old.penalty && --penalised_ == 0) feasible_at_ = answer_.iterations + 1;

        const double rise = network_.upper[arc] - flow_[arc],
                     fall = flow_[arc] - network_.lower[arc];
        Link link{(forward ? rise : fall) - step.amount, (forward ? fall : rise) + step.amount, arc,
                  forward};
        const auto turn = [](const Link& link, Index) {
            return Link{link.down_room, link.up_room, link.arc, !link.points_up, link.penalty};
        };
        make_basic(arc);
        const double infeasibility = reduced_cost(priced_arc);
        resize_ancestors(step);
        if (step.on_from_side) {
            tree_.move_subtree(step.blocked, priced_arc.from, priced_arc.to, link, turn);
            shift_potentials(priced_arc.from, infeasibility);
        } else {
            tree_.move_subtree(step.blocked, priced_arc.to, priced_arc.from, turn(link, none),
                               turn);
            shift_potentials(priced_arc.to, -infeasibility);
        }
    }

    // Only differences matter, so the smaller side moves. Walking it from both ends overlaps the
    // waits for memory.
    void shift_potentials(Index top, double amount) {
        Index front = top, back = tree_.last(top), size = tree_[top].size;
        if (2 * size > count(potential_)) {
            front = tree_.next(back), back = tree_.previous(top);
            size = count(potential_) - size;
            amount = -amount;
        }
        visits_ += size;
        for (; size > 1; size -= 2, front = tree_.next(front), back = tree_.previous(back)) {
            potential_[front] += amount;
            potential_[back] += amount;
        }
        if (size == 1) potential_[front] += amount;
    }

    void record(Index entering, Index leaving, double amount) {
        const Index phase = violated_ ? 1 : 2;
        compute_flows();
        violated_ = false;
        double objective = 0;
        for (Index arc = 0; arc < network_.arcs(); ++arc) {
            objective += network_.cost[arc] * flow_[arc];
            violated_ |= tolerances_.primal_infeasibility(flow_[arc], network_.lower[arc],
                                                          network_.upper[arc]) != 0;
        }
        answer_.trace.push_back({phase, entering, leaving, amount, objective, 0});
    }

    const PureNetwork& network_;
    const Settings& settings_;
    const Tolerances tolerances_;
    Limits& limits_;
    RawResult answer_;

    Tree<Link> tree_;
    std::vector<double> potential_;
    std::vector<Index> number_;  // The tree's number for each node of the network.
    std::vector<double> flow_;   // A basic arc's is only as of the last `measure_flows`.
    BlockPricing pricing_;
    std::vector<PricedArc> priced_;
    std::vector<Index> interior_, from_path_, to_path_;

    double penalty_ = 0, least_infeasibility_ = 0, most_visits_ = 0;
    bool violated_ = false;
    Index penalised_ = 0, interior_place_ = 0;
    const std::int64_t renumber_visits_ = 20 * std::int64_t{network_.arcs()};
    std::int64_t visits_ = 0, renumbered_at_ = 0, measured_at_ = 0, priced_at_ = 0,
                 feasible_at_ = -1, earlier_pivots_ = 0;
};

}  // namespace

TreeResult run_tree_simplex(const PureNetwork& network, TreeStart start, const Settings& settings,
                            Limits& limits) {
    return TreeSimplex(network, std::move(start), settings, limits).run();
}

}  // namespace flowbackend::network
