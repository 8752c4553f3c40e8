#include "simplex/basis_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace flowbackend::simplex {

ColumnsView BasisMatrix::gather(std::span<const Index> basic) {
    const Matrix& matrix = program_.matrix;
    start_.resize(basic.size() + 1);
    for (Index place = 0; place < count(basic); ++place) {
        start_[place + 1] = start_[place] + matrix.length(basic[place]);
    }
    index_.resize(start_.back());
    value_.resize(start_.back());
    for (Index at = 0; const Index variable : basic) {
        for (Index entry = matrix.start[variable]; entry < matrix.start[variable + 1]; ++entry) {
            index_[at] = matrix.index[entry];
            value_[at++] = matrix.value[entry];
        }
    }
    return {program_.rows, start_, index_, value_};
}

bool BasisMatrix::factor(std::vector<Index>& basic, double threshold,
                         const std::function<void()>& poll) {
    constexpr int most_repairs = 10;
    for (int repairs = 0;; ++repairs) {
        auto [dependent, uncovered] = factors.factor(gather(basic), threshold, poll);
        if (dependent.empty() && uncovered.empty()) return repairs == 0;
        for (const Index place : dependent) {
            basic[place] = uncovered.empty() ? none : program_.columns + uncovered.back();
            if (!uncovered.empty()) uncovered.pop_back();
        }
        std::erase(basic, none);
        for (const Index row : uncovered) basic.push_back(program_.columns + row);
        // A repaired basis may prove singular again under a new pivot order. The logical basis
        // cannot.
        if (repairs == most_repairs) std::iota(basic.begin(), basic.end(), program_.columns);
    }
}

// The residual is blown up first, or the solve would drop it as noise.
void BasisMatrix::correct(const Residual& residual, bool transposed, std::span<double> solution) {
    double largest = 0;
    for (const Extended each : residual) {
        largest = std::max(largest, std::abs(static_cast<double>(each)));
    }
    if (!(largest > 1e-200 && largest < infinity)) return;
    SparseVector correction(program_.rows);
    for (Index at = 0; at < program_.rows; ++at) {
        const auto rest = static_cast<double>(residual[at]);
        if (rest != 0) correction.add(at, rest / largest);
    }
    transposed ? factors.solve_transposed(correction) : factors.solve(correction);
    for (const Index at : correction.nonzeros()) solution[at] += largest * correction.value[at];
}

void BasisMatrix::refine(std::span<const Index> basic, Residual right, std::span<double> solution) {
    const Matrix& matrix = program_.matrix;
    for (Index place = 0; place < program_.rows; ++place) {
        const Index variable = basic[place];
        if (solution[place] == 0) continue;
        const Extended level = solution[place];
        for (Index entry = matrix.start[variable]; entry < matrix.start[variable + 1]; ++entry) {
            right[matrix.index[entry]] -= level * matrix.value[entry];
        }
    }
    correct(right, false, solution);
}

void BasisMatrix::refine_transposed(std::span<const Index> basic, Residual right,
                                    std::span<double> solution) {
    const Matrix& matrix = program_.matrix;
    for (Index place = 0; place < program_.rows; ++place) {
        const Index variable = basic[place];
        Extended rest = right[place];
        for (Index entry = matrix.start[variable]; entry < matrix.start[variable + 1]; ++entry) {
            rest -= static_cast<Extended>(solution[matrix.index[entry]]) * matrix.value[entry];
        }
        right[place] = rest;
    }
    correct(right, true, solution);
}

}  // namespace flowbackend::simplex
