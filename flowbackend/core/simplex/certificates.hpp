// From the state of the scaled program to values, duals and rays of the original.
#pragma once

#include <vector>

#include "simplex/run.hpp"

namespace flowbackend::simplex {

std::vector<double> original_values(const SimplexState& state);
std::vector<double> original_duals(const SimplexState& state, std::span<const double> duals);

// For any duals y, no feasible z costs less than the sum over the variables of the least
// (c - Aᵀy)_j z_j within its bounds. This takes the state's duals with the program's own costs, in
// the scaled program. A reduced cost within the tolerance counts as zero toward an infinite bound.
double lagrangian_bound(const SimplexState& state, double tolerance);

// The check would allow this basic variable to stay where it is, outside its bounds.
bool is_forgivable(const Run& run, Index at);
// Terms of 1e10 that should cancel leave an error of 1e-6, and the basis may put it on a variable
// near zero, which then fails the check. This moves a large nonbasic variable or row off its bound
// instead, by less than the check allows it.
void hand_rounding_to_large_variables(Run& run);

// Each of these puts a ray into the answer if it can make one that passes the check.

// `sides` holds 1 for basic variables stuck above their bounds and -1 for those below, by basis
// position.
bool prove_infeasible(Run& run, std::span<const Entry> sides);
// `column` is B⁻¹ a for a variable that can move without end in that direction.
bool prove_unbounded(Run& run, Index entering, double direction, const SparseVector& column);

}  // namespace flowbackend::simplex
