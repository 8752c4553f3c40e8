#include "linalg/sparse_lu.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace flowbackend {
namespace {

// Rounding builds up only where updates touch the same rows, which is rarer in a large matrix.
Index most_updates(Index order) { return std::min(100 + order / 8, 5000); }

// Elimination loses as many digits as its entries gain.
constexpr double most_growth = 1e5, highest_threshold = 0.9;
// The new pivot is found in two ways, which may differ by this share.
constexpr double pivot_agreement = 1e-8;
// Above this much work for each rank, tracking the nonzeros costs more than testing every rank.
constexpr double dense_effort = 0.7;
// A multiply-add of a sparse solve takes as long as so many of a dense one.
constexpr int sparse_cost = 4;

std::vector<Index> unranked(const std::vector<Index>& ranks) {
    std::vector<Index> lines;
    for (Index line = 0; line < count(ranks); ++line) {
        if (ranks[line] == none) lines.push_back(line);
    }
    return lines;
}

void note_effort(double& effort, double work) { effort += 0.2 * (work - effort); }

}  // namespace

Deficiency SparseLu::factor(const ColumnsView& matrix, double threshold,
                            const std::function<void()>& poll) {
    while (true) {
        threshold = std::max(threshold, least_threshold_);
        eliminator_.order(matrix, threshold, poll, ordering_);
        if (ordering_.growth <= most_growth || threshold >= highest_threshold) break;
        least_threshold_ = std::min(3 * threshold + 0.01, highest_threshold);
    }
    if (count(ordering_.pivots) < std::max(matrix.rows, matrix.size())) {
        return {unranked(ordering_.column_rank), unranked(ordering_.row_rank)};
    }
    order_ = matrix.rows;
    capacity_ = order_ + most_updates(order_);
    row_of_.resize(order_);
    column_of_.resize(order_);
    reciprocal_.resize(order_);
    for (BitSet* set : {&live_, &retired_, &nonzeros_, &support_}) set->reset(capacity_);
    for (Index line = 0; line < order_; ++line) {
        row_of_[ordering_.row_rank[line]] = line;
        column_of_[ordering_.column_rank[line]] = line;
        reciprocal_[line] = 1 / ordering_.pivots[line];
        live_.insert(line);
    }
    load_triangles();
    work_.resize(capacity_);
    leaving_ = none;
    work_on_updates_ = 0;
    return {};
}

// Elimination gives B = L' U' with the pivots in U', and U = U' D⁻¹.
void SparseLu::load_triangles() {
    std::array<std::vector<Index>, 2> in_row, in_column;
    for (const bool below : {false, true}) {
        in_row[below].resize(order_);
        in_column[below].resize(order_);
    }
    for (const auto& [row, column, value] : ordering_.entries) {
        ++in_row[row > column][row];
        ++in_column[row > column][column];
    }
    lower_rows_.reset(in_row[true], capacity_);
    lower_columns_.reset(in_column[true], capacity_);
    upper_rows_.reset(in_row[false], capacity_);
    upper_columns_.reset(in_column[false], capacity_);
    for (const auto& [row, column, value] : ordering_.entries) {
        const double scaled = value * reciprocal_[column];
        if (row > column) {
            lower_rows_.push(row, {column, scaled});
            lower_columns_.push(column, {row, scaled});
        } else {
            upper_rows_.push(row, {column, scaled});
            upper_columns_.push(column, {row, scaled});
        }
    }
}

template <bool dense, class Triangular>
double SparseLu::sweep(Triangular& triangle) {
    const auto work = triangle.template solve<dense>(work_.data(), nonzeros_);
    work_on_updates_ += work.on_updates;
    work_of_solves_ += static_cast<double>(dense ? work.total + order_ : sparse_cost * work.total);
    return static_cast<double>(work.total);
}

template <bool dense>
void SparseLu::save_live(std::vector<Entry>& saved) {
    saved.clear();
    const auto save = [&](Index rank) {
        if (std::abs(work_[rank]) >= negligible) saved.push_back({rank, work_[rank]});
    };
    if constexpr (dense) {
        live_.for_each<Order::rising>(save);
    } else {
        nonzeros_.walk<Order::rising>(live_, save);
    }
}

// Moves `work_` into `vector`, each component times `factor(rank)`. A dense vector is listed in
// rising order, which makes its users' passes sequential too.
template <bool dense, class Factor>
void SparseLu::hand_over(SparseVector& vector, const std::vector<Index>& rank_of,
                         const std::vector<Index>& line_of, Factor factor) {
    double *const value = vector.value.data(), *const work = work_.data();
    Index* const index = vector.index.data();
    Index size = 0;
    if constexpr (dense) {
        const Index order = order_;
        for (Index line = 0; line < order; ++line) {
            const double solved = work[rank_of[line]] * factor(rank_of[line]);
            const bool kept = std::abs(solved) >= negligible;
            value[line] = solved * kept;
            index[size] = line;
            size += kept;
        }
        std::ranges::fill(work_, 0.0);
    } else {
        vector.clear();
        nonzeros_.drain([&](Index rank) {
            const double solved = std::exchange(work[rank], 0.0) * factor(rank);
            if (std::abs(solved) >= negligible) value[index[size++] = line_of[rank]] = solved;
        });
    }
    vector.size = size;
}

template <bool dense>
double SparseLu::lower_solve(const SparseVector& right) {
    for (const Index row : right.nonzeros()) {
        const Index rank = ordering_.row_rank[row];
        work_[rank] = right.value[row];
        if constexpr (!dense) nonzeros_.insert(rank);
    }
    return sweep<dense>(lower_columns_);
}

template <bool dense>
void SparseLu::forward(SparseVector& vector, bool entering) {
    double work = lower_solve<dense>(vector);
    if (entering) save_live<dense>(spike_);
    work += sweep<dense>(upper_columns_);
    hand_over<dense>(vector, ordering_.column_rank, column_of_,
                     [&](Index rank) { return reciprocal_[rank]; });
    note_effort(vector.effort, work + vector.size);
}

template <bool dense>
void SparseLu::backward(SparseVector& vector, bool leaving) {
    for (const Index column : vector.nonzeros()) {
        const Index rank = ordering_.column_rank[column];
        work_[rank] = vector.value[column] * reciprocal_[rank];
        if constexpr (!dense) nonzeros_.insert(rank);
    }
    double work = sweep<dense>(upper_rows_);
    const auto forget = [&](Index rank) { work_[rank] = 0; };
    if constexpr (dense) {
        retired_.for_each<Order::rising>(forget);
    } else {
        nonzeros_.walk<Order::rising>(retired_, forget);
    }
    if (leaving) save_live<dense>(leaving_row_);
    work += sweep<dense>(lower_rows_);
    hand_over<dense>(vector, ordering_.row_rank, row_of_,
                     [&](Index rank) { return dense || rank < order_ ? 1.0 : 0.0; });
    note_effort(vector.effort, work + vector.size);
}

bool SparseLu::is_dense(double effort, Index nonzeros) const {
    return std::max(effort, 2.0 * nonzeros) > dense_effort * order_;
}

void SparseLu::solve(SparseVector& vector, bool entering) {
    const bool dense = is_dense(vector.effort, vector.size);
    dense ? forward<true>(vector, entering) : forward<false>(vector, entering);
}

void SparseLu::solve_transposed(SparseVector& vector, bool leaving) {
    const bool dense = is_dense(vector.effort, vector.size);
    dense ? backward<true>(vector, leaving) : backward<false>(vector, leaving);
}

// Fills `support_` with the ranks that the wanted ones depend on. False if they are so many that
// the whole solve is quicker.
bool SparseLu::find_support(std::span<const Index> wanted) {
    constexpr int longest_pause = 64;
    const double most_work = 0.4 * std::min(upper_effort_, 2.0 * order_);
    if (4 * count(wanted) > most_work) return false;
    if (pause_ > 0) {
        --pause_;
        return false;
    }
    for (const Index column : wanted) support_.insert(ordering_.column_rank[column]);
    if (upper_rows_.close(support_, most_work)) {
        next_pause_ = 0;
        return true;
    }
    support_.drain([](Index) {});
    pause_ = next_pause_;
    next_pause_ = std::min(2 * next_pause_ + 1, longest_pause);
    return false;
}

void SparseLu::solve_part(const SparseVector& right, std::span<const Index> wanted,
                          std::span<double> solution) {
    const bool by_rows = find_support(wanted);
    const bool dense_lower = is_dense(lower_effort_, right.size);
    const bool dense = dense_lower || (!by_rows && is_dense(upper_effort_, 0));
    note_effort(lower_effort_, dense_lower ? lower_solve<true>(right) : lower_solve<false>(right));
    if (by_rows) {
        support_.walk<Order::falling>(support_, [&](Index rank) {
            const double rest = work_[rank] - upper_rows_.product(rank, work_.data());
            work_[rank] = reciprocal_[rank] == 0 ? 0 : rest;
            work_of_solves_ += 2 * sparse_cost;
        });
    } else {
        note_effort(upper_effort_,
                    dense ? sweep<true>(upper_columns_) : sweep<false>(upper_columns_));
    }
    for (const Index column : wanted) {
        const Index rank = ordering_.column_rank[column];
        solution[column] = work_[rank] * reciprocal_[rank];
    }
    const auto clear = [&](Index rank) { work_[rank] = 0; };
    if (by_rows) support_.drain(clear);
    if (dense) {
        std::ranges::fill(work_, 0.0);
        nonzeros_.reset(capacity_);
    } else {
        nonzeros_.drain(clear);
    }
}

void SparseLu::inverse_row(Index column, SparseVector& vector) {
    vector.clear();
    vector.add(column, 1);
    solve_transposed(vector, true);
    leaving_ = column;
}

bool SparseLu::replace(Index column, double pivot) {
    const Index old = ordering_.column_rank[column], fresh = count(column_of_);
    if (fresh == capacity_) return false;
    if (leaving_ != column) {
        if (count(scratch_.value) != order_) scratch_ = SparseVector(order_);
        inverse_row(column, scratch_);
    }
    leaving_ = none;

    for (const Entry entry : spike_) work_[entry.index] = entry.value;
    double product = 0;
    for (const Entry entry : leaving_row_) product += entry.value * work_[entry.index];
    for (const Entry entry : spike_) work_[entry.index] = 0;
    if (!(std::abs(product - pivot) < pivot_agreement * std::abs(pivot))) return false;

    const double old_pivot = 1 / reciprocal_[old], reciprocal = reciprocal_[old] / product;
    if (!(std::abs(reciprocal) < 1 / least_pivot)) return false;
    lower_columns_.add_line(0);
    lower_rows_.add_line(count(leaving_row_));
    for (const Entry entry : leaving_row_) {
        lower_rows_.push(fresh, {entry.index, -entry.value * old_pivot});
        lower_columns_.push(entry.index, {fresh, -entry.value * old_pivot});
    }
    upper_rows_.add_line(0);
    upper_columns_.add_line(count(spike_));
    for (const Entry entry : spike_) {
        if (entry.index == old) continue;
        upper_columns_.push(fresh, {entry.index, entry.value * reciprocal});
        upper_rows_.push(entry.index, {fresh, entry.value * reciprocal});
    }
    upper_rows_.clear(old);
    upper_columns_.clear(old);
    live_.erase(old);
    retired_.insert(old);
    reciprocal_[old] = 0;
    live_.insert(fresh);
    reciprocal_.push_back(reciprocal);
    column_of_.push_back(column);
    ordering_.column_rank[column] = fresh;
    return true;
}

}  // namespace flowbackend
