// The independent parts of a program, grouped by the kind of method that suits them.
#pragma once

#include <span>
#include <vector>

#include "structure/partition.hpp"

namespace flowbackend::structure {

// For each row, one row that stands for all those that columns connect it with. The columns
// that are flagged as `ignored` connect nothing.
std::vector<Index> component_roots(const Matrix& matrix,
                                   std::span<const std::uint8_t> ignored = {});

// A group's number for each column and then each row, counted from the easiest kind: pure network,
// network with gains, network with a border, no useful network. Empty if there is only one group.
std::vector<std::int8_t> group_parts(const LpData& program, const Partition& partition);

}  // namespace flowbackend::structure
