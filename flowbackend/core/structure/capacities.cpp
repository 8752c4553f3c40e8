#include "structure/capacities.hpp"

#include <algorithm>

#include "structure/rows.hpp"

namespace flowbackend::structure {
namespace {

// A longer inequality is a limit only if just one of its columns is in a balance.
constexpr Index longest_limit = 8;
// How many limits make a column a capacity. A flow too may be in a handful of limits and ramps, but
// it is also in a balance. A capacity of many periods may be in a few other rows, such as a budget.
constexpr Index fewest_periods = 3, few_periods = 5, some_periods = 8, many_periods = 16;
constexpr Index most_other_rows = 2;

struct LimitCensus {
    Index length = 0, balanced = 0;
    bool has_capacity = false;
};

}  // namespace

Capacities find_capacities(const LpData& program) {
    const Matrix& matrix = program.matrix;
    Capacities found{std::vector<std::uint8_t>(matrix.columns()),
                     std::vector<Index>(matrix.rows, none)};
    std::vector<std::uint8_t> is_equation(matrix.rows);
    for (Index row = 0; row < matrix.rows; ++row) is_equation[row] = is_equality(program, row);
    if (std::ranges::find(is_equation, 0) == is_equation.end()) return found;

    std::vector<LimitCensus> census(matrix.rows);
    for (Index column = 0; column < matrix.columns(); ++column) {
        const std::span<const Index> rows = indices_of(matrix, column);
        const bool balanced =
            std::ranges::any_of(rows, [&](Index row) { return is_equation[row]; });
        for (const Index row : rows) {
            ++census[row].length;
            census[row].balanced += balanced;
        }
    }
    for (Index row = 0; row < matrix.rows; ++row) {
        const bool fits = census[row].length <= longest_limit || census[row].balanced == 1;
        if (fits && !is_equation[row]) found.flows[row] = census[row].length;
    }

    const auto is_limit = [&](Index row) { return found.flows[row] != none; };
    const auto take = [&](Index column) {
        found.is_capacity[column] = true;
        for (const Index row : indices_of(matrix, column)) {
            census[row].has_capacity = true;
            if (is_limit(row)) --found.flows[row];
        }
    };
    for (Index column = 0; column < matrix.columns(); ++column) {
        const std::span<const Index> rows = indices_of(matrix, column);
        if (count(rows) < few_periods) continue;
        const auto periods = static_cast<Index>(std::ranges::count_if(rows, is_limit));
        const Index others = count(rows) - periods;
        if (periods >= many_periods || (periods >= some_periods && others <= most_other_rows) ||
            others == 0) {
            take(column);
        }
    }

    // A shorter column is a capacity in a model of few periods, or one that is built late.
    const auto limits_a_flow = [&](Index row) {
        return is_limit(row) && census[row].balanced == 1;
    };
    const auto is_new_limit = [&](Index row) {
        return is_limit(row) && census[row].length <= 2 && !census[row].has_capacity;
    };
    const auto joins_a_sum = [&](Index row) {
        return limits_a_flow(row) && census[row].has_capacity;
    };
    for (Index column = 0; column < matrix.columns(); ++column) {
        const std::span<const Index> rows = indices_of(matrix, column);
        if (rows.empty() || count(rows) >= few_periods) continue;
        using std::ranges::all_of;
        if (count(rows) < fewest_periods
                ? all_of(rows, joins_a_sum)
                : all_of(rows, limits_a_flow) || all_of(rows, is_new_limit)) {
            take(column);
        }
    }
    return found;
}

}  // namespace flowbackend::structure
