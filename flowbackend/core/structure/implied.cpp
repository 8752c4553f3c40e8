#include "structure/implied.hpp"

#include <algorithm>
#include <cmath>

#include "structure/ends.hpp"
#include "structure/rows.hpp"

namespace flowbackend::structure {
namespace {

constexpr double rounding = 1e-13;
// Trials end when the failures outnumber the successes by this many, or at the limit.
constexpr Index spare_failures = 10, most_trials = 500;
// The search for likely rows may read the matrix this many times over, or this many entries.
constexpr std::int64_t most_readings = 4, least_effort = 20'000;

// A sum that is zero when its terms cancel up to their rounding.
class Sum {
  public:
    Sum& add(double term) {
        total_ += term;
        size_ += std::abs(term);
        return *this;
    }
    double value() const {
        return std::isfinite(total_) && std::abs(total_) <= rounding * size_ ? 0 : total_;
    }

  private:
    double total_ = 0, size_ = 0;
};

// The side rows that hold at least half of some node's columns. The balance of a region does, for a
// node at its edge. A budget seldom does.
std::vector<Index> likely_rows(const Matrix& matrix, const Partition& partition,
                               const Matrix& sides, const std::vector<Index>& lengths) {
    std::vector<Index> likely, shared(matrix.rows, 0), counted_for(matrix.rows, none);
    const auto holds_a_node = [&](Index row) {
        for (const Index column : indices_of(sides, row)) {
            if (matrix.length(column) > 2 + partition.side_rows) continue;
            for (const Index node : indices_of(matrix, column)) {
                if (!partition.is_node[node]) continue;
                if (std::exchange(counted_for[node], row) != row) shared[node] = 0;
                const Index enough = std::max(std::min(2, lengths[node]), (lengths[node] + 1) / 2);
                if (++shared[node] >= enough) return true;
            }
        }
        return false;
    };
    std::int64_t effort = std::max(least_effort, most_readings * matrix.nonzeros());
    for (Index row = 0; row < matrix.rows && effort > 0; ++row) {
        for (const Index column : indices_of(sides, row)) effort -= matrix.length(column);
        if (holds_a_node(row)) likely.push_back(row);
    }
    return likely;
}

class Forest {
  public:
    Forest(const LpData& program, const Partition& partition)
        : program_(program),
          matrix_(program.matrix),
          partition_(partition),
          tree_(matrix_.rows, none),
          slope_(matrix_.rows, 0),
          weight_(matrix_.rows, 0),
          target_(matrix_.columns(), 0) {
        branches_.reserve(partition.nodes);
        span();
        find_cycles();
    }

    bool implies(const Matrix& sides, Index row) {
        for_each_entry(sides, row, [&](Index column, double value) { target_[column] = value; });
        weigh_nodes();
        bool agrees = covers(row);
        for (Index column = 0; agrees && column < matrix_.columns(); ++column) {
            agrees = shortfall(column) == 0;
        }
        for (const Index column : indices_of(sides, row)) target_[column] = 0;
        return agrees;
    }

  private:
    // The arc that fixes a node's weight, with its entries there and at the parent.
    struct Branch {
        Index node, arc, parent;
        double own, parents;
    };

    // Tree 0 hangs from the outside. The root of any other has the weight zero, which suits an
    // inequality best, unless the tree closes a cycle whose gain is not one.
    void span() {
        std::vector<Index> degree(matrix_.rows, 0);
        std::vector<std::uint8_t> is_link(matrix_.columns());
        for (Index column = 0; column < matrix_.columns(); ++column) {
            const Ends arc = ends_of(matrix_, partition_.is_node, column);
            is_link[column] = arc.count == 2;
            if (arc.count == 2) {
                for (const Index node : arc.row) ++degree[node];
            } else if (arc.count == 1 && tree_[arc.row[0]] == none) {
                tree_[arc.row[0]] = 0;
                branches_.push_back({arc.row[0], column, none, arc.value[0], 0});
            }
        }
        const Matrix arcs = by_rows(matrix_, degree, [&](Index row, Index column) {
            return is_link[column] && partition_.is_node[row];
        });
        const auto branch_from = [&](Index parent) {
            for (const Index column : indices_of(arcs, parent)) {
                const Ends arc = ends_of(matrix_, partition_.is_node, column);
                const int far = arc.row[0] == parent;
                const Index node = arc.row[far];
                if (tree_[node] != none) continue;
                tree_[node] = tree_[parent];
                slope_[node] = -slope_[parent] * arc.value[1 - far] / arc.value[far];
                branches_.push_back({node, column, parent, arc.value[far], arc.value[1 - far]});
            }
        };
        std::size_t next = 0;
        const auto grow = [&] {
            while (next < branches_.size()) branch_from(branches_[next++].node);
        };
        grow();
        for (const bool equalities : {false, true}) {
            for (Index root = 0; root < matrix_.rows; ++root) {
                if (!partition_.is_node[root] || tree_[root] != none) continue;
                if (is_equality(program_, root) != equalities) continue;
                tree_[root] = count(cycles_);
                slope_[root] = 1;
                cycles_.emplace_back();
                branch_from(root);
                grow();
            }
        }
    }

    // Any column will do that touches one rooted tree alone, and does not balance in it.
    void find_cycles() {
        for (Index column = 0; column < matrix_.columns(); ++column) {
            Sum excess;
            Index tree = 0;
            bool alone = true;
            for_each_entry(matrix_, column, [&](Index row, double value) {
                if (tree_[row] <= 0) return;
                alone &= tree == 0 || tree == tree_[row];
                tree = tree_[row];
                excess.add(slope_[row] * value);
            });
            if (alone && std::abs(excess.value()) > std::abs(cycles_[tree].excess)) {
                cycles_[tree] = {column, excess.value()};
            }
        }
    }

    void weigh_nodes() {
        std::ranges::fill(weight_, 0);
        for (const Branch& branch : branches_) {
            const double above = branch.parent == none ? 0 : weight_[branch.parent];
            weight_[branch.node] =
                Sum().add(target_[branch.arc]).add(-above * branch.parents).value() / branch.own;
        }
        for (Cycle& cycle : cycles_) {
            cycle.shift = cycle.arc == none ? 0 : shortfall(cycle.arc) / cycle.excess;
        }
        for (Index row = 0; row < matrix_.rows; ++row) {
            if (tree_[row] <= 0 || cycles_[tree_[row]].shift == 0) continue;
            const double shift = cycles_[tree_[row]].shift * slope_[row];
            weight_[row] = Sum().add(weight_[row]).add(shift).value();
        }
    }

    double shortfall(Index column) const {
        Sum sum;
        sum.add(target_[column]);
        for_each_entry(matrix_, column,
                       [&](Index row, double value) { sum.add(-weight_[row] * value); });
        return sum.value();
    }

    // Whether the weighted bounds of the nodes lie within the row's.
    bool covers(Index row) const {
        const double lower = program_.row_lower[row], upper = program_.row_upper[row];
        Sum above_lower, below_upper;
        for (Index node = 0; node < matrix_.rows; ++node) {
            if (weight_[node] == 0) continue;
            const double one = weight_[node] * program_.row_lower[node];
            const double other = weight_[node] * program_.row_upper[node];
            above_lower.add(std::min(one, other));
            below_upper.add(-std::max(one, other));
        }
        return (lower == -infinity || above_lower.add(-lower).value() >= 0) &&
               (upper == infinity || below_upper.add(upper).value() >= 0);
    }

    struct Cycle {
        Index arc = none;
        double excess = 0, shift = 0;
    };

    const LpData& program_;
    const Matrix& matrix_;
    const Partition& partition_;
    std::vector<Branch> branches_;
    std::vector<Index> tree_;
    std::vector<Cycle> cycles_{1};
    // How a node's weight moves with its root's.
    std::vector<double> slope_;
    std::vector<double> weight_, target_;
};

}  // namespace

std::vector<Index> find_implied_rows(const LpData& program, const Partition& partition) {
    if (partition.side_rows == 0) return {};
    const Matrix& matrix = program.matrix;
    std::vector<Index> lengths(matrix.rows, 0);
    for (const Index row : matrix.index) ++lengths[row];
    std::vector<Index> side_lengths = lengths;
    for (Index row = 0; row < matrix.rows; ++row) side_lengths[row] *= !partition.is_node[row];
    const Matrix sides =
        by_rows(matrix, side_lengths, [&](Index row, Index) { return !partition.is_node[row]; });
    const std::vector<Index> likely = likely_rows(matrix, partition, sides, lengths);
    if (likely.empty()) return {};

    Forest forest(program, partition);
    std::vector<Index> implied;
    Index trials = 0;
    for (const Index row : likely) {
        if (forest.implies(sides, row)) implied.push_back(row);
        if (++trials >= std::min(most_trials, 2 * count(implied) + spare_failures)) break;
    }
    return implied;
}

}  // namespace flowbackend::structure
