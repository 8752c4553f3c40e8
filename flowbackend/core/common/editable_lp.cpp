#include "common/editable_lp.hpp"

#include <algorithm>
#include <cassert>

namespace flowbackend {
namespace {

template <class T>
std::vector<T> joined(std::span<const T> first, std::span<const T> second) {
    std::vector<T> both(first.begin(), first.end());
    both.insert(both.end(), second.begin(), second.end());
    return both;
}

}  // namespace

void EditableLp::replace(LpData data) { *this = EditableLp(std::move(data)); }

// With a use count of two, only `owned` and `array` hold the vector, so no copy sees the write.
void EditableLp::write(Array<double>& array, Owned& owned, Index at, double item) {
    if (array[at] == item) return;
    if (owned.use_count() != 2) {
        owned = std::make_shared<std::vector<double>>(array.begin(), array.end());
        array = Array<double>(*owned, owned);
    }
    (*owned)[at] = item;
}

void EditableLp::set_cost(Index column, double cost) { write(data_.cost, cost_, column, cost); }

void EditableLp::set_bounds(Index variable, double lower, double upper) {
    if (const Index row = variable - data_.columns(); row >= 0) {
        write(data_.row_lower, row_lower_, row, lower);
        write(data_.row_upper, row_upper_, row, upper);
    } else {
        write(data_.lower, lower_, variable, lower);
        write(data_.upper, upper_, variable, upper);
    }
}

LpData with_rows(const LpData& program, const Matrix& transposed, std::span<const double> lower,
                 std::span<const double> upper) {
    assert(transposed.rows == program.columns() && count(lower) == transposed.columns());
    const Matrix &old = program.matrix, added = transposed.transposed();
    std::vector<Index> start{0}, index;
    std::vector<double> value;
    index.reserve(old.index.size() + added.index.size());
    value.reserve(index.capacity());
    const auto copy = [&](const Matrix& matrix, Index column, Index first_row) {
        for (Index entry = matrix.start[column]; entry < matrix.start[column + 1]; ++entry) {
            index.push_back(first_row + matrix.index[entry]);
            value.push_back(matrix.value[entry]);
        }
    };
    for (Index column = 0; column < old.columns(); ++column) {
        copy(old, column, 0);
        copy(added, column, old.rows);
        start.push_back(count(index));
    }
    LpData result = program;
    result.matrix = {old.rows + added.rows, std::move(start), std::move(index), std::move(value)};
    result.row_lower = joined<double>(program.row_lower, lower);
    result.row_upper = joined<double>(program.row_upper, upper);
    return result;
}

LpData restricted(const LpData& program, std::span<const Index> rows,
                  std::span<const Index> columns, double offset) {
    std::vector<Index> new_row(program.rows(), none), start{0}, index;
    for (Index row = 0; row < count(rows); ++row) new_row[rows[row]] = row;
    std::vector<double> value;
    const Matrix& old = program.matrix;
    for (const Index column : columns) {
        for (Index entry = old.start[column]; entry < old.start[column + 1]; ++entry) {
            if (new_row[old.index[entry]] == none) continue;
            index.push_back(new_row[old.index[entry]]);
            value.push_back(old.value[entry]);
        }
        start.push_back(count(index));
    }
    const auto pick = [](const Array<double>& numbers, std::span<const Index> places) {
        std::vector<double> picked(places.size());
        std::ranges::transform(places, picked.begin(), [&](Index place) { return numbers[place]; });
        return picked;
    };
    return {{count(rows), std::move(start), std::move(index), std::move(value)},
            pick(program.cost, columns),
            pick(program.lower, columns),
            pick(program.upper, columns),
            pick(program.row_lower, rows),
            pick(program.row_upper, rows),
            offset};
}

bool is_leading_block(const Matrix& block, const Matrix& matrix) {
    if (block.rows > matrix.rows || block.columns() > matrix.columns()) return false;
    for (Index column = 0; column < block.columns(); ++column) {
        Index own = block.start[column];
        for (Index entry = matrix.start[column]; entry < matrix.start[column + 1]; ++entry) {
            if (matrix.index[entry] >= block.rows) continue;
            if (own == block.start[column + 1] || block.index[own] != matrix.index[entry] ||
                block.value[own] != matrix.value[entry]) {
                return false;
            }
            ++own;
        }
        if (own < block.start[column + 1]) return false;
    }
    return true;
}

}  // namespace flowbackend
