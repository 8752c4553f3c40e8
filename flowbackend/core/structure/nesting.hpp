// Finds rows that repeat a multiple of a shorter row.
//
// Three ways of writing a network hide it like that:
//
//   a stock    each period's row sums all the flows so far, and so holds the row before it;
//   a limit    on what passes through a node, whose balance holds the same sum;
//   a share    of a node's throughput, which differs from the balance in a term or two.
//
// Subtracting one row from the other cancels the repeat. For a stock or a limit the longer row
// gives way; for a share the shorter one does, and becomes a relation between two flows.
//
// Rows are visited by length. Each column remembers the last few rows that held it, so a row finds
// those that may be nested in it while reading its own entries, and the search is linear.
#pragma once

#include <vector>

#include "common/lp_data.hpp"

namespace flowbackend::structure {

// Row `row` loses `factor` times the original row `other`.
struct Subtraction {
    Index row, other;
    double factor;
};

// Whether the difference of the two is no more than their rounding.
bool cancels(double entry, double subtracted);

// As edges between rows the subtractions form a forest, so they can be undone.
std::vector<Subtraction> find_nesting(const LpData& program);

}  // namespace flowbackend::structure
