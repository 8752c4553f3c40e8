#include "simplex/nonbasic_rows.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>

#include "common/prefetch.hpp"
#include "linalg/nucleus.hpp"

namespace flowbackend::simplex {

// A hub's row is too long to be searched at each pivot.
bool NonbasicRows::is_long(Index row) const {
    constexpr Index longest_search = 500;
    return rows_[row + 1].start - rows_[row].start > longest_search;
}

void NonbasicRows::load(const Basis& basis) {
    const Matrix& matrix = program_.matrix;
    std::vector<Index> end(program_.rows);
    for (const Index row : matrix.index) ++end[row];
    rows_.assign(program_.rows + 1, {});
    for (Index row = 0; row < program_.rows; ++row) {
        end[row] += rows_[row].start;
        rows_[row + 1] = {end[row], end[row]};
    }
    entries_.resize(matrix.nonzeros());
    for (Index row = 0; row < program_.rows; ++row) {
        if (is_long(row)) places_.resize(matrix.nonzeros());
    }
    for (Index variable = 0; variable < program_.variables(); ++variable) {
        const bool could_enter =
            basis[variable] != BasisStatus::basic && !program_.is_fixed(variable);
        for (Index entry = matrix.start[variable]; entry < matrix.start[variable + 1]; ++entry) {
            const Index row = matrix.index[entry];
            const Index at = could_enter ? rows_[row].nonbasic_end++ : --end[row];
            entries_[at] = {variable, matrix.value[entry]};
            if (!places_.empty()) places_[entry] = at;
        }
    }
    sums_.resize(program_.variables());
    touched_.resize(program_.variables() + 1);
    result_.resize(program_.variables() + 1);
}

Index& NonbasicRows::place_in(Index row, Index variable) {
    Index entry = program_.matrix.start[variable];
    while (program_.matrix.index[entry] != row) ++entry;
    return places_[entry];
}

void NonbasicRows::move(Index variable, Index row, Index to, Index step) {
    Index at = to;
    if (is_long(row)) {
        at = std::exchange(place_in(row, variable), to);
        place_in(row, entries_[to].index) = at;
    } else {
        while (entries_[at].index != variable) at += step;
    }
    assert(rows_[row].start <= at && at < rows_[row + 1].start && entries_[at].index == variable);
    std::swap(entries_[at], entries_[to]);
}

void NonbasicRows::admit(Index variable) {
    program_.for_entries(
        variable, [&](Index row, double) { move(variable, row, rows_[row].nonbasic_end++, 1); });
}

void NonbasicRows::dismiss(Index variable) {
    program_.for_entries(
        variable, [&](Index row, double) { move(variable, row, --rows_[row].nonbasic_end, -1); });
}

template <class Touch>
void NonbasicRows::accumulate(const SparseVector& weights, Touch touch) {
    double* const sums = sums_.data();
    for (Index place = 0; place < weights.size; ++place) {
        // The processor cannot guess which row comes next, so one is fetched a few rounds ahead.
        const Row later = rows_[weights.index[std::min(place + 6, weights.size - 1)]];
        prefetch(entries_.data() + later.start);
        prefetch(entries_.data() + std::midpoint(later.start, later.nonbasic_end));
        prefetch(entries_.data() + later.nonbasic_end);
        const Index row = weights.index[place];
        const double weight = weights.value[row];
        for (const Entry entry : std::span(entries_.data() + rows_[row].start,
                                           entries_.data() + rows_[row].nonbasic_end)) {
            touch(entry.index, sums[entry.index]);
            sums[entry.index] += weight * entry.value;
        }
    }
}

std::span<const Entry> NonbasicRows::combine(const SparseVector& weights) {
    const Index variables = program_.variables();
    Index work = 0, size = 0;
    for (const Index row : weights.nonzeros()) {
        work += rows_[row].nonbasic_end - rows_[row].start;
        if (work > variables) break;
    }
    const auto collect = [&, sums = sums_.data(), result = result_.data()](Index variable) {
        const double sum = std::exchange(sums[variable], 0.0);
        result[size] = {variable, sum};
        size += std::abs(sum) >= negligible;
    };
    if (work > variables) {
        accumulate(weights, [](Index, double) {});
        for (Index variable = 0; variable < variables; ++variable) collect(variable);
    } else {
        // A sum that passes through zero is listed twice, and found empty the second time.
        Index* end = touched_.data();
        accumulate(weights, [&](Index variable, double sum) {
            *end = variable;
            end += sum == 0;
        });
        for (const Index variable : std::span(touched_.data(), end)) collect(variable);
    }
    return std::span(result_).first(size);
}

}  // namespace flowbackend::simplex
