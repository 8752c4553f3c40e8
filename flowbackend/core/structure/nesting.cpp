#include "structure/nesting.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include <functional>
#include "structure/row_deletion.hpp"
#include "structure/rows.hpp"

namespace flowbackend::structure {
namespace {

constexpr double entry_rounding = 16 * std::numeric_limits<double>::epsilon();
constexpr int remembered_rows = 4, sampled_ratios = 8;

// A row's entries, counted by the length of their columns.
struct Census {
    Index length = 0, crowded = 0, lone = 0;

    // Only a row that adds to the crowding is worth cancelling.
    bool may_be_inner() const { return length > 1 && crowded > 0 && 3 * crowded >= length - lone; }
};

// What subtracting a multiple of the inner row does to the outer row's entries.
// A `lone` entry is added too, but harmlessly: its column had no other.
struct Overlap {
    double factor = 0;
    Index cancelled = 0, changed = 0, added = 0, lone = 0;
};

class Search {
  public:
    Search(const LpData& program, std::vector<Census> census, std::vector<Index> order)
        : program_(program),
          census_(std::move(census)),
          order_(std::move(order)),
          state_(program.rows()),
          outer_(program.columns(), 0) {
        std::vector<Index> lengths(program.rows(), 0);
        for (const Index row : order_) lengths[row] = census_[row].length;
        rows_ = by_rows(program.matrix, lengths, [&](Index row, Index) { return lengths[row]; });
    }

    // Whole repeats go first, so that a row is not lost to one that merely overlaps it.
    std::vector<Subtraction> run() && {
        sweep(false);
        if (saw_partial_) sweep(true);
        return std::move(found_);
    }

  private:
    struct State {
        Index votes = 0;
        bool is_used = false, is_changed = false;
        // A share was cancelled against this row, and left it a flow that this row lacks.
        bool follows_share = false, lacks_share = false;
    };
    using Memory = std::array<Index, remembered_rows>;

    void sweep(bool partial) {
        Memory blank;
        blank.fill(none);
        memory_.assign(program_.columns(), blank);
        for (const Index row : order_) {
            if (!state_[row].is_changed && !state_[row].follows_share) cancel_within(row, partial);
            if (census_[row].may_be_inner() && !state_[row].is_used) remember(row);
        }
    }

    // Each column lists its latest row first. To make room it forgets a row that is used up;
    // failing that, one that was never changed, and so is in no chain; and failing that, the
    // oldest.
    void remember(Index row) {
        for (const Index column : indices_of(rows_, row)) {
            Memory& memory = memory_[column];
            int place = remembered_rows - 1;
            for (int slot = 0; slot < remembered_rows; ++slot) {
                const bool is_free = memory[slot] == none || state_[memory[slot]].is_used;
                if (is_free || !state_[memory[slot]].is_changed) place = slot;
                if (is_free) break;
            }
            for (; place > 0; --place) memory[place] = memory[place - 1];
            memory[0] = row;
        }
    }

    // The remembered rows that have a good part of their columns in this one, longest first.
    void nominate(Index row) {
        nominees_.clear();
        for (const Index column : indices_of(rows_, row)) {
            for (const Index other : memory_[column]) {
                if (other != none && state_[other].votes++ == 0) nominees_.push_back(other);
            }
        }
        std::erase_if(nominees_, [&](Index other) {
            const Index votes = std::exchange(state_[other].votes, 0);
            return state_[other].is_used || 2 * votes < census_[other].length - census_[other].lone;
        });
        std::ranges::sort(nominees_, std::greater(),
                          [&](Index other) { return std::pair(census_[other].length, other); });
    }

    void cancel_within(Index row, bool partial) {
        nominate(row);
        if (nominees_.empty()) return;
        for_each_entry(rows_, row, [&](Index column, double value) { outer_[column] = value; });
        for (const Index inner : nominees_) {
            const std::optional<Overlap> overlap = compare(inner);
            if (!overlap) continue;
            if (is_share(inner, row, *overlap)) {
                found_.push_back({inner, row, 1 / overlap->factor});
                state_[inner].is_used = state_[inner].is_changed = state_[row].follows_share = true;
                state_[row].lacks_share = overlap->added > 0;
                break;
            }
            if (state_[inner].follows_share) continue;
            if (overlap->cancelled <= overlap->changed + 2 * overlap->added) continue;
            saw_partial_ |= overlap->added > 0;
            if (overlap->added > 0 && !partial) continue;
            found_.push_back({row, inner, overlap->factor});
            state_[inner].is_used = state_[row].is_changed = true;
            for (const Index column : indices_of(rows_, inner)) outer_[column] = 0;
        }
        for (const Index column : indices_of(rows_, row)) outer_[column] = 0;
    }

    // After the first share of a node, the last one leaves two terms only once the rest are folded.
    bool is_share(Index inner, Index outer, const Overlap& overlap) const {
        if (!is_equality(program_, inner) || !is_equality(program_, outer)) return false;
        if (state_[inner].is_changed || state_[outer].is_changed) return false;
        if (overlap.changed + overlap.added == 0) return false;
        const Index left = census_[outer].length - overlap.cancelled + overlap.added + overlap.lone;
        return left <= 2 || (state_[inner].lacks_share && overlap.added == 0);
    }

    std::optional<Overlap> compare(Index inner) const {
        Overlap overlap{commonest_ratio(inner)};
        if (!std::isnormal(overlap.factor) || !std::isnormal(1 / overlap.factor)) return {};
        for_each_entry(rows_, inner, [&](Index column, double value) {
            if (outer_[column] == 0) {
                ++(program_.matrix.length(column) == 1 ? overlap.lone : overlap.added);
            } else {
                ++(cancels(outer_[column], overlap.factor * value) ? overlap.cancelled
                                                                   : overlap.changed);
            }
        });
        return overlap;
    }

    // Of the outer row's entries to the inner row's, in a sample. Zero if none stands out.
    double commonest_ratio(Index inner) const {
        std::array<double, sampled_ratios> ratios;
        int size = 0;
        const Index stride = std::max(1, rows_.length(inner) / sampled_ratios);
        for (Index entry = rows_.start[inner];
             entry < rows_.start[inner + 1] && size < sampled_ratios; entry += stride) {
            const double outer = outer_[rows_.index[entry]];
            if (outer != 0) ratios[size++] = outer / rows_.value[entry];
        }
        const std::span sample(ratios.data(), size);
        double commonest = 0;
        std::ptrdiff_t most = (size - 1) / 3;
        for (const double ratio : sample) {
            const auto alike =
                std::ranges::count_if(sample, [&](double other) { return cancels(ratio, other); });
            if (alike <= most) continue;
            most = alike;
            commonest = ratio;
            if (most == size) break;
        }
        return commonest;
    }

    const LpData& program_;
    const std::vector<Census> census_;
    const std::vector<Index> order_;
    Matrix rows_;
    std::vector<State> state_;
    std::vector<Memory> memory_;
    std::vector<Index> nominees_;
    // The entries of the row in hand that no inner row has claimed yet, by column.
    std::vector<double> outer_;
    bool saw_partial_ = false;
    std::vector<Subtraction> found_;
};

}  // namespace

bool cancels(double entry, double subtracted) {
    return std::abs(entry - subtracted) <= entry_rounding * std::abs(entry);
}

std::vector<Subtraction> find_nesting(const LpData& program) {
    const Matrix& matrix = program.matrix;
    const auto is_crowded = [](Index start, Index end) { return end - start > 2; };
    if (std::ranges::adjacent_find(matrix.start, is_crowded) == matrix.start.end()) return {};
    if (is_dense(matrix)) return {};

    std::vector<Census> census(matrix.rows);
    for (Index column = 0; column < matrix.columns(); ++column) {
        const Index length = matrix.length(column);
        for (const Index row : indices_of(matrix, column)) {
            ++census[row].length;
            census[row].crowded += length > 2;
            census[row].lone += length == 1;
        }
    }
    Index shortest = std::numeric_limits<Index>::max();
    for (const Census& row : census) {
        if (row.may_be_inner()) shortest = std::min(shortest, row.length);
    }
    std::vector<Index> order;
    for (Index row = 0; row < matrix.rows; ++row) {
        if (census[row].crowded > 0 && census[row].length >= shortest) order.push_back(row);
    }
    if (order.size() < 2) return {};
    std::ranges::stable_sort(order, std::less(), [&](Index row) { return census[row].length; });
    return Search(program, std::move(census), std::move(order)).run();
}

}  // namespace flowbackend::structure
