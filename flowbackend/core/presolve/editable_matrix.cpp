#include "presolve/editable_matrix.hpp"

#include <algorithm>

#include "common/large_vector.hpp"
#include "common/prefetch.hpp"

namespace flowbackend::presolve {
namespace {

constexpr Index longest_scan = 64;

std::uint64_t key(Index row, Index column) {
    return static_cast<std::uint64_t>(column) << 32 | static_cast<std::uint64_t>(row);
}

}  // namespace

EditableMatrix::EditableMatrix(const Matrix& matrix)
    : first_(large_vector<Cell*>(matrix.columns() + matrix.rows, nullptr)),
      length_(first_.size()),
      room_(first_.size()),
      hashed_(first_.size()) {
    const Index columns = matrix.columns();
    for (Index column = 0; column < columns; ++column) room_[column] = matrix.length(column);
    for (const Index row : matrix.index) ++room_[columns + row];
    Cell* unused = std::pmr::polymorphic_allocator<Cell>(&arena_).allocate(2 * matrix.index.size());
    prefer_huge_pages(unused, 2 * matrix.index.size() * sizeof(Cell));
    for (Index line = 0; line < count(first_); ++line) {
        first_[line] = unused;
        unused += room_[line];
    }
    const Index ahead = std::min(24, matrix.nonzeros() / 2),
                last_ahead = matrix.nonzeros() - 1 - ahead;
    for (Index column = 0; column < columns; ++column) {
        const Index start = matrix.start[column], entries = length_[column] = room_[column];
        for (Index place = 0; place < entries; ++place) {
            // The rows are written in no order, so each write would wait for memory.
            const Index later = columns + matrix.index[std::min(start + place, last_ahead) + ahead];
            prefetch(cells(later) + length(later));
            const Index row = columns + matrix.index[start + place], twin = length_[row]++;
            cells(column)[place] = {row, twin, matrix.value[start + place]};
            cells(row)[twin] = {column, place, matrix.value[start + place]};
        }
    }
}

void EditableMatrix::add(Index row, Index column, double value) {
    if (const Index place = find(row, column); place != none) {
        Cell& cell = cells(column)[place];
        cells(row)[cell.twin].value = cell.value = clean_sum(cell.value, value);
        if (cell.value != 0) return;
        erase_cell(row, cell.twin);
        erase_cell(column, place);
    } else if (value != 0) {
        append(column, {row, length(row), value});
        append(row, {column, length(column) - 1, value});
    }
}

void EditableMatrix::erase(Index line) {
    for (const Cell& cell : std::span(cells(line), length(line))) {
        erase_cell(cell.variable, cell.twin);
    }
    length_[line] = 0;
}

Index EditableMatrix::find(Index row, Index column) {
    if (std::min(length(row), length(column)) <= longest_scan) {
        const bool by_row = length(row) < length(column);
        const Index line = by_row ? row : column, wanted = by_row ? column : row;
        for (Index place = 0; place < length(line); ++place) {
            const Cell& cell = cells(line)[place];
            if (cell.variable == wanted) return by_row ? cell.twin : place;
        }
        return none;
    }
    if (!hashed_[column]) {
        hashed_[column] = true;
        for (Index place = 0; place < length(column); ++place) note_place(column, place);
    }
    // An erased entry stays in the table, so what it says is checked.
    const auto found = places_.find(key(row, column));
    if (found == places_.end() || found->second >= length(column)) return none;
    return cells(column)[found->second].variable == row ? found->second : none;
}

void EditableMatrix::append(Index line, Cell cell) {
    if (length(line) == room_[line]) {
        room_[line] = length(line) + length(line) / 2 + 2;
        Cell* const moved = std::pmr::polymorphic_allocator<Cell>(&arena_).allocate(room_[line]);
        std::copy_n(cells(line), length(line), moved);
        first_[line] = moved;
    }
    cells(line)[length_[line]++] = cell;
    note_place(line, length(line) - 1);
}

void EditableMatrix::erase_cell(Index line, Index place) {
    if (place == --length_[line]) return;
    const Cell moved = cells(line)[place] = cells(line)[length(line)];
    cells(moved.variable)[moved.twin].twin = place;
    note_place(line, place);
}

void EditableMatrix::note_place(Index line, Index place) {
    if (hashed_[line]) places_[key(cells(line)[place].variable, line)] = place;
}

}  // namespace flowbackend::presolve
