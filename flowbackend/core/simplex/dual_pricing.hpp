// The pricing rule of the dual simplex. It gives each basic variable that breaks its bound a merit,
// and the one with the largest leaves the basis.
//
// Steepest edge (Forrest and Goldfarb) takes violation² / weight, where the weight is the squared
// norm of the variable's row of the inverse. In a basis that is nearly a forest, as of several
// commodities, that row's entries are all near ±1. The weight then also counts its nonzeros, and so
// foretells what the pivot will cost. While it does, the merit is divided by √weight as well: cheap
// pivots go first, and most of the dear ones are then never needed. Elsewhere that would only
// multiply the pivots.
#pragma once

#include <cmath>
#include <utility>

#include "simplex/state.hpp"

namespace flowbackend::simplex {

class DualPricing {
  public:
    double merit(const BasicValue& level, double tolerance) const {
        const double violation = level.infeasibility();
        const double weight =
            shuns_long_rows_ ? level.weight * std::sqrt(level.weight) : level.weight;
        return violation * violation / weight * (std::abs(violation) > tolerance);
    }

    // Notes a pivot's weight, and the nonzeros in its rows of the inverse and of the tableau. True
    // if the rule has changed, and every merit with it.
    bool see(double weight, Index inverse_row, Index tableau_row) {
        const bool foretells = weight <= 2 * inverse_row && inverse_row <= 2 * weight;
        foretold_ += foretells ? tableau_row : 0;
        cost_ += tableau_row + entries_for_a_pivot;
        if (++pivots_ < end_of_window_) return false;
        end_of_window_ += first_window + pivots_ / 20;
        const double share = std::exchange(foretold_, 0) / std::exchange(cost_, 0);
        const bool shuns = share > (shuns_long_rows_ ? share_to_stop : share_to_start);
        return std::exchange(shuns_long_rows_, shuns) != shuns;
    }

  private:
    // The first choice should come early. Later ones are rarer, since a change renews every merit.
    static constexpr int first_window = 25;
    // What any pivot costs, in entries of a tableau row.
    static constexpr double entries_for_a_pivot = 30;
    // Of the cost of a window's pivots, the share that their weights foretold.
    static constexpr double share_to_start = 0.7, share_to_stop = 0.35;

    bool shuns_long_rows_ = false;
    std::int64_t pivots_ = 0, end_of_window_ = first_window;
    double foretold_ = 0, cost_ = 0;
};

}  // namespace flowbackend::simplex
