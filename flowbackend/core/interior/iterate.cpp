#include "interior/iterate.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "common/wide_vectors.hpp"

namespace flowbackend::interior {
namespace {

constexpr Index columns_in_a_block = 1024, least_block = 64, entries_in_a_block = 8192;
constexpr Index entries_worth_threads = 20'000;
// Gondzio's corrector leaves a product alone within this factor of the centre.
constexpr double central_band = 10;
constexpr double longest_step = 2;
// A column that the rows hold at zero may have any dual, and so any rounding in its residual.
constexpr double rounding_share = 1e-12;
constexpr int most_refinements = 3;

// The largest of some numbers, or zero. The bits of positive doubles, read as integers, keep their
// order. Compilers vectorise a maximum of integers, but not one of doubles.
class Largest {
  public:
    void add(double number) { bits_ = std::max(bits_, std::bit_cast<std::int64_t>(number)); }
    double get() const { return std::bit_cast<double>(bits_); }

  private:
    std::int64_t bits_ = 0;
};

// In eight running sums, whatever the width of the processor's vectors.
template <class Term>
double sum_of(Index first, Index end, Term term) {
    constexpr std::ptrdiff_t lanes = 8;
    std::array<double, lanes> sums{};
    std::ptrdiff_t at = first;
    for (; at + lanes <= end; at += lanes) {
        for (std::ptrdiff_t lane = 0; lane < lanes; ++lane) sums[lane] += term(at + lane);
    }
    double sum = 0;
    for (; at < end; ++at) sum += term(at);
    for (const double each : sums) sum += each;
    return sum;
}

ALSO_FOR_AVX2 void add_multiple(double* into, double factor, const double* items, Index first,
                                Index end) {
    INDEPENDENT_ROUNDS
    for (Index at = first; at < end; ++at) into[at] += factor * items[at];
}

ALSO_FOR_AVX2 double largest_of(const double* numbers, std::size_t size) {
    Largest largest;
    for (std::size_t at = 0; at < size; ++at) largest.add(std::abs(numbers[at]));
    return largest.get();
}

}  // namespace

double largest_size(std::span<const double> numbers) {
    return largest_of(numbers.data(), numbers.size());
}

Iterate::Iterate(const StandardForm& form, NewtonSystem& system, ThreadPool& pool)
    : form_(form),
      system_(system),
      pool_(pool),
      to_upper_(form.boxed()),
      row_residual_(form.rows()),
      column_residual_(form.columns()),
      weighted_(form.columns()),
      miss_(form.rows()),
      step_target_(form.columns() + to_upper_),
      trial_target_(step_target_.size()) {
    for (Point* point : std::array<Point*, 3>{&now, &step, &trial}) {
        point->x.resize(step_target_.size());
        point->z.resize(step_target_.size());
        point->y.resize(system.dual_size());
    }
    add_blocks(0, form.first_bounded, 0);
    add_blocks(form.first_bounded, form.first_boxed, 1);
    add_blocks(form.first_boxed, form.columns(), 2);
    parts_.resize(blocks_.size());
    falls_.resize(blocks_.size());
}

void Iterate::add_blocks(Index first, Index end, int bounds) {
    const Matrix& matrix = form_.matrix;
    for (Index next = first + 1; next <= end; ++next) {
        if (next == end || next - first == columns_in_a_block ||
            matrix.start[next] - matrix.start[first] >= entries_in_a_block ||
            (next - first >= least_block && matrix.length(next) > matrix.length(next - 1))) {
            blocks_.push_back({std::exchange(first, next), next, bounds});
        }
    }
}

template <class Pass>
void Iterate::for_blocks(Pass pass) {
    pool_.run(count(blocks_), form_.matrix.nonzeros() >= entries_worth_threads,
              [&](int at, int) { pass(blocks_[at], at); });
}

template <class Pass>
Residuals Iterate::sum_over_blocks(Pass pass) {
    for_blocks([&](Block block, Index at) { parts_[at] = pass(block); });
    Residuals all;
    for (const Residuals& part : parts_) {
        all.ranges = std::max(all.ranges, part.ranges);
        all.columns = std::max(all.columns, part.columns);
        all.products += part.products;
        all.cost_of_columns += part.cost_of_columns;
        all.objective += part.objective;
        all.sum_of_values += part.sum_of_values;
    }
    return all;
}

ALSO_FOR_AVX2 Residuals Iterate::measure_block(Block block, double proximal, double mean_product,
                                               double typical_value) {
    const Index first = block.first, end = block.end, up = to_upper_;
    const double *const x = now.x.data(), *const z = now.z.data(), *const cost = form_.cost.data();
    double *const residual = column_residual_.data(), *const theta = system_.theta();
    Residuals found;
    found.objective = sum_of(first, end, [&](auto j) { return cost[j] * x[j]; });
    found.products = sum_of(first, end, [&](auto j) { return z[j] * x[j]; });
    found.sum_of_values = sum_of(first, end, [&](auto j) { return std::abs(x[j]); });
    system_.multiply_transposed(first, end, now.y.data(), residual);
    INDEPENDENT_ROUNDS
    for (Index j = first; j < end; ++j) residual[j] = cost[j] - residual[j] - z[j];
    if (block.bounds == 0) {
        for (Index j = first; j < end; ++j) {
            const double distance = std::abs(x[j]) + typical_value;
            theta[j] = mean_product / (distance * distance);
        }
    } else {
        INDEPENDENT_ROUNDS
        for (Index j = first; j < end; ++j) theta[j] = z[j] / x[j];
    }
    if (block.bounds == 2) {
        const double* const range = &form_.range[first - form_.first_boxed];
        Largest ranges;
        INDEPENDENT_ROUNDS
        for (Index j = first; j < end; ++j) {
            theta[j] += z[j + up] / x[j + up];
            residual[j] += z[j + up];
            ranges.add(std::abs(range[j - first] - x[j] - x[j + up]) / (1 + range[j - first]));
        }
        found.ranges = ranges.get();
        found.products += sum_of(first + up, end + up, [&](auto j) { return z[j] * x[j]; });
    }
    for (Index j = first; j < end && !form_.quadratic.empty(); ++j) {
        theta[j] += form_.quadratic[j];
        residual[j] += form_.quadratic[j] * x[j];
        found.objective += form_.quadratic[j] * x[j] * x[j] / 2;
    }
    for (Index j = first; j < end; ++j) theta[j] = 1 / (theta[j] + proximal);
    Largest columns;
    for (Index j = first; j < end; ++j) columns.add(std::abs(residual[j]) - rounding_share * z[j]);
    found.columns = columns.get();
    found.cost_of_columns =
        sum_of(first, end, [&](auto j) { return std::abs(residual[j] * x[j]); });
    return found;
}

Residuals Iterate::measure(double proximal, double mean_product, double typical_value) {
    Residuals found = sum_over_blocks(
        [&](Block block) { return measure_block(block, proximal, mean_product, typical_value); });
    system_.multiply(form_.right, -1, now.x.data(), row_residual_.data());
    found.rows = largest_size(row_residual_);
    found.cost_of_rows =
        sum_of(0, form_.rows(), [&](auto i) { return std::abs(now.y[i] * row_residual_[i]); });
    found.objective += form_.offset;
    return found;
}

ALSO_FOR_AVX2 void Iterate::set_targets(Index first, Index end, const Aim& aim) {
    const double *const x = now.x.data(), *const z = now.z.data(), *const dx = step.x.data(),
                        *const dz = step.z.data();
    double* const target = trial_target_.data();
    const double centre = aim.centre;
    if (aim.kind == Aim::Kind::affine) {
        INDEPENDENT_ROUNDS
        for (Index j = first; j < end; ++j) target[j] = -x[j] * z[j];
    } else if (aim.kind == Aim::Kind::second_order) {
        INDEPENDENT_ROUNDS
        for (Index j = first; j < end; ++j) target[j] = centre - x[j] * z[j] - dx[j] * dz[j];
    } else {
        const double low = centre / central_band, high = centre * central_band;
        const double primal = aim.lengths.primal, dual = aim.lengths.dual;
        const double* const before = step_target_.data();
        INDEPENDENT_ROUNDS
        for (Index j = first; j < end; ++j) {
            const double product = (x[j] + primal * dx[j]) * (z[j] + dual * dz[j]);
            const double rise = low - product, fall = high - product;
            const double limited = fall < -high ? -high : fall;
            target[j] = before[j] + (rise > 0 ? rise : 0) + (limited < 0 ? limited : 0);
        }
    }
}

ALSO_FOR_AVX2 void Iterate::set_weighted(Block block) {
    const Index first = block.first, end = block.end, up = to_upper_;
    const double *const x = now.x.data(), *const z = now.z.data(), *const theta = system_.theta();
    const double *const residual = column_residual_.data(), *const target = trial_target_.data();
    double* const weighted = weighted_.data();
    if (block.bounds == 0) {
        for (Index j = first; j < end; ++j) weighted[j] = theta[j] * residual[j];
    } else if (block.bounds == 1) {
        INDEPENDENT_ROUNDS
        for (Index j = first; j < end; ++j)
            weighted[j] = theta[j] * (residual[j] - target[j] / x[j]);
    } else {
        const double* const range = &form_.range[first - form_.first_boxed];
        INDEPENDENT_ROUNDS
        for (Index j = first; j < end; ++j) {
            const double upper = target[j + up] - z[j + up] * (range[j - first] - x[j] - x[j + up]);
            weighted[j] = theta[j] * (residual[j] - target[j] / x[j] + upper / x[j + up]);
        }
    }
}

// From dx, finds dw and dz.
ALSO_FOR_AVX2 Iterate::Falls Iterate::complete_block(Block block, Direction& direction,
                                                     const double* target) const {
    const Index first = block.first, end = block.end, up = to_upper_;
    const double *const x = now.x.data(), *const z = now.z.data();
    double *const dx = direction.x.data(), *const dz = direction.z.data();
    if (block.bounds == 2) {
        const double* const range = &form_.range[first - form_.first_boxed];
        INDEPENDENT_ROUNDS
        for (Index j = first; j < end; ++j)
            dx[j + up] = range[j - first] - x[j] - x[j + up] - dx[j];
    }
    Largest primal, dual;
    for (Index side = 0; side < block.bounds; ++side) {
        INDEPENDENT_ROUNDS
        for (Index j = first + side * up; j < end + side * up; ++j) {
            const double reciprocal = -1 / (x[j] * z[j]), primal_fall = dx[j] * z[j] * reciprocal;
            const double dual_fall = target[j] * reciprocal - primal_fall;
            dz[j] = -dual_fall * z[j];
            primal.add(primal_fall);
            dual.add(dual_fall);
        }
    }
    return {primal.get(), dual.get()};
}

template <class Prepare>
void Iterate::complete(Direction& direction, const std::vector<double>& target, Prepare prepare) {
    for_blocks([&](Block block, Index at) {
        prepare(block);
        falls_[at] = complete_block(block, direction, target.data());
    });
    Falls fastest{1 / longest_step, 1 / longest_step};
    for (const Falls& falls : falls_) {
        fastest = {std::max(fastest.primal, falls.primal), std::max(fastest.dual, falls.dual)};
    }
    StepLengths& longest = direction.longest;
    longest = {1 / fastest.primal, 1 / fastest.dual};
    // Q ties the dual equations to x.
    if (!form_.quadratic.empty())
        longest.primal = longest.dual = std::min(longest.primal, longest.dual);
}

void Iterate::find_trial(const Aim& aim) {
    ++solves;
    for_blocks([&](Block block, Index) {
        for (Index side = 0; side < block.bounds; ++side) {
            set_targets(block.first + side * to_upper_, block.end + side * to_upper_, aim);
        }
        set_weighted(block);
    });
    system_.solve(row_residual_, weighted_, trial.y);
    complete(trial, trial_target_, [&](Block block) {
        system_.finish(block.first, block.end, weighted_.data(), trial.y.data(), trial.x.data());
    });
}

void Iterate::accept_trial() {
    std::swap(step, trial);
    step_target_.swap(trial_target_);
}

double Iterate::refine(double allowed) {
    const auto miss_of = [&](const Direction& direction) {
        system_.multiply(row_residual_, -1, direction.x.data(), miss_.data());
        return largest_size(miss_);
    };
    double miss = miss_of(step);
    for (int round = 0; round < most_refinements && miss > allowed; ++round) {
        ++solves;
        std::ranges::fill(weighted_, 0.0);
        system_.solve(miss_, weighted_, trial.y);
        complete(trial, step_target_, [&](Block block) {
            system_.finish(block.first, block.end, weighted_.data(), trial.y.data(),
                           trial.x.data());
            add_multiple(trial.x.data(), 1, step.x.data(), block.first, block.end);
        });
        const double after = miss_of(trial);
        if (!(after < miss)) break;
        add_multiple(trial.y.data(), 1, step.y.data(), 0, form_.rows());
        std::swap(step, trial);
        if (std::exchange(miss, after) < 2 * after) break;
    }
    return miss;
}

ALSO_FOR_AVX2 double Iterate::block_products_after(Block block, StepLengths lengths) const {
    const double *const x = now.x.data(), *const z = now.z.data(), *const dx = step.x.data(),
                        *const dz = step.z.data();
    double sum = 0;
    for (Index side = 0; side < block.bounds; ++side) {
        sum += sum_of(block.first + side * to_upper_, block.end + side * to_upper_, [&](auto j) {
            return (x[j] + lengths.primal * dx[j]) * (z[j] + lengths.dual * dz[j]);
        });
    }
    return sum;
}

double Iterate::products_after(StepLengths lengths) {
    return sum_over_blocks([&](Block block) {
               return Residuals{.products = block_products_after(block, lengths)};
           })
        .products;
}

void Iterate::move(StepLengths lengths) {
    for_blocks([&](Block block, Index) {
        for (Index side = 0; side < std::max(block.bounds, 1); ++side) {
            const Index first = block.first + side * to_upper_, end = block.end + side * to_upper_;
            add_multiple(now.x.data(), lengths.primal, step.x.data(), first, end);
            add_multiple(now.z.data(), lengths.dual, step.z.data(), first, end);
        }
    });
    add_multiple(now.y.data(), lengths.dual, step.y.data(), 0, form_.rows());
}

}  // namespace flowbackend::interior
