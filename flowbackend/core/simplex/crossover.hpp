// From an estimate to a basis, by Megiddo's pushes.
//
// An estimate is an exact optimum of a program whose costs and right-hand sides are a little off.
// Its variables that lie between their bounds make up the first basis, as far as they are
// independent. Each basic variable that has a reduced cost then loses it or leaves, and each
// nonbasic one that is between its bounds reaches one or enters. No push spoils that optimum, so
// the last basis is optimal for the nearby program, and the simplex has only the difference to
// mend.
#pragma once

#include "interior/primal_dual_point.hpp"
#include "simplex/run.hpp"

namespace flowbackend::simplex {

// Replaces the run's basis. The basic values and reduced costs are then to be computed.
void cross_over(Run& run, PrimalDualPoint estimate);

}  // namespace flowbackend::simplex
