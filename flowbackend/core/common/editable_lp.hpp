// An LP that an engine edits in place, and the copies of an LP with more or fewer lines.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "common/lp_data.hpp"

namespace flowbackend {

// Copies of `data()` never change: an array is copied before a write unless nobody else holds it.
class EditableLp {
  public:
    explicit EditableLp(LpData data) : data_(std::move(data)) {}

    const LpData& data() const { return data_; }
    void replace(LpData data);
    void set_cost(Index column, double cost);
    // A variable is a column, or the number of columns plus a row.
    void set_bounds(Index variable, double lower, double upper);

  private:
    using Owned = std::shared_ptr<std::vector<double>>;
    static void write(Array<double>& array, Owned& owned, Index at, double item);

    LpData data_;
    Owned cost_, lower_, upper_, row_lower_, row_upper_;
};

// Each column of `transposed` is a new row.
LpData with_rows(const LpData& program, const Matrix& transposed, std::span<const double> lower,
                 std::span<const double> upper);
// The program in the given rows and columns alone, with the offset given. Rows are distinct.
LpData restricted(const LpData& program, std::span<const Index> rows,
                  std::span<const Index> columns, double offset);

// Whether `matrix` is `block` with rows and columns added at the end. Both have sorted columns.
bool is_leading_block(const Matrix& block, const Matrix& matrix);

// Calls `edit` with each index at which a pair of arrays differs. Shared arrays are not read.
template <class Edit>
void for_each_change(std::span<const double> before, std::span<const double> after, Edit edit) {
    if (before.data() == after.data()) return;
    for (Index at = 0; at < count(before); ++at) {
        if (before[at] != after[at]) [[unlikely]] {
            edit(at);
        }
    }
}

// How many costs, and how many variables' bounds, an edit has changed.
struct Changes {
    Index costs = 0, bounds = 0;

    static Changes all_of(const LpData& program) {
        return {program.columns(), program.columns() + program.rows()};
    }
};

// The same for two programs of one shape: `edit_bounds` takes a variable and its new bounds.
template <class EditCost, class EditBounds>
Changes for_each_change(const LpData& before, const LpData& after, EditCost edit_cost,
                        EditBounds edit_bounds) {
    Changes changes;
    for_each_change(before.cost, after.cost, [&](Index column) {
        ++changes.costs;
        edit_cost(column, after.cost[column]);
    });
    const auto compare = [&](Index first, auto lower, auto upper) {
        const auto edit = [&](Index at) {
            ++changes.bounds;
            edit_bounds(first + at, (after.*lower)[at], (after.*upper)[at]);
        };
        for_each_change(before.*lower, after.*lower, edit);
        for_each_change(before.*upper, after.*upper, [&](Index at) {
            if ((before.*lower)[at] == (after.*lower)[at]) edit(at);
        });
    };
    compare(0, &LpData::lower, &LpData::upper);
    compare(after.columns(), &LpData::row_lower, &LpData::row_upper);
    return changes;
}

}  // namespace flowbackend
