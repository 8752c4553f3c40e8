// A nonsingular matrix of arcs, one for each row, held as a forest so that it needs no factors.
//
// Each node owns one arc. Below the top of a tree it leads to the node's parent. At the top it
// either has no other end, or closes a cycle whose gain is not one. All tops hang from the outside,
// the root of `Tree`. A side row is a tree of its own, with its activity as the arc; the entries
// that other arcs have there are solved for last.
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "network/accumulator.hpp"
#include "network/columns.hpp"
#include "network/tree.hpp"

namespace flowbackend::network {

// A weight for each row, with a zero for the outside. It is zero off `support`.
struct RowWeights {
    explicit RowWeights(Index rows) : value(rows + 1) {}

    void clear() {
        for (const Index row : support) value[row] = 0;
        support.clear();
    }

    std::vector<double> value;
    std::vector<Index> support;
};

class Forest {
  public:
    explicit Forest(const Columns& columns);

    // Spans the rows with as many of the arcs as have a place without closing a cycle. A tree with
    // no arc to the outside gets the activity of its top row.
    void span(std::span<const Index> arcs);

    bool holds(Index variable) const { return owner_[variable] != none; }
    Index owner(Index variable) const { return owner_[variable]; }
    Index arc_of(Index node) const { return tree_[node].variable; }

    // The squared length of the variable's row of the inverse, if all gains were one. A large
    // subtree counts for more, so that one long scan serves the violations that gather there.
    double edge_weight(Index variable) const {
        constexpr double large = 64;
        const Index owner = owner_[variable];
        const auto& node = tree_[owner];
        const double inverse = node.inverse / columns_.row_scale(owner), size = node.size;
        return size * std::sqrt(std::max(size / large, 1.0)) * inverse * inverse;
    }

    // The entries of that row: the subtree, or for an arc on a cycle the whole tree.
    Index row_size(Index variable) const {
        const Index node = owner_[variable];
        return tree_[tree_[node].on_cycle ? top_of(node) : node].size;
    }

    // Solves F x = rows, and appends the nonzeros of x by variable.
    void solve(std::span<const Term> rows, Terms& result, double threshold = cancellation);
    // Solves Fᵀ weights = variables.
    void solve_transposed(std::span<const Term> variables, RowWeights& weights);

    // The entering arc's column of F⁻¹A must be nonzero at the leaving arc, which a node must own.
    void exchange(Index entering, Index leaving);

    // Of the solves since the last call. The weights are fitted to times.
    double take_work() { return static_cast<double>(std::exchange(work_, 0)); }

  private:
    struct Link {
        Index variable = none;
        bool on_cycle = false;
        // A unit at the node puts `inverse` on the arc, and hands `gain` to its other end.
        double inverse = 0, gain = 0;
    };

    Link link_of(Index variable, Index node) const;
    bool is_top(Index node) const { return tree_[node].parent == tree_.root(); }
    Index top_of(Index node) const;
    Index other_end(Index node) const;

    void carry_pair(Term first, Term second, Terms& result, double threshold);
    void carry_many(std::span<const Term> rows, Terms& result, double threshold);
    void carry_all(std::span<const Term> rows, Terms& result, double threshold);
    Index carry(Index node, double& amount, Terms& result);
    void close_cycles(Terms& result, double threshold);
    void settle_side_rows(std::span<const Term> rows, Terms& result, double threshold);

    void add_source(Index node, double amount);
    void spread(Index start, RowWeights& weights);
    double weight_at_top(Index top) const;

    void rehang(Index top, Index new_top, Index parent, Index variable);
    void mark_cycle(Index top, bool on_cycle);

    const Columns& columns_;
    Tree<Link> tree_;
    std::vector<Index> owner_;
    // At the top of a cycle: one over (one minus the gain round it).
    std::vector<double> cycle_factor_;

    // Scratch, all zero or empty between calls.
    std::vector<double> pending_;
    std::vector<std::uint8_t> visited_;
    std::vector<Index> order_, path_ends_;
    Accumulator gathered_;
    Terms cycle_tops_;
    std::int64_t work_ = 0;
};

}  // namespace flowbackend::network
