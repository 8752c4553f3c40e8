// The network simplex from end to end: a start, the chosen method, and its clean-up.
#pragma once

#include <memory>
#include <mutex>

#include "common/answer.hpp"
#include "common/settings.hpp"
#include "network/columns.hpp"
#include "structure/layout.hpp"

namespace flowbackend::network {

enum class Method { primal, dual };

// A matrix under any of its layouts. It solves each program that has this matrix.
class Network {
  public:
    Network(Matrix matrix, Layout layout)
        : matrix_(std::move(matrix)), layout_(std::move(layout)) {}

    const Matrix& matrix() const { return matrix_; }

    // An empty start is a cold one. Once the border's size, summed over the pivots, passes
    // `patience`, the run gives up with `numerical_trouble` and its basis.
    Answer solve(const Program& program, const Basis& start, Method method, double patience,
                 const Settings& settings) const;

  private:
    // Built on first use: the pure primal method does without.
    const Columns& columns() const;

    const Matrix matrix_;
    const Layout layout_;
    mutable std::once_flag built_;
    mutable std::unique_ptr<const Columns> columns_;
};

}  // namespace flowbackend::network
