// Solving with the forest: amounts travel up toward the tops, and weights spread down from them.
#include <algorithm>
#include <functional>
#include <tuple>
#include <utility>

#include "network/forest.hpp"

namespace flowbackend::network {

void Forest::solve(std::span<const Term> rows, Terms& result, double threshold) {
    result.clear();
    if (rows.size() <= 2) {
        Term ends[2] = {{tree_.root(), 0}, {tree_.root(), 0}};
        std::ranges::copy_if(rows, ends, [&](Term row) { return columns_.is_node(row.index); });
        carry_pair(ends[0], ends[1], result, threshold);
    } else {
        carry_many(rows, result, threshold);
    }
    if (!cycle_tops_.empty()) close_cycles(result, threshold);
    if (!columns_.side_rows().empty()) settle_side_rows(rows, result, threshold);
    work_ += std::ssize(result) * (columns_.side_rows().empty() ? 4 : 10);
}

// Moves an amount over the node's arc, and returns where it arrives.
inline Index Forest::carry(Index node, double& amount, Terms& result) {
    const auto& link = tree_[node];
    if (link.on_cycle && link.parent == tree_.root()) {
        cycle_tops_.push_back({node, amount});
    } else {
        result.push_back({link.variable, amount * link.inverse});
        amount *= link.gain;
    }
    return link.parent;
}

void Forest::carry_pair(Term first, Term second, Terms& result, double threshold) {
    while (first.index != second.index) {
        if (tree_[first.index].size < tree_[second.index].size) {
            first.index = carry(first.index, first.value, result);
        } else {
            second.index = carry(second.index, second.value, result);
        }
    }
    double amount = add_cancelling(first.value, second.value, threshold);
    for (Index node = first.index; amount != 0 && node != tree_.root();) {
        node = carry(node, amount, result);
    }
}

// Each new path ends on an older one, so taking the paths newest first takes children first.
void Forest::carry_many(std::span<const Term> rows, Terms& result, double threshold) {
    if (count(rows) > columns_.rows() / 4) return carry_all(rows, result, threshold);
    visited_[tree_.root()] = true;
    path_ends_.assign(1, 0);
    for (const auto [row, amount] : rows) {
        if (!columns_.is_node(row)) continue;
        pending_[row] = add_cancelling(pending_[row], amount, threshold);
        for (Index node = row; !visited_[node]; node = tree_[node].parent) {
            visited_[node] = true;
            order_.push_back(node);
        }
        if (count(order_) > path_ends_.back()) path_ends_.push_back(count(order_));
    }
    for (Index path = count(path_ends_) - 1; path > 0; --path) {
        for (Index place = path_ends_[path - 1]; place < path_ends_[path]; ++place) {
            const Index node = order_[place];
            visited_[node] = false;
            if (double amount = std::exchange(pending_[node], 0); amount != 0) {
                const Index parent = carry(node, amount, result);
                pending_[parent] = add_cancelling(pending_[parent], amount, threshold);
            }
        }
    }
    pending_[tree_.root()] = 0;
    order_.clear();
}

// The thread lists parents first, so backwards it takes children first.
void Forest::carry_all(std::span<const Term> rows, Terms& result, double threshold) {
    for (const auto [row, amount] : rows) {
        if (columns_.is_node(row)) pending_[row] = add_cancelling(pending_[row], amount, threshold);
    }
    const Index root = tree_.root();
    for (Index node = tree_.previous(root); node != root; node = tree_.previous(node)) {
        if (double amount = std::exchange(pending_[node], 0); amount != 0) {
            const Index parent = carry(node, amount, result);
            pending_[parent] = add_cancelling(pending_[parent], amount, threshold);
        }
    }
    pending_[root] = 0;
}

// What reaches the top of a cycle goes round it without end: a geometric series.
void Forest::close_cycles(Terms& result, double threshold) {
    std::erase_if(result, [&](Term term) {
        const Index node = owner_[term.index];
        if (tree_[node].on_cycle) gathered_.add(node, term.value);
        return tree_[node].on_cycle;
    });
    for (auto [top, amount] : cycle_tops_) {
        amount *= cycle_factor_[top];
        gathered_.add(top, amount * tree_[top].inverse);
        amount *= tree_[top].gain;
        for (Index node = other_end(top); node != top; node = tree_[node].parent) {
            gathered_.add(node, amount * tree_[node].inverse, threshold);
            amount *= tree_[node].gain;
        }
    }
    cycle_tops_.clear();
    gathered_.drain([&](Index node, double value) { result.push_back({arc_of(node), value}); });
}

void Forest::settle_side_rows(std::span<const Term> rows, Terms& result, double threshold) {
    for (const auto [row, amount] : rows) {
        if (!columns_.is_node(row)) gathered_.add(row, -amount, threshold);
    }
    for (const Term& term : result) {
        columns_.for_border_entries(term.index, [&](Index row, double entry) {
            gathered_.add(row, entry * term.value, threshold);
        });
    }
    gathered_.drain([&](Index row, double value) { result.push_back({arc_of(row), value}); });
}

void Forest::solve_transposed(std::span<const Term> variables, RowWeights& weights) {
    weights.clear();
    const Matrix& bordered = columns_.bordered_rows();
    for (const auto [variable, amount] : variables) {
        const Index row = owner_[variable];
        if (amount == 0) continue;
        add_source(row, amount);
        if (columns_.is_node(row) || !columns_.has_border()) continue;
        work_ += 4 * std::int64_t{bordered.length(row)};
        for (Index entry = bordered.start[row]; entry < bordered.start[row + 1]; ++entry) {
            const Index node = owner_[bordered.index[entry]];
            if (node != none) add_source(node, amount * bordered.value[entry]);
        }
    }

    // With many sources, sorting them would cost more than a look at every node.
    if (count(order_) > 16 + columns_.rows() / 64) {
        work_ += 2 * std::int64_t{columns_.rows()};
        for (Index node = tree_.next(tree_.root()); node != tree_.root(); node = tree_.next(node)) {
            if (pending_[node] == 0 && !(tree_[node].on_cycle && is_top(node))) continue;
            spread(node, weights);
            node = tree_.last(node);
        }
    } else {
        const auto start_of = [&](Index node) {
            return tree_[node].on_cycle ? top_of(node) : node;
        };
        // Ancestors come first: a cycle's top, and then the larger subtrees.
        std::ranges::sort(order_, std::greater(), [&](Index node) {
            return std::tuple(tree_[node].on_cycle, tree_[node].size, node);
        });
        for (const Index node : order_) {
            if (pending_[node] != 0) spread(start_of(node), weights);
        }
    }
    work_ += 4 * std::ssize(weights.support);
    order_.clear();
}

inline void Forest::add_source(Index node, double amount) {
    if (pending_[node] == 0) order_.push_back(node);
    pending_[node] += amount;
}

// Fills the subtree of `start`, above which all weights are zero, and uses up its sources.
void Forest::spread(Index start, RowWeights& weights) {
    double* const value = weights.value.data();
    const Index size = tree_[start].size;
    weights.support.resize(weights.support.size() + size);
    Index* const support = &weights.support.back() + 1 - size;

    value[start] =
        tree_[start].on_cycle ? weight_at_top(start) : pending_[start] * tree_[start].inverse;
    pending_[start] = 0;
    support[0] = start;
    for (Index place = 1, node = start; place < size; ++place) {
        node = tree_.next(node);
        const auto& link = tree_[node];
        value[node] = link.gain * value[link.parent];
        if (pending_[node] != 0) value[node] += std::exchange(pending_[node], 0) * link.inverse;
        support[place] = node;
    }
}

double Forest::weight_at_top(Index top) const {
    double sum = pending_[top] * tree_[top].inverse, gain = tree_[top].gain;
    for (Index node = other_end(top); node != top; node = tree_[node].parent) {
        sum += gain * pending_[node] * tree_[node].inverse;
        gain *= tree_[node].gain;
    }
    return sum * cycle_factor_[top];
}

}  // namespace flowbackend::network
