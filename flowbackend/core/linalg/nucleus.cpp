#include "linalg/nucleus.hpp"

#include <algorithm>
#include <cmath>

namespace flowbackend {
namespace {

constexpr int lines_searched = 8;
constexpr double dense_share = 0.5;
constexpr Index least_dense_order = 12;
constexpr double work_between_polls = 1e7;

Index place_of(std::span<const Entry> column, Index row) {
    Index place = 0;
    while (column[place].index != row) ++place;
    return place;
}

}  // namespace

void Nucleus::Buckets::reset(Index lines, Index longest) {
    lines_ = lines;
    links_.assign(lines + longest + 1, {});
}

void Nucleus::Buckets::insert(Index line, Index length) {
    const Index head = lines_ + length, next = links_[head].next;
    links_[line] = {head, next};
    links_[head].next = line;
    if (next != none) links_[next].previous = line;
}

void Nucleus::Buckets::erase(Index line) {
    const auto [previous, next] = links_[line];
    links_[previous].next = next;
    if (next != none) links_[next].previous = previous;
}

const Elimination& Nucleus::eliminate(Lists<Entry>& columns, Index row_count, Index column_count,
                                      double threshold, const std::function<void()>& poll) {
    columns_ = &columns;
    rows_left_ = row_count_ = row_count;
    columns_left_ = column_count_ = column_count;
    threshold_ = threshold;
    result_.pivots.clear();
    result_.others.clear();
    result_.work = 0;
    load();
    first_largest_ = largest_;
    for (double next_poll = work_between_polls; rows_left_ > 0 && columns_left_ > 0;) {
        if (rows_left_ >= least_dense_order &&
            entries_left_ > dense_share * rows_left_ * columns_left_) {
            finish_dense(poll);
            break;
        }
        const Triplet pivot = find_pivot();
        if (pivot.row == none) break;
        take(pivot);
        if (result_.work > next_poll && poll) {
            next_poll = result_.work + work_between_polls;
            poll();
        }
    }
    result_.growth = 1;
    for (const auto* entries : {&result_.pivots, &result_.others}) {
        for (const auto& [row, column, value] : *entries) {
            result_.growth = std::max(result_.growth, std::abs(value) / first_largest_[column]);
        }
    }
    return result_;
}

void Nucleus::load() {
    Lists<Entry>& columns = *columns_;
    // `place_` first serves to count the room for each row, with four to spare for fill.
    place_.assign(row_count_, 4);
    for (Index column = 0; column < column_count_; ++column) {
        for (const Entry entry : columns[column]) ++place_[entry.index];
    }
    rows_.reset(place_);
    place_.assign(row_count_, none);
    largest_.resize(column_count_);
    const Index longest = std::max(row_count_, column_count_);
    row_buckets_.reset(row_count_, longest);
    column_buckets_.reset(column_count_, longest);
    entries_left_ = 0;
    for (Index column = 0; column < column_count_; ++column) {
        for (const Entry entry : columns[column]) rows_.push(entry.index, column);
        file_column(column);
    }
    for (Index row = 0; row < row_count_; ++row) row_buckets_.insert(row, rows_.size(row));
}

// A column with no usable pivot is filed as empty, where no search looks.
void Nucleus::file_column(Index column) {
    Lists<Entry>& columns = *columns_;
    double largest = 0;
    for (const Entry entry : columns[column]) largest = std::max(largest, std::abs(entry.value));
    largest_[column] = largest;
    entries_left_ += columns.size(column);
    column_buckets_.insert(column, largest < least_pivot ? 0 : columns.size(column));
}

Triplet Nucleus::find_pivot() {
    Lists<Entry>& columns = *columns_;
    Triplet best{none, none, 0};
    double least_fill = infinity, best_share = 0;
    const auto consider = [&](Index row, Index column, double value, double fill) {
        const double size = std::abs(value);
        if (size < threshold_ * largest_[column] || size < least_pivot) return;
        const double share = size / largest_[column];
        if (fill == least_fill && share <= best_share) return;
        best = {row, column, value};
        least_fill = fill;
        best_share = share;
    };
    int searched = 0;
    for (Index length = 1; length <= std::max(rows_left_, columns_left_); ++length) {
        const double others = length - 1;
        const auto enough = [&] {
            result_.work += 4 * length;
            return best.row != none &&
                   (++searched >= lines_searched || least_fill <= others * others);
        };
        for (Index column = column_buckets_.first(length); column != none;
             column = column_buckets_.next(column)) {
            for (const Entry entry : columns[column]) {
                const double fill = others * (rows_.size(entry.index) - 1);
                if (fill <= least_fill) consider(entry.index, column, entry.value, fill);
            }
            if (enough()) return best;
        }
        for (Index row = row_buckets_.first(length); row != none; row = row_buckets_.next(row)) {
            for (const Index column : rows_[row]) {
                const double fill = others * (columns.size(column) - 1);
                if (fill > least_fill) continue;
                consider(row, column, columns[column][place_of(columns[column], row)].value, fill);
            }
            if (enough()) return best;
        }
    }
    return best;
}

void Nucleus::erase_from_row(Index row, Index column) {
    const std::span<Index> pattern = rows_[row];
    rows_.erase(row, static_cast<Index>(std::ranges::find(pattern, column) - pattern.begin()));
}

void Nucleus::take(Triplet pivot) {
    Lists<Entry>& columns = *columns_;
    result_.pivots.push_back(pivot);
    multipliers_.clear();
    for (const Entry entry : columns[pivot.column]) {
        row_buckets_.erase(entry.index);
        erase_from_row(entry.index, pivot.column);
        if (entry.index == pivot.row) continue;
        multipliers_.push_back({entry.index, entry.value / pivot.value});
        result_.others.push_back({entry.index, pivot.column, entry.value});
    }
    entries_left_ -= columns.size(pivot.column);
    column_buckets_.erase(pivot.column);
    columns.clear(pivot.column);
    pivot_row_columns_.assign(rows_[pivot.row].begin(), rows_[pivot.row].end());
    rows_.clear(pivot.row);
    for (const Index column : pivot_row_columns_) update_column(column, pivot.row);
    for (const Entry entry : multipliers_)
        row_buckets_.insert(entry.index, rows_.size(entry.index));
    --rows_left_;
    --columns_left_;
}

// `place_` is never cleared: a place counts only if the column has that row there.
void Nucleus::update_column(Index column, Index pivot_row) {
    Lists<Entry>& columns = *columns_;
    const Index length = columns.size(column);
    entries_left_ -= length;
    column_buckets_.erase(column);
    for (Index place = 0; const Entry entry : columns[column]) place_[entry.index] = place++;
    const double factor = columns[column][place_[pivot_row]].value;
    result_.others.push_back({pivot_row, column, factor});
    bool cancelled = false;
    for (const Entry multiplier : multipliers_) {
        const Index row = multiplier.index, place = place_[row];
        const double change = -factor * multiplier.value;
        if (place != none && place < length && columns[column][place].index == row) {
            Entry& entry = columns[column][place];
            entry.value += change;
            cancelled |= std::abs(entry.value) < negligible;
        } else {
            columns.push(column, {row, change});
            rows_.push(row, column);
        }
    }
    columns.erase(column, place_[pivot_row]);
    for (Index place = columns.size(column) - 1; cancelled && place >= 0; --place) {
        const Entry entry = columns[column][place];
        if (std::abs(entry.value) >= negligible) continue;
        // Only the rows of the pivot column are out of their buckets, and free to change length.
        if (std::ranges::none_of(multipliers_, [&](Entry m) { return m.index == entry.index; })) {
            continue;
        }
        erase_from_row(entry.index, column);
        columns.erase(column, place);
    }
    file_column(column);
    result_.work += 10 + 2 * length + 2 * count(multipliers_);
}

void Nucleus::finish_dense(const std::function<void()>& poll) {
    Lists<Entry>& columns = *columns_;
    std::vector<Index> rows, order;
    for (Index row = 0; row < row_count_; ++row) {
        place_[row] = count(rows);
        if (rows_.size(row) > 0) rows.push_back(row);
    }
    for (Index column = 0; column < column_count_; ++column) {
        if (columns.size(column) > 0) order.push_back(column);
    }
    std::ranges::stable_sort(order, {}, [&](Index column) { return columns.size(column); });
    const std::size_t height = rows.size();
    dense_.assign(height * order.size(), 0.0);
    for (std::size_t at = 0; at < order.size(); ++at) {
        for (const Entry entry : columns[order[at]]) {
            dense_[at * height + place_[entry.index]] = entry.value;
        }
    }
    for (std::size_t at = 0, top = 0; at < order.size() && top < height; ++at) {
        double* const source = &dense_[at * height];
        const std::size_t chosen =
            std::ranges::max_element(source + top, source + height, {},
                                     [](double value) { return std::abs(value); }) -
            source;
        const double pivot = source[chosen];
        if (!(std::abs(pivot) >= least_pivot)) continue;
        std::swap(rows[top], rows[chosen]);
        std::swap(source[top], source[chosen]);
        result_.pivots.push_back({rows[top], order[at], pivot});
        for (std::size_t below = top + 1; below < height; ++below) {
            if (std::abs(source[below]) < negligible) continue;
            result_.others.push_back({rows[below], order[at], source[below]});
        }
        for (std::size_t later = at + 1; later < order.size(); ++later) {
            double* const target = &dense_[later * height];
            std::swap(target[top], target[chosen]);
            if (std::abs(target[top]) < negligible) continue;
            result_.others.push_back({rows[top], order[later], target[top]});
            const double factor = target[top] / pivot;
            for (std::size_t below = top + 1; below < height; ++below) {
                target[below] -= factor * source[below];
            }
            result_.work += 0.3 * static_cast<double>(height - top);
        }
        ++top;
        if (poll && height - top > 500) poll();
    }
}

}  // namespace flowbackend
