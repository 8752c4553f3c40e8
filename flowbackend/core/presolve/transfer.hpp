// Two variables that move together, removed = factor · kept + offset, need only one pair of bounds:
// the intersection. A one-term row, a duplicate row and a relation are all of this kind.
//
// On the way back, a multiplier belongs to the variable whose bound is active. That one is nonbasic
// and the other basic.
#pragma once

#include "presolve/workspace.hpp"

namespace flowbackend::presolve {

struct Link {
    Index kept, removed;
    double factor, offset = 0;
};

struct Transfer {
    Index kept, removed;
    double factor;
    // Which of the kept variable's bounds came from the removed one.
    bool gave_lower, gave_upper;

    void postsolve(PostsolveState& solution) const;
    void crush(Basis& basis) const;
    bool replay(LpVectors& edited, double offset = 0);
};

// 1 if the removed variable's bounds force the kept one above its upper bound, -1 if below its
// lower bound, and otherwise 0.
int conflict(const LpVectors& work, const Link& link);

// There must be no conflict.
Transfer transfer_bounds(Workspace& work, const Link& link);

}  // namespace flowbackend::presolve
