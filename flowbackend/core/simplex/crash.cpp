#include "simplex/crash.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "linalg/lists.hpp"

namespace flowbackend::simplex {
namespace {

// A pivot must be this share of the largest entry in its column, so that the inverse stays small.
constexpr double pivot_share = 0.5;
// A basis with more nonzeros than this for each row of its inverse is not used. Long chains, as of
// a store over many periods, make every pivot dearer, which outweighs the pivots that are saved.
constexpr double densest_inverse = 20;
// Longer rows share the last queue.
constexpr Index longest_queue = 32;

class Crash {
  public:
    Crash(const ScaledLp& program, bool keep_duals)
        : program_(program),
          matrix_(program.matrix),
          largest_(program.columns),
          open_(program.rows),
          inherited_(program.rows) {
        for (Index column = 0; column < program.columns; ++column) {
            if (program.lower[column] == program.upper[column]) continue;
            if (keep_duals && program.cost[column] != 0) continue;
            for (Index entry = matrix_.start[column]; entry < matrix_.start[column + 1]; ++entry) {
                largest_[column] = std::max(largest_[column], std::abs(matrix_.value[entry]));
                open_[matrix_.index[entry]] += is_equality(matrix_.index[entry]);
            }
        }
        rows_.reset(open_);
        for (Index column = 0; column < program.columns; ++column) {
            if (largest_[column] == 0) continue;
            for (Index entry = matrix_.start[column]; entry < matrix_.start[column + 1]; ++entry) {
                const Index row = matrix_.index[entry];
                if (open_[row] > 0) rows_.push(row, {column, matrix_.value[entry]});
            }
        }
        for (Index row = program.rows - 1; row >= 0; --row) enqueue(row);
    }

    Basis run() {
        Basis basis(program_.columns, BasisStatus::at_zero);
        basis.resize(program_.variables(), BasisStatus::basic);
        for (Index row = next_row(); row != none; row = next_row()) {
            open_[row] = 0;
            const Index column = best_column(row);
            if (column == none) continue;
            basis[column] = BasisStatus::basic;
            basis[program_.columns + row] = BasisStatus::at_lower;
            for (const Entry entry : rows_[row]) rule_out(entry.index);
            note_dependence(row, column);
        }
        return basis;
    }

    // An upper bound on the mean number of nonzeros in a row of the basis's inverse.
    double inverse_density() const { return inverse_nonzeros_ / std::max(program_.rows, 1); }

  private:
    // The column's value depends on all that the row does, and passes that on to its other rows.
    void note_dependence(Index row, Index column) {
        const double reach = std::min<double>(inherited_[row] + 1, program_.rows);
        inverse_nonzeros_ += reach;
        for (Index entry = matrix_.start[column]; entry < matrix_.start[column + 1]; ++entry) {
            inherited_[matrix_.index[entry]] += reach;
        }
    }

    bool is_equality(Index row) const {
        return program_.lower[program_.columns + row] == program_.upper[program_.columns + row];
    }
    int freedom(Index column) const {
        return std::isinf(program_.lower[column]) + std::isinf(program_.upper[column]);
    }

    void enqueue(Index row) {
        if (open_[row] <= 0) return;
        const Index queue = std::min(open_[row], longest_queue);
        queues_[queue].push_back(row);
        first_queue_ = std::min(first_queue_, queue);
    }

    Index next_row() {
        while (first_queue_ <= longest_queue) {
            std::vector<Index>& queue = queues_[first_queue_];
            if (queue.empty()) {
                ++first_queue_;
                continue;
            }
            const Index row = queue.back();
            queue.pop_back();
            if (open_[row] > 0) return row;
        }
        return none;
    }

    Index best_column(Index row) {
        const auto rank = [&](Index column) {
            return std::tuple(-freedom(column), matrix_.length(column), program_.cost[column]);
        };
        Index best = none;
        for (const auto [column, value] : rows_[row]) {
            if (largest_[column] == 0 || std::abs(value) < pivot_share * largest_[column]) continue;
            if (best == none || rank(column) < rank(best)) best = column;
        }
        return best;
    }

    void rule_out(Index column) {
        if (std::exchange(largest_[column], 0.0) == 0) return;
        for (Index entry = matrix_.start[column]; entry < matrix_.start[column + 1]; ++entry) {
            if (--open_[matrix_.index[entry]] < longest_queue) enqueue(matrix_.index[entry]);
        }
    }

    const ScaledLp& program_;
    const Matrix& matrix_;
    // A column's largest entry, or zero once it is ruled out; and how many columns a row has left.
    std::vector<double> largest_;
    std::vector<Index> open_;
    std::vector<double> inherited_;
    double inverse_nonzeros_ = 0;
    Lists<Entry> rows_;
    std::array<std::vector<Index>, longest_queue + 1> queues_;
    Index first_queue_ = longest_queue;
};

}  // namespace

Basis crash(const ScaledLp& program, bool keep_duals) {
    Crash builder(program, keep_duals);
    Basis basis = builder.run();
    return builder.inverse_density() > densest_inverse ? Basis() : basis;
}

}  // namespace flowbackend::simplex
