#include "presolve/screen.hpp"

#include <algorithm>

#include "presolve/parallel_lines.hpp"
#include "presolve/rules.hpp"

namespace flowbackend::presolve {
namespace {

// Below this size the whole of presolve takes microseconds.
constexpr Index few_nonzeros = 200;
// The shares of short equalities among the rows, or of fixed columns, that repay a thorough pass.
constexpr double share_with_arcs_only = 0.25, share_with_side_rows = 0.02;
constexpr double most_entries_for_each_arc = 2.3;

struct RowCensus {
    Index length = 0, crowded = 0;
    std::uint32_t pattern = 0;
};

class Screen {
  public:
    explicit Screen(const LpData& program)
        : program_(program), matrix_(program.matrix), rows_(program.rows()) {
        for (Index column = 0; column < program.columns(); ++column) {
            is_network_ &= matrix_.length(column) <= 2;
        }
        if (is_network_) {
            for (const Index row : matrix_.index) ++rows_[row].length;
            return;
        }
        for (Index column = 0; column < program.columns(); ++column) {
            const auto mark = static_cast<std::uint32_t>(scrambled(column) >> 32);
            for (const Index row : rows_of(column)) {
                ++rows_[row].length;
                rows_[row].crowded += matrix_.length(column) > 2;
                rows_[row].pattern += mark;
            }
        }
    }

    bool promises_much() const {
        if (matrix_.nonzeros() < few_nonzeros) return true;
        const bool side_rows = has_side_rows();
        if (side_rows && matrix_.nonzeros() > most_entries_for_each_arc * program_.columns()) {
            return true;
        }
        Index rows = 0, short_equalities = 0, fixed_columns = 0;
        for (Index row = 0; row < program_.rows(); ++row) {
            rows += !is_plain_row(rows_[row].length, row_bounds(row));
            short_equalities += is_short_equality(row);
        }
        for (Index column = 0; column < program_.columns(); ++column) {
            fixed_columns += column_bounds(column).is_point();
        }
        const double share = side_rows ? share_with_side_rows : share_with_arcs_only;
        return short_equalities > share * rows || fixed_columns > share * program_.columns();
    }

    bool has_fixed_capacity() const {
        for (Index column = 0; !is_network_ && column < program_.columns(); ++column) {
            if (is_fixed_capacity(matrix_.length(column), column_bounds(column))) return true;
        }
        return false;
    }

    bool may_hide_structure() const {
        for (Index row = 0; row < program_.rows(); ++row) {
            if (is_plain_row(rows_[row].length, row_bounds(row))) return true;
            if (rows_[row].crowded > 0 && is_short_equality(row)) return true;
        }
        return !is_network_ && (may_have_duplicates() || may_have_named_sums() || has_loose_row());
    }

  private:
    std::span<const Index> rows_of(Index column) const {
        return matrix_.index.subspan(matrix_.start[column], matrix_.length(column));
    }
    Interval column_bounds(Index column) const {
        return {program_.lower[column], program_.upper[column]};
    }
    Interval row_bounds(Index row) const {
        return {program_.row_lower[row], program_.row_upper[row]};
    }
    bool is_short_equality(Index row) const {
        return rows_[row].length <= 2 && row_bounds(row).is_point();
    }

    // Whether some column has more than two entries that no bound or relation explains.
    bool has_side_rows() const {
        if (is_network_) return false;
        const auto stays = [&](Index row) {
            return rows_[row].length > 1 && !is_short_equality(row);
        };
        for (Index column = 0; column < program_.columns(); ++column) {
            if (matrix_.length(column) > 2 && std::ranges::count_if(rows_of(column), stays) > 2) {
                return true;
            }
        }
        return false;
    }

    bool may_have_duplicates() const {
        std::vector<std::pair<Index, std::uint32_t>> patterns;
        for (const RowCensus& row : rows_) {
            if (row.crowded > 0) patterns.emplace_back(row.length, row.pattern);
        }
        std::ranges::sort(patterns);
        return std::ranges::adjacent_find(patterns) != patterns.end();
    }

    bool may_have_named_sums() const {
        for (Index column = 0; column < program_.columns(); ++column) {
            const Index length = matrix_.length(column);
            if (length > 2) continue;
            for (const Index row : rows_of(column)) {
                if (may_name_sum(length, column_bounds(column), rows_[row].length,
                                 rows_[row].crowded) &&
                    row_bounds(row).is_point()) {
                    return true;
                }
            }
        }
        return false;
    }

    bool has_loose_row() const {
        std::vector<Index> slot(rows_.size(), none), side_rows;
        for (Index row = 0; row < program_.rows(); ++row) {
            if (!is_side_inequality(row_bounds(row), rows_[row].length, rows_[row].crowded))
                continue;
            slot[row] = count(side_rows);
            side_rows.push_back(row);
        }
        if (side_rows.empty()) return false;
        std::vector<Activity> activity(side_rows.size());
        for (Index column = 0; column < program_.columns(); ++column) {
            for (Index entry = matrix_.start[column]; entry < matrix_.start[column + 1]; ++entry) {
                const Index place = slot[matrix_.index[entry]];
                if (place != none)
                    activity[place].add(column_bounds(column) * matrix_.value[entry]);
            }
        }
        return std::ranges::any_of(
            side_rows, [&](Index row) { return activity[slot[row]].lies_within(row_bounds(row)); });
    }

    const LpData& program_;
    const Matrix& matrix_;
    std::vector<RowCensus> rows_;
    bool is_network_ = true;
};

}  // namespace

std::optional<Level> worthwhile_level(const LpData& program, Level wanted) {
    if (wanted == Level::general) return wanted;
    const Screen screen(program);
    if (wanted == Level::thorough && screen.promises_much()) return Level::thorough;
    if (wanted != Level::structural && screen.has_fixed_capacity()) return Level::capacities;
    if (screen.may_hide_structure()) return Level::structural;
    return std::nullopt;
}

}  // namespace flowbackend::presolve
