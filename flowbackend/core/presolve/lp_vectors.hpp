// The costs and bounds of a program while it is reduced, by original variable.
//
// The reductions change them the first time, and again when an edit is crushed.
#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "common/extended.hpp"
#include "common/raw_result.hpp"
#include "presolve/editable_matrix.hpp"

namespace flowbackend::presolve {

// A larger bound probably stands for "no limit". It is honoured, but never added to other data.
inline bool moderate(double bound) { return std::abs(bound) < 1e10; }

struct Interval {
    double lower, upper;

    bool is_point() const { return lower >= upper; }
    bool is_free() const { return lower == -infinity && upper == infinity; }
    double at(BasisStatus side) const {
        return side == BasisStatus::at_lower ? lower : side == BasisStatus::at_upper ? upper : 0;
    }
    // The end that is nearer to zero.
    BasisStatus rest() const {
        if (is_free()) return BasisStatus::at_zero;
        return std::abs(lower) <= std::abs(upper) ? BasisStatus::at_lower : BasisStatus::at_upper;
    }
    Interval operator*(double factor) const {
        return factor > 0 ? Interval{lower * factor, upper * factor}
                          : Interval{upper * factor, lower * factor};
    }
};

class LpVectors {
  public:
    LpVectors(const LpData& program, double feasibility_tolerance);

    Index columns() const { return count(cost); }
    Index variables() const { return count(bounds); }
    bool is_row(Index variable) const { return variable >= columns(); }
    // By how much the variable may miss this bound, well inside what the final check allows.
    double tolerance(Index variable, double bound) const;

    // Moves a constant term of the row's activity into its bounds.
    void shift(Index row, double constant);
    // Adds dual · (level - the row's terms) to the objective: the cost of a substituted column.
    void move_cost(double dual, std::span<const Term> row, double level);

    // The program in the `kept` variables alone, which ascend. Nothing if a number has overflowed.
    std::optional<LpData> gather(Matrix matrix, std::span<const Index> kept) const;

    std::vector<double> cost;
    std::vector<Interval> bounds;
    Extended offset;

  private:
    double tolerance_;
    // For each row, the summed sizes of the constants that were moved into its bounds. The rounding
    // error of those bounds is in proportion to it.
    std::vector<double> shifted_;
};

}  // namespace flowbackend::presolve
