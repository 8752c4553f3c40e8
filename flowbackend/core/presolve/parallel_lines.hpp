// Finds the rows, or the columns, that are multiples of one another, in expected linear time.
//
// Lines are grouped by a hash that scaling does not change, and then compared entry by entry.
// Entries that differ by more than rounding are different.
#pragma once

#include <functional>

#include "presolve/workspace.hpp"

namespace flowbackend::presolve {

inline std::uint64_t scrambled(std::uint64_t bits) {
    bits = (bits + 1) * 0x9e3779b97f4a7c15;
    return (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9;
}

// Visits each group of two or more among the lines from `first` up to `last` that are `wanted`. A
// group lists its lines in order, each with its ratio to the first. The visitor may remove lines of
// its group.
void for_each_parallel_group(Workspace& work, Index first, Index last,
                             const std::function<bool(Index)>& wanted,
                             const std::function<void(std::span<Term>)>& visit);

}  // namespace flowbackend::presolve
