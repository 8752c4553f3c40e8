#include "linalg/cholesky.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <numeric>
#include <utility>

#include "common/large_vector.hpp"
#include "linalg/dense_kernels.hpp"

namespace flowbackend {
namespace {

// In multiplications.
constexpr double work_between_checks = 5e6, least_piece = 1e5, update_overhead = 40,
                 work_for_a_term = 8;
// A piece must also repay the clearing and adding of its own copy of the panel.
constexpr double piece_work_for_an_entry = 32;
constexpr int most_pieces = 8;
constexpr std::size_t values_worth_threads = 30'000;

constexpr std::size_t values_in_a_batch = 2048;

// The least size, with its sign, that a pivot may have. Below 1e-16 of a positive diagonal entry,
// it is only rounding. A negative entry can only grow in elimination, so half of it is a safe
// floor.
double pivot_floor(double diagonal) { return diagonal * (diagonal > 0 ? 1e-16 : 0.5); }

double work_of(const Update& update, const Supernode& source) {
    return update_overhead +
           (source.width + 4.0) * update.columns * (source.height - update.offset);
}

template <Index width>
void forward_narrow(const double* values, const Index* rows, Index height, double* own,
                    double* vector) {
    std::array<double, width> solved;
    for (Index at = 0; at < width; ++at) {
        solved[at] = own[at];
        for (Index step = 0; step < at; ++step)
            solved[at] -= values[step * height + at] * solved[step];
        own[at] = solved[at];
    }
    for (Index row = width; row < height; ++row) {
        double sum = values[row] * solved[0];
        for (Index at = 1; at < width; ++at) sum += values[at * height + row] * solved[at];
        vector[rows[row]] -= sum;
    }
}

template <Index width>
void backward_narrow(const double* values, const Index* rows, Index height, double* own,
                     const double* vector) {
    std::array<double, width> sums;
    for (Index at = 0; at < width; ++at) sums[at] = own[at] * values[at * height + at];
    // The nearest row was solved last, so it is used last.
    for (Index row = height - 1; row >= width; --row) {
        const double known = vector[rows[row]];
        for (Index at = 0; at < width; ++at) sums[at] -= values[at * height + row] * known;
    }
    for (Index at = width - 1; at >= 0; --at) {
        own[at] = sums[at];
        for (Index step = 0; step < at; ++step) sums[step] -= values[step * height + at] * sums[at];
    }
}

}  // namespace

Cholesky::Cholesky(Supernodes layout, std::size_t terms, const TermsOf& terms_of, ThreadPool& pool)
    : layout_(std::move(layout)),
      pool_(pool),
      values_(large_vector<double>(layout_.values)),
      pivots_(layout_.size()),
      terms_(large_vector<Term>(terms)),
      identity_(layout_.tallest),
      workspaces_(pool.size()) {
    // In steps, since the first touch of a large factor's memory takes long.
    constexpr std::size_t step = 1 << 22;
    while (values_.size() < layout_.values) {
        values_.resize(std::min(values_.size() + step, layout_.values));
        pool_.check_in(0);
    }
    std::iota(identity_.begin(), identity_.end(), 0);
    for (Workspace& workspace : workspaces_) {
        workspace.place_of_row.resize(layout_.size());
        workspace.places.resize(layout_.tallest);
        workspace.below.resize(layout_.tallest);
    }
    plan_batches(terms_of);
    plan_solves();
}

void Cholesky::plan_batches(const TermsOf& terms_of) {
    const std::vector<Index>& place = workspaces_[0].place_of_row;
    std::size_t first_value = 0;
    for (Index at = 0; at < count(layout_.nodes); ++at) {
        const Supernode& node = layout_.nodes[at];
        const Index task = count(first_batch_of_task_);
        const bool opens_task = task <= layout_.tasks() && at == layout_.task_start[task];
        if (opens_task) first_batch_of_task_.push_back(count(batches_));
        if (opens_task || node.first_value - first_value >= values_in_a_batch) {
            batches_.push_back({at, terms_.size()});
            first_value = node.first_value;
            pool_.check_in(0);
        }
        locate_rows(node, 0);
        for (Index column = 0; column < node.width; ++column) {
            const std::size_t first_term = terms_.size();
            terms_of(node.first_column + column, terms_);
            const Index offset =
                static_cast<Index>(node.first_value - first_value) + column * node.height;
            for (Term& term : std::span(terms_).subspan(first_term))
                term.row = offset + place[term.row];
        }
    }
    first_batch_of_task_.resize(layout_.tasks() + 1, count(batches_));
    batches_.push_back({count(layout_.nodes), terms_.size()});
}

void Cholesky::plan_solves() {
    forward_rows_ = layout_.rows;
    if (layout_.first_of_top() == count(layout_.nodes)) return;
    const Index top = layout_.nodes[layout_.first_of_top()].first_column;
    std::vector<Index> item_of(layout_.size(), none);
    for (Index task = 0; task < layout_.tasks(); ++task) {
        const Index first_item = vector_size();
        const Index end = layout_.nodes[layout_.task_start[task + 1]].first_row;
        for (Index at = layout_.nodes[layout_.task_start[task]].first_row; at < end; ++at) {
            const Index row = forward_rows_[at];
            if (row < top) continue;
            if (item_of[row] < first_item) {
                item_of[row] = vector_size();
                spilled_rows_.push_back(row);
            }
            forward_rows_[at] = item_of[row];
        }
    }
}

void Cholesky::factor(std::span<const double> weights) {
    const std::vector<Index>& first = first_batch_of_task_;
    pool_.run(layout_.tasks(), layout_.values >= values_worth_threads, [&](int task, int thread) {
        for (Index at = first[task]; at < first[task + 1]; ++at) factor_batch(at, weights, thread);
    });
    for (Index at = first.back(); at + 1 < count(batches_); ++at) factor_batch(at, weights, 0);
}

void Cholesky::factor_batch(Index batch, std::span<const double> weights, int thread) {
    const Batch &begin = batches_[batch], &end = batches_[batch + 1];
    const Supernode& last = layout_.nodes[end.first - 1];
    double* const values = &values_[layout_.nodes[begin.first].first_value];
    std::fill(values, values_.data() + last.first_value + last.size(), 0.0);
    for (std::size_t at = begin.first_term; at < end.first_term; ++at) {
        const Term& term = terms_[at];
        values[term.row] += term.coefficient * weights[term.weight];
    }
    for (Index at = begin.first; at < end.first; ++at) factor_supernode(at, thread);
    check_in_after(
        work_for_a_term * static_cast<double>(end.first_term - begin.first_term + last.size()),
        thread);
}

void Cholesky::check_in_after(double work, int thread) {
    double& since = workspaces_[thread].work_since_check;
    since += work;
    if (since < work_between_checks) return;
    since = 0;
    pool_.check_in(thread);
}

void Cholesky::locate_rows(const Supernode& node, int thread) {
    Index* const place = workspaces_[thread].place_of_row.data();
    for (Index at = 0; const Index row : layout_.rows_of(node)) place[row] = at++;
}

void Cholesky::factor_supernode(Index at, int thread) {
    const Supernode& node = layout_.nodes[at];
    const dense::Panel panel{&values_[node.first_value], node.width, node.height};
    double* const pivots = &pivots_[node.first_column];
    for (Index column = 0; column < node.width; ++column) {
        pivots[column] = pivot_floor(panel.column(column)[column]);
    }
    if (const std::span<const Update> updates = layout_.updates_of(at); !updates.empty()) {
        locate_rows(node, thread);
        at < layout_.first_of_top() ? apply(updates, node, panel.values, thread)
                                    : apply_in_pieces(updates, node);
    }
    if (node.width > 1) {
        dense::factor_panel(panel, pivots, identity_.data());
        return;
    }
    *pivots = dense::safe_pivot(*panel.values, *pivots);
    const double reciprocal = *panel.values = 1 / *pivots;
    for (Index row = 1; row < node.height; ++row) panel.values[row] *= reciprocal;
}

void Cholesky::apply(std::span<const Update> updates, const Supernode& node, double* into,
                     int thread) {
    Workspace& workspace = workspaces_[thread];
    const Index* const place = workspace.place_of_row.data();
    const dense::Panel target{into, node.width, node.height};
    for (const Update& update : updates) {
        const Supernode& source = layout_.nodes[update.source];
        const Index* const rows = &layout_.rows[source.first_row];
        const double* const values = &values_[source.first_value];
        if (source.width == 1 && (update.columns <= 2 || source.height - update.offset <= 16)) {
            for (Index at = update.offset; at < update.offset + update.columns; ++at) {
                const double factor = values[at] * pivots_[source.first_column];
                double* const column = target.column(rows[at] - node.first_column);
                for (Index row = at; row < source.height; ++row) {
                    column[place[rows[row]]] -= factor * values[row];
                }
            }
            continue;
        }
        for (Index row = update.offset; row < source.height; ++row) {
            workspace.places[row] = place[rows[row]];
        }
        dense::subtract_product({values, source.width, source.height},
                                &pivots_[source.first_column], update.offset, update.columns,
                                &workspace.places[update.offset], target);
        check_in_after(work_of(update, source), thread);
    }
}

// The first piece goes into the panel, and each other into a panel of its own.
void Cholesky::apply_in_pieces(std::span<const Update> updates, const Supernode& node) {
    double* const panel = &values_[node.first_value];
    const std::size_t size = node.size();
    double total = 0;
    for (const Update& update : updates) total += work_of(update, layout_.nodes[update.source]);
    const double least = least_piece + piece_work_for_an_entry * static_cast<double>(size);
    int pieces = 1;
    while (pieces < most_pieces && total >= 2 * pieces * least) pieces *= 2;
    if (pieces == 1) {
        apply(updates, node, panel, 0);
        return;
    }
    std::array<Index, most_pieces + 1> start{};
    double sum = 0;
    for (Index piece = 1, at = 0; piece < pieces; ++piece) {
        for (; at < count(updates) && sum < total * piece / pieces; ++at) {
            sum += work_of(updates[at], layout_.nodes[updates[at].source]);
        }
        start[piece] = at;
    }
    start[pieces] = count(updates);
    pieces_.resize(std::max(pieces_.size(), (pieces - 1) * size));
    pool_.run(pieces, true, [&](int piece, int thread) {
        double* const into = piece == 0 ? panel : &pieces_[(piece - 1) * size];
        if (piece > 0) std::fill_n(into, size, 0.0);
        locate_rows(node, thread);
        apply(updates.subspan(start[piece], start[piece + 1] - start[piece]), node, into, thread);
    });
    for (int piece = 1; piece < pieces; ++piece) {
        const double* const part = &pieces_[(piece - 1) * size];
        for (std::size_t at = 0; at < size; ++at) panel[at] += part[at];
    }
}

void Cholesky::solve(std::span<double> vector) {
    assert(count(vector) == vector_size());
    const bool worth_threads = layout_.values >= values_worth_threads;
    const std::vector<Index>& start = layout_.task_start;
    const std::span<double> spilled = vector.subspan(layout_.size());
    std::ranges::fill(spilled, 0.0);
    pool_.run(layout_.tasks(), worth_threads, [&](int task, int thread) {
        forward(start[task], start[task + 1], vector.data(), workspaces_[thread].below.data());
    });
    for (Index at = 0; at < count(spilled); ++at) vector[spilled_rows_[at]] += spilled[at];
    forward(start.back(), count(layout_.nodes), vector.data(), workspaces_[0].below.data());
    pool_.check_in(0);
    backward(start.back(), count(layout_.nodes), vector.data(), workspaces_[0].below.data());
    pool_.run(layout_.tasks(), worth_threads, [&](int task, int thread) {
        backward(start[task], start[task + 1], vector.data(), workspaces_[thread].below.data());
    });
}

void Cholesky::forward(Index first, Index end, double* vector, double* below) const {
    for (const Supernode& node : std::span(layout_.nodes).subspan(first, end - first)) {
        const double* const values = &values_[node.first_value];
        const Index* const rows = &forward_rows_[node.first_row];
        double* const own = vector + node.first_column;
        if (node.width == 1) {
            forward_narrow<1>(values, rows, node.height, own, vector);
        } else if (node.width == 2) {
            forward_narrow<2>(values, rows, node.height, own, vector);
        } else if (node.width == 3) {
            forward_narrow<3>(values, rows, node.height, own, vector);
        } else if (node.width == 4) {
            forward_narrow<4>(values, rows, node.height, own, vector);
        } else {
            dense::solve_forward({values, node.width, node.height}, own, below);
            for (Index row = node.width; row < node.height; ++row) {
                vector[rows[row]] += below[row - node.width];
            }
        }
    }
}

void Cholesky::backward(Index first, Index end, double* vector, double* below) const {
    for (Index at = end - 1; at >= first; --at) {
        const Supernode& node = layout_.nodes[at];
        const double* const values = &values_[node.first_value];
        const Index* const rows = &layout_.rows[node.first_row];
        double* const own = vector + node.first_column;
        if (node.width == 1) {
            backward_narrow<1>(values, rows, node.height, own, vector);
        } else if (node.width == 2) {
            backward_narrow<2>(values, rows, node.height, own, vector);
        } else if (node.width == 3) {
            backward_narrow<3>(values, rows, node.height, own, vector);
        } else if (node.width == 4) {
            backward_narrow<4>(values, rows, node.height, own, vector);
        } else {
            for (Index row = node.width; row < node.height; ++row) {
                below[row - node.width] = vector[rows[row]];
            }
            dense::solve_backward({values, node.width, node.height}, own, below);
        }
    }
}

}  // namespace flowbackend
