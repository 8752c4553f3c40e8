// A basis of [A, -I] as a forest and a border.
//
// The forest has an arc for every row. Some of those are artificial key arcs: they are not basic,
// and only keep the forest whole. As many basic variables are non-key variables, which the forest
// does not hold: relation sets and other side columns, and the arcs that tight side rows make room
// for. Solving with the basis is solving with the forest, with the non-key variables set so that no
// artificial key arc moves.
//
// With q basic relation sets on a pure network, the trees between the artificial key arcs are the
// good (q+1)-forest of Salehi Fathabadi and Raayatpanah. Their three kinds of pivot are all
// `exchange`: an arc inside one tree moves no non-key variable, while an arc between two trees or a
// set's column does.
#pragma once

#include <span>
#include <vector>

#include "network/forest.hpp"
#include "network/working_basis.hpp"

namespace flowbackend::network {

class GoodForest {
  public:
    GoodForest(const Columns& columns, std::span<const Index> variables);
    // Holds as many of the variables as are independent, and fills up with activities.
    void span(std::span<const Index> variables);

    bool is_basic(Index variable) const {
        return forest_.holds(variable) != (border_size_ > 0 && slot_[variable] != none);
    }
    // It lasts until the basis changes.
    const std::vector<Index>& basic_variables() const;
    Index border_size() const { return border_size_; }
    // With `none` for each closed slot.
    const std::vector<Index>& nonkeys() const { return nonkeys_; }
    bool is_worn() const { return working_basis_.is_full(); }
    bool is_fresh() const { return working_basis_.updates() == 0; }

    // An estimate of the squared length of a basic variable's row of the inverse.
    double edge_weight(Index variable) const {
        return forest_.holds(variable) ? forest_.edge_weight(variable) : 1;
    }

    // Without a border, the entries of that row.
    Index row_size(Index variable) const { return forest_.row_size(variable); }

    // Solves B x = rows, giving the nonzeros of x by variable. It may extend `rows`.
    void solve(Terms& rows, Terms& result, double threshold = cancellation);
    // Solves Bᵀ weights = variables. It may extend `variables`.
    void solve_transposed(Terms& variables, RowWeights& weights);

    // Entries of a column up to this size may be noise from the border.
    double least_pivot(const Terms& column) const;

    // The variable's column of B⁻¹A, and its row of B⁻¹. Both must come before an `exchange`.
    const Terms& column(Index entering);
    RowWeights& row(Index leaving);
    void exchange(Index entering, Index leaving, double pivot);

    // Factors the border afresh. False if it was singular, and basic variables had to change.
    bool refactor();

    // What the border has added to the solves since the last call.
    double take_border_work() {
        const double of_forest = forest_.take_work();
        return border_size_ == 0 ? 0 : of_forest + 100.0 * border_size_;
    }

  private:
    void entries_of(Index variable, Terms& rows) const;
    Index open_slot(std::vector<Index>& slots, Index variable);
    void close_slot(std::vector<Index>& slots, Index variable);
    void count_touches(Index nonkey, Index change);
    void try_to_absorb(Index nonkey, const Terms& forest_column);
    void tidy_forest();
    Matrix working_matrix();

    const Columns& columns_;
    Forest forest_;
    WorkingBasis working_basis_;
    // The variable in each slot, or `none` where the slot is closed; and each variable's slot.
    std::vector<Index> artificials_, nonkeys_, slot_;
    // How many non-key variables have an entry in each row.
    std::vector<Index> touches_;
    Index border_size_ = 0;
    // Empty until it is asked for.
    mutable std::vector<Index> basic_;

    // The last column over the non-key variables, and the last row of B⁻¹A over the artificial key
    // arcs.
    std::vector<double> on_nonkeys_, on_artificials_, right_;
    Terms column_, scratch_, forest_column_;
    RowWeights row_;
};

}  // namespace flowbackend::network
