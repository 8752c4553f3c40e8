// The primal method on a pure network, from the start that suits the network's shape.
#pragma once

#include "network/tree_simplex.hpp"
#include "structure/partition.hpp"

namespace flowbackend::network {

// It never ends as `too_slow`. After `unsettled`, another method must go on from the basis.
TreeResult solve_pure(const LpData& program, const Partition& partition, const Basis& start,
                      const Settings& settings, Limits& limits);

}  // namespace flowbackend::network
