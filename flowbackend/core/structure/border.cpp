#include "structure/border.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "structure/row_deletion.hpp"
#include "structure/rows.hpp"

namespace flowbackend::structure {
namespace {

// The price of a split with a pure network counts at this share. Such a network pivots faster, and
// is more likely the one that the modeller meant.
constexpr double pure_discount = 0.5;
constexpr int most_sweeps = 4;

// A choice of node rows, with its price kept up to date.
class Split {
  public:
    explicit Split(const RowDeletion& deletion)
        : deletion_(deletion),
          is_node_(deletion.matrix.rows, true),
          ends_(deletion.matrix.columns()) {
        for (Index column = 0; column < count(ends_); ++column) {
            ends_[column] = deletion.matrix.length(column);
            side_columns_ += ends_[column] > 2;
        }
    }

    template <class Relieved>
    void take_out(Index row, Relieved relieved) {
        is_node_[row] = false;
        row_prices_ += deletion_.price(row);
        for (const Index column : deletion_.columns_of(row)) {
            if (--ends_[column] != 2) continue;
            --side_columns_;
            relieved(column);
        }
    }

    void put_back(Index row) {
        is_node_[row] = true;
        row_prices_ -= deletion_.price(row);
        for (const Index column : deletion_.columns_of(row)) side_columns_ += ++ends_[column] == 3;
    }

    // Moves the row to the other side if that is cheaper. At a tie it is a node. A capacity
    // variable does not count against a cap, since it would stay a side column for its other
    // periods.
    bool improve(Index row) {
        const Index critical = is_node_[row] ? 3 : 2;
        const int price = deletion_.price(row);
        const auto at_stake = std::ranges::count_if(deletion_.columns_of(row), [&](Index column) {
            return ends_[column] == critical &&
                   !(price == cap_price && deletion_.is_capacity(column));
        });
        const bool node = at_stake * column_price <= price;
        if (node == static_cast<bool>(is_node_[row])) return false;
        node ? put_back(row) : take_out(row, [](Index) {});
        return true;
    }

    // Side columns grow dearer with their number: a network needs arcs.
    double price() const {
        return row_prices_ +
               column_price * (1 + 2.0 * side_columns_ / count(ends_)) * side_columns_;
    }
    double row_prices() const { return row_prices_; }
    Index side_columns() const { return side_columns_; }
    const Flags& nodes() const { return is_node_; }

  private:
    const RowDeletion& deletion_;
    Flags is_node_;
    std::vector<Index> ends_;
    double row_prices_ = 0;
    Index side_columns_ = 0;
};

// Rows by falling merit, where merits within a few percent count as equal, and a row's only falls.
// A rank outweighs any merit.
class Queue {
  public:
    static int level(int rank, double merit) {
        const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(merit));
        const int steps = static_cast<int>(bits >> 19) - (127 - 8) * 16;
        return rank * levels_in_rank + std::clamp(steps, 0, levels_in_rank - 1);
    }

    explicit Queue(Index rows) : next_(rows) { first_.fill(none); }

    void push(Index row, int level) {
        next_[row] = std::exchange(first_[level], row);
        top_ = std::max(top_, level);
    }
    // There must be a row left.
    Index pop() {
        while (first_[top_] == none) --top_;
        return std::exchange(first_[top_], next_[first_[top_]]);
    }
    int level_of_last() const { return top_; }

  private:
    // Sixteen for each doubling, from 2^-8 to 2^24.
    static constexpr int levels_in_rank = 32 * 16, ranks = 4;

    std::array<Index, ranks * levels_in_rank> first_;
    std::vector<Index> next_;
    int top_ = 0;
};

// Takes rows out, those of higher rank first, and stops where the split was cheapest.
// Returns the rows that are out, in order.
std::vector<Index> thin_out(const RowDeletion& deletion, const Flags& rank, Split& split) {
    const Matrix& matrix = deletion.matrix;
    // A column's worth is divided among the rows that must go before it is an arc.
    const auto share = [&](Index column) { return 1.0 / (matrix.length(column) - 2); };
    struct Relief {
        double worth = 0;
        Index columns = 0;
    };
    std::vector<Relief> relief(matrix.rows);
    const auto credit = [&](Index column, Index sign) {
        const double worth = sign * share(column);
        for (const Index row : indices_of(matrix, column)) {
            relief[row].worth += worth;
            relief[row].columns += sign;
        }
    };
    const auto level = [&](Index row) {
        return Queue::level(rank[row], std::abs(relief[row].worth));
    };
    for (Index column = 0; column < matrix.columns(); ++column) {
        if (matrix.length(column) > 2) credit(column, 1);
    }
    Queue queue(matrix.rows);
    for (Index row = 0; row < matrix.rows; ++row) {
        if (relief[row].columns > 0) queue.push(row, level(row));
    }

    std::vector<Index> taken;
    std::size_t best_count = 0;
    double best_price = split.price();
    while (split.side_columns() > 0 && split.row_prices() < best_price) {
        const Index row = queue.pop();
        if (relief[row].columns == 0) continue;
        if (level(row) < queue.level_of_last()) {
            queue.push(row, level(row));
            continue;
        }
        taken.push_back(row);
        split.take_out(row, [&](Index column) { credit(column, -1); });
        if (split.price() < best_price) {
            best_price = split.price();
            best_count = taken.size();
        }
    }
    for (; taken.size() > best_count; taken.pop_back()) split.put_back(taken.back());
    return taken;
}

Split search(const RowDeletion& deletion, const Flags& rank) {
    Split split(deletion);
    const std::vector<Index> taken = thin_out(deletion, rank, split);
    for (auto row = taken.rbegin(); row != taken.rend(); ++row) split.improve(*row);
    bool moved = true;
    for (int sweep = 0; moved && sweep < most_sweeps; ++sweep) {
        moved = false;
        for (Index row = 0; row < deletion.matrix.rows; ++row) moved |= split.improve(row);
    }
    return split;
}

}  // namespace

// Relief alone finds dense side rows. It is misled by many short ones, such as the capacities that
// a few commodities share, so a second search takes out the least likely nodes first.
Partition choose_border(const LpData& program) {
    const RowDeletion deletion(program);
    const Flags& rank = deletion.unlikeness();
    const auto laid_out = [&](const Split& split) {
        return partition_of(program.matrix, split.nodes());
    };
    const Split by_relief = search(deletion, Flags(program.rows(), 0));
    if (std::ranges::adjacent_find(rank, std::not_equal_to()) == rank.end()) {
        return laid_out(by_relief);
    }
    const Split by_likeness = search(deletion, rank);
    const bool likeness_leads = by_likeness.price() <= by_relief.price();
    const Split& cheaper = likeness_leads ? by_likeness : by_relief;
    const Split& dearer = likeness_leads ? by_relief : by_likeness;
    Partition partition = laid_out(cheaper);
    if (partition.pure || pure_discount * dearer.price() > cheaper.price()) return partition;
    if (dearer.nodes() == cheaper.nodes()) return partition;
    Partition other = laid_out(dearer);
    return other.pure ? std::move(other) : std::move(partition);
}

}  // namespace flowbackend::structure
