#include "structure/differences.hpp"

#include <algorithm>
#include <cmath>

#include <functional>
#include "structure/rows.hpp"

namespace flowbackend::structure {
namespace {

// Two duals that agree this closely differ by rounding alone, and their difference is taken as
// zero.
constexpr double dual_noise = 1e-13;

std::vector<double> copy_of(std::span<const double> items) { return {items.begin(), items.end()}; }

}  // namespace

std::optional<Differences> Differences::of(const LpData& original) {
    std::vector<Subtraction> subtractions = find_nesting(original);
    if (subtractions.empty()) return std::nullopt;
    Differences differences(original, std::move(subtractions));
    const auto is_finite = [](double value) { return std::isfinite(value); };
    if (!std::ranges::all_of(differences.program_.matrix.value, is_finite)) return std::nullopt;
    if (!differences.crush_edit(original)) return std::nullopt;
    return differences;
}

Differences::Differences(const LpData& original, std::vector<Subtraction> subtractions)
    : subtractions_(std::move(subtractions)) {
    std::ranges::stable_sort(subtractions_, std::less(), &Subtraction::other);
    for (const Subtraction& step : subtractions_) {
        if (!is_equality(original, step.other)) stock_rows_.push_back(step.other);
    }
    program_.matrix = subtracted(original.matrix);
}

bool Differences::crush_edit(const LpData& edited) {
    auto cost = copy_of(edited.cost), lower = copy_of(edited.lower), upper = copy_of(edited.upper),
         row_lower = copy_of(edited.row_lower), row_upper = copy_of(edited.row_upper);
    std::vector<bool> has_stock(edited.rows());
    for (const Index row : stock_rows_) {
        has_stock[row] = true;
        cost.push_back(0);
        lower.push_back(std::exchange(row_lower[row], 0));
        upper.push_back(std::exchange(row_upper[row], 0));
    }
    for (const Subtraction& step : subtractions_) {
        if (has_stock[step.other]) continue;
        if (!is_equality(edited, step.other)) return false;
        const double constant = step.factor * edited.row_lower[step.other];
        for (double* bound : {&row_lower[step.row], &row_upper[step.row]}) {
            *bound = std::isfinite(*bound) && cancels(*bound, constant) ? 0 : *bound - constant;
        }
        if (!(row_lower[step.row] < infinity && row_upper[step.row] > -infinity)) return false;
    }
    program_ = {program_.matrix,      std::move(cost),      std::move(lower), std::move(upper),
                std::move(row_lower), std::move(row_upper), edited.offset};
    return true;
}

Matrix Differences::subtracted(const Matrix& matrix) const {
    // The subtractions of row i are those from first[i] to first[i + 1].
    std::vector<Index> first(matrix.rows + 1, 0);
    for (const Subtraction& step : subtractions_) ++first[step.other + 1];
    std::partial_sum(first.begin(), first.end(), first.begin());

    std::vector<Index> start{0}, index, touched;
    std::vector<double> value, sum(matrix.rows, 0);
    const auto take_in = [&](Index row, double entry) {
        touched.push_back(row);
        sum[row] = cancels(sum[row], -entry) ? 0 : sum[row] + entry;
    };
    const auto spread = [&](Index row, double entry) {
        take_in(row, entry);
        for (Index step = first[row]; step < first[row + 1]; ++step) {
            take_in(subtractions_[step].row, -subtractions_[step].factor * entry);
        }
    };
    const auto close_column = [&] {
        std::erase_if(touched, [&](Index row) { return sum[row] == 0; });
        std::ranges::sort(touched);
        for (const Index row : touched) {
            if (sum[row] == 0) continue;
            index.push_back(row);
            value.push_back(std::exchange(sum[row], 0));
        }
        touched.clear();
        start.push_back(count(index));
    };
    for (Index column = 0; column < matrix.columns(); ++column) {
        for_each_entry(matrix, column, spread);
        close_column();
    }
    for (const Index row : stock_rows_) {
        spread(row, -1);
        close_column();
    }
    return {matrix.rows, std::move(start), std::move(index), std::move(value)};
}

RawResult Differences::postsolve(RawResult answer) const {
    const Index columns = original_columns();
    if (!answer.values.empty()) answer.values.resize(columns);
    answer.duals = original_weights(answer.duals);
    if (answer.termination == Termination::infeasible) {
        answer.ray = original_weights(answer.ray);
    } else if (!answer.ray.empty()) {
        answer.ray.resize(columns);
    }
    if (!answer.basis.empty()) answer.basis = original_basis(answer.basis, answer.duals);
    for (Pivot& pivot : answer.trace) {
        for (Index* variable : {&pivot.entering, &pivot.leaving}) {
            if (*variable >= program_.columns()) {
                *variable -= count(stock_rows_);
            } else if (*variable >= columns) {
                *variable = columns + stock_rows_[*variable - columns];
            }
        }
    }
    return answer;
}

std::vector<double> Differences::original_weights(const std::vector<double>& weights) const {
    std::vector<double> original = weights;
    if (weights.empty()) return original;
    for (const Subtraction& step : subtractions_) {
        double& weight = original[step.other];
        const double passed = step.factor * weights[step.row];
        weight = std::abs(weight - passed) <= dual_noise * std::abs(passed) ? 0 : weight - passed;
    }
    return original;
}

// An inequality takes the status of its stock. In a degenerate basis the equation of a subtracted
// row can be basic too. It is a combination of the rows down its chain, so one of those with a zero
// dual becomes basic in its place. If there is none, no basis has these duals, and this one is
// returned with too few basic variables.
Basis Differences::original_basis(const Basis& basis, const std::vector<double>& duals) const {
    const Index columns = original_columns();
    Basis original(basis.begin(), basis.begin() + columns);
    original.insert(original.end(), basis.begin() + program_.columns(), basis.end());
    const std::span rows = std::span(original).subspan(columns);
    std::vector<Index> next(program_.rows(), none);
    for (const Subtraction& step : subtractions_) {
        next[step.other] = step.row;
        rows[step.other] = BasisStatus::at_lower;
    }
    for (Index stock = 0; stock < count(stock_rows_); ++stock) {
        rows[stock_rows_[stock]] = basis[columns + stock];
    }
    const auto is_taken = [&](Index row) {
        return rows[row] == BasisStatus::basic || (!duals.empty() && duals[row] != 0);
    };
    for (const Subtraction& step : subtractions_) {
        if (basis[program_.columns() + step.other] != BasisStatus::basic) continue;
        Index row = step.other;
        while (row != none && is_taken(row)) row = next[row];
        if (row != none) rows[row] = BasisStatus::basic;
    }
    return original;
}

Basis Differences::crush(const Basis& basis) const {
    if (basis.empty()) return {};
    const Index columns = original_columns();
    Basis crushed(basis.begin(), basis.begin() + columns);
    for (const Index row : stock_rows_) crushed.push_back(basis[columns + row]);
    crushed.insert(crushed.end(), basis.begin() + columns, basis.end());
    for (const Index row : stock_rows_) crushed[program_.columns() + row] = BasisStatus::at_lower;
    return crushed;
}

}  // namespace flowbackend::structure
