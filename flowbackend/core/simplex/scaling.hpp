// The form that the simplex methods work in:
//
//     minimise cost·z   with   [A, -I] z = 0   and bounds on z.
//
// z is the columns and then the rows' activities, the "logical" variables. Each is measured in a
// unit that brings the entries of A near one. Units are powers of two, so scaling rounds nothing.
#pragma once

#include <vector>

#include "common/lp_data.hpp"

namespace flowbackend::simplex {

// The usual scaling passes over entries that are round-off, and so leaves them too small to pivot
// on.
enum class Scaling : std::uint8_t { none, usual, by_all_entries };

struct ScaledLp {
    ScaledLp(const LpData& original, Scaling scaling);
    // Keeps the given units. A variable whose unit is zero gets one that suits the others.
    ScaledLp(const LpData& original, Scaling scaling, std::vector<double> units);

    // These take the original's units. Bounds that cross, within the tolerance, meet half way.
    void set_cost(Index column, double original_cost);
    void set_bounds(Index variable, double least, double most);
    // Takes a new unit of cost if edits have changed the typical cost by much. True if it did.
    bool follow_costs();

    bool is_fixed(Index variable) const { return lower[variable] == upper[variable]; }
    Index variables() const { return columns + rows; }
    // A row's weight or dual in the original program, but for the unit of cost.
    double row_weight(Index row, double scaled) const { return scaled / unit[columns + row]; }
    template <class Visit>
    void for_entries(Index variable, Visit visit) const {
        for (Index entry = matrix.start[variable]; entry < matrix.start[variable + 1]; ++entry) {
            visit(matrix.index[entry], matrix.value[entry]);
        }
    }
    double product(Index variable, std::span<const double> weights) const {
        double sum = 0;
        for_entries(variable, [&](Index row, double entry) { sum += weights[row] * entry; });
        return sum;
    }

    Index rows, columns;
    Matrix matrix;
    std::vector<double> cost, lower, upper;
    // An original value is the scaled one times its unit, and likewise the objective.
    std::vector<double> unit;
    double cost_unit = 1;

  private:
    void load(const LpData& original, Scaling scaling);
    double best_cost_unit() const;
    void change_cost_unit(double next);

    // Of the nonzero costs, before the unit of cost: the sum of their exponents, and their number.
    std::int64_t cost_exponents_ = 0;
    Index nonzero_costs_ = 0;
};

}  // namespace flowbackend::simplex
