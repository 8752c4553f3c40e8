// A vector held in full, beside a list that names each of its nonzeros once, in any order.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "common/lp_data.hpp"

namespace flowbackend {

struct SparseVector {
    std::vector<double> value;
    // The first `size` items count. One spare lets a loop write before it decides to keep.
    std::vector<Index> index;
    Index size = 0;
    // A running mean of the work of solving for this vector, which picks the next solve's loops.
    // So keep one vector for each kind of right-hand side.
    double effort = 0;

    explicit SparseVector(Index dimension = 0) : value(dimension), index(dimension + 1) {}

    std::span<const Index> nonzeros() const { return std::span(index).first(size); }

    void clear() {
        if (size > count(value) / 4) {
            std::ranges::fill(value, 0.0);
        } else {
            for (const Index at : nonzeros()) value[at] = 0;
        }
        size = 0;
    }

    // A sum that cancels is kept as 1e-100, since a zero would be listed again by the next call.
    void add(Index at, double amount) {
        const double before = value[at], after = before + amount;
        index[size] = at;
        size += before == 0;
        value[at] = after == 0 ? 1e-100 : after;
    }

    void assign(std::span<const double> items) {
        size = 0;
        for (Index at = 0; at < count(value); ++at) {
            value[at] = items[at];
            index[size] = at;
            size += items[at] != 0;
        }
    }

    double squared_norm() const {
        double sum = 0;
        for (const Index at : nonzeros()) sum += value[at] * value[at];
        return sum;
    }
};

}  // namespace flowbackend
