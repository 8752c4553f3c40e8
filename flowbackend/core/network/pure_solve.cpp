#include "network/pure_solve.hpp"

#include <algorithm>
#include <cmath>

#include "network/crossover.hpp"
#include "network/sifting.hpp"

namespace flowbackend::network {
namespace {

// Below the first size any start is quick. Above the second, subtrees grow too large for the
// simplex, unless many arcs to the outside keep them small.
constexpr Index few_nodes = 500, many_nodes = 20'000;
constexpr double many_open_ends = 0.5;
// Where this share of the nodes has a supply, flows are short and most pivots move flow.
constexpr double many_terminals = 0.25;
// Otherwise most pivots only mend shortest paths, which pays if so few paths can carry the flow.
constexpr double few_paths = 25;
// The visits to nodes, for each arc, that take as long as a start by cost scaling; and the fewer
// that show a flow on few paths to be harder than it looked.
constexpr double visits_of_cost_scaling = 600, visits_on_few_paths = 80;

// Sifting pays from so many arcs, and so many for each node, until the working set holds this share
// of them or has been priced so often.
constexpr Index least_sifted_arcs = 10'000, dense_degree = 24, most_sifting_rounds = 20;
constexpr double most_sifted_share = 0.4;

// How many visits for each arc the simplex is allowed before cost scaling gives it a new start.
double trial_of_the_simplex(const PureNetwork& network) {
    const Index nodes = network.outside();
    if (nodes < few_nodes) return visits_of_cost_scaling;
    Index open_ends = 0, free_ends = 0, terminals = 0;
    double flow = 0;
    for (Index arc = 0; arc < network.arcs(); ++arc) {
        const double lower = network.lower[arc], upper = network.upper[arc];
        if (network.cost[arc] < 0) flow += upper - lower;
        if (network.tail[arc] < nodes && network.head[arc] < nodes) continue;
        const double supply = std::max({lower, -upper, 0.0});
        open_ends += lower < upper;
        free_ends += lower < upper && network.cost[arc] <= 0;
        terminals += supply > 0;
        flow += supply / 2;
    }
    // At a node without a supply, an arc to the outside that has a price mostly stays unused.
    const bool has_many_terminals = terminals >= many_terminals * nodes;
    if ((has_many_terminals ? open_ends : free_ends) >= many_open_ends * nodes) {
        return visits_of_cost_scaling;
    }
    if (nodes >= many_nodes) return 0;
    if (has_many_terminals) return visits_of_cost_scaling;
    Index wide = 0;
    for (Index arc = 0; arc < network.columns(); ++arc) {
        wide += (network.upper[arc] - network.lower[arc]) * few_paths >= flow;
    }
    return 2 * wide >= network.columns() ? visits_on_few_paths : 0;
}

// One run of the simplex after another, with their pivots and work added up.
class ColdSolve {
  public:
    ColdSolve(const Settings& settings, Limits& limits) : settings_(settings), limits_(limits) {}

    TreeResult run(const LpData& program, const Partition& partition) {
        const bool is_dense = program.rows() > 0 && program.columns() >= least_sifted_arcs &&
                              program.columns() / dense_degree >= program.rows();
        if (!is_dense || !sift(program, partition)) {
            const PureNetwork network(program, partition.row_scale, partition.column_scale);
            if (!answer_.basis.empty() || !start(network)) pivot(network);
        }
        return {std::move(answer_), end_};
    }

  private:
    void pivot(const PureNetwork& network, std::vector<double> flow = {},
               double most_visits = infinity) {
        auto [next, end] = run_tree_simplex(
            network, {std::move(answer_.basis), std::move(flow), answer_.iterations, most_visits},
            settings_, limits_);
        next.work += answer_.work;
        next.phase_one_iterations =
            std::max(next.phase_one_iterations, answer_.phase_one_iterations);
        next.stages = std::move(answer_.stages);
        answer_ = std::move(next);
        end_ = end;
    }

    // False if the simplex has yet to run to its end, since cost scaling found no feasible flow.
    bool start(const PureNetwork& network) {
        if (const double visits = trial_of_the_simplex(network); visits > 0) {
            pivot(network, {}, visits * network.arcs());
            if (end_ != TreeEnd::too_slow) return true;
            answer_.stages.push_back({"network", answer_.iterations, answer_.work});
        }
        RoughFlow rough = scale_costs(network, limits_);
        answer_.work += rough.work;
        answer_.stages.push_back({"cost scaling", 0, rough.work});
        if (rough.flow.empty()) return false;
        answer_.basis = cross_over(network, rough);
        pivot(network, std::move(rough.flow));
        return true;
    }

    // False if the whole network is still to be solved. While the working set is infeasible, the
    // duals hold the simplex's penalties, and so call for the arcs that mend it.
    bool sift(const LpData& program, const Partition& partition) {
        Sifting sifting(program, partition, settings_.threads);
        const double most_arcs = most_sifted_share * program.columns();
        if (sifting.size() > most_arcs) return false;
        if (!start(sifting.network())) {
            if (answer_.basis.empty()) return false;
            pivot(sifting.network());
        }
        for (Index round = 0; end_ != TreeEnd::stopped; ++round) {
            if (!sifting.grow(answer_, settings_)) break;
            end_ = TreeEnd::unsettled;
            if (round == most_sifting_rounds || sifting.size() > most_arcs) break;
            pivot(sifting.network());
        }
        sifting.expand(answer_);
        return end_ != TreeEnd::unsettled;
    }

    const Settings& settings_;
    Limits& limits_;
    RawResult answer_;
    TreeEnd end_ = TreeEnd::unsettled;
};

}  // namespace

TreeResult solve_pure(const LpData& program, const Partition& partition, const Basis& start,
                      const Settings& settings, Limits& limits) {
    if (start.empty() && !settings.trace && !settings.dantzig_pricing) {
        return ColdSolve(settings, limits).run(program, partition);
    }
    const PureNetwork network(program, partition.row_scale, partition.column_scale);
    TreeResult result = run_tree_simplex(network, {start}, settings, limits);
    for (Pivot& pivot : result.answer.trace) pivot.objective += program.offset;
    return result;
}

}  // namespace flowbackend::network
