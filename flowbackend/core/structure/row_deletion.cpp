#include "structure/row_deletion.hpp"

#include <algorithm>

#include "structure/capacities.hpp"
#include "structure/rows.hpp"

namespace flowbackend::structure {
namespace {

constexpr double most_stray_nodes = 16, most_stray_share = 0.2;

}  // namespace

bool is_dense(const Matrix& matrix) {
    // Node rows hold at most two entries for each column. So `few_nodes` rows this long use them
    // all.
    const double few_nodes = std::min(most_stray_nodes, most_stray_share * matrix.rows);
    const double long_row = 2.0 * matrix.columns() / few_nodes;
    if (!(matrix.nonzeros() >= long_row * matrix.rows)) return false;
    std::vector<Index> lengths(matrix.rows, 0);
    for (const Index row : matrix.index) ++lengths[row];
    return std::ranges::min(lengths) >= long_row;
}

RowDeletion::RowDeletion(const LpData& program)
    : matrix(program.matrix),
      start_(matrix.rows + 1, 0),
      price_(matrix.rows),
      unlikeness_(matrix.rows) {
    struct Census {
        Index length = 0, crowded = 0, positive = 0;
    };
    std::vector<Census> census(matrix.rows);
    for (Index column = 0; column < matrix.columns(); ++column) {
        const bool crowded = matrix.length(column) > 2;
        for_each_entry(matrix, column, [&](Index row, double value) {
            ++census[row].length;
            census[row].crowded += crowded;
            census[row].positive += value > 0;
        });
    }
    std::vector<Index> lengths(matrix.rows);
    for (Index row = 0; row < matrix.rows; ++row) {
        const auto [length, crowded, positive] = census[row];
        const bool equality = is_equality(program, row);
        lengths[row] = length;
        price_[row] = equality ? equality_price : inequality_price;
        unlikeness_[row] = (positive == 0 || positive == length) + (equality ? 0 : 2);
        start_[row + 1] = start_[row] + crowded;
    }
    price_caps(program, lengths);

    column_.resize(start_.back());
    std::vector<Index> next(start_);
    for (Index column = 0; column < matrix.columns(); ++column) {
        if (matrix.length(column) <= 2) continue;
        for (const Index row : indices_of(matrix, column)) column_[next[row]++] = column;
    }
}

void RowDeletion::price_caps(const LpData& program, const std::vector<Index>& lengths) {
    Capacities found = find_capacities(program);
    is_capacity_ = std::move(found.is_capacity);
    for (Index row = 0; row < matrix.rows; ++row) {
        if (found.flows[row] == none) continue;
        if (lengths[row] <= 2 || found.flows[row] <= 1) price_[row] = cap_price;
    }
}

}  // namespace flowbackend::structure
