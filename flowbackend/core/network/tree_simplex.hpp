// The primal network simplex on a pure network: block pricing on a strongly feasible tree.
//
// A row that the starting flow violates gets a penalised arc to the outside. The penalty only
// steers the search: this method claims nothing but an optimum whose flows and potentials it has
// computed afresh without it. Infeasibility and unboundedness are left to the good-forest simplex.
#pragma once

#include "common/raw_result.hpp"
#include "common/settings.hpp"
#include "network/pure_network.hpp"

namespace flowbackend::network {

struct TreeStart {
    // Empty for the basis of the rows' activities.
    Basis basis = {};
    // For each arc, or empty to have the nonbasic arcs rest where the basis says.
    std::vector<double> flow = {};
    // The pivots that came before.
    std::int64_t iterations = 0;
    // It ends as `too_slow` once it expects to take longer than so many visits to nodes.
    double most_visits = infinity;
};

enum class TreeEnd : std::uint8_t {
    optimal,
    // By a limit of the settings, which the answer's termination names.
    stopped,
    // The network seems infeasible or unbounded, or the pivots stall.
    unsettled,
    too_slow,
};

// The answer always has the last basis, values and duals. Its termination means nothing if the end
// is `unsettled` or `too_slow`.
struct TreeResult {
    RawResult answer;
    TreeEnd end = TreeEnd::unsettled;
};

TreeResult run_tree_simplex(const PureNetwork& network, TreeStart start, const Settings& settings,
                            Limits& limits);

}  // namespace flowbackend::network
