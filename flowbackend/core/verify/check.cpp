#include "verify/check.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "common/extended.hpp"
#include "common/large_vector.hpp"
#include "common/wide_vectors.hpp"
#include "verify/shortfall.hpp"

namespace flowbackend::verify {
namespace {

// What rounding can leave in a reduced cost and in a row, beside the terms.
constexpr double dual_rounding = 2e-14, row_rounding = 2e-15;
// From here on, rounding alone can hide a shortfall.
constexpr double huge_value = 1e10;
// A sum this small beside its terms is zero: a ray is exact for a matrix this close to the model's.
constexpr double cancellation = 1e-11;
// In a proof of infeasibility, a column whose weight nearly cancels is taken to lie within this
// distance of zero. So no such proof rules out a point of modest size.
constexpr double modest_value = 1e4;
// What a proof must win by, beside its terms, for the margin not to be rounding.
constexpr double rounding = 4e-16;

struct Sum {
    double total = 0, magnitude = 0;

    void add(double term) {
        total += term;
        magnitude += std::abs(term);
    }
    bool cancels() const { return std::abs(total) <= cancellation * magnitude; }
};

// A sum of products, in units of 2^exponent. In plain doubles, terms that overflow or underflow
// would seem to cancel, whatever the sign of their true sum.
struct ScaledSum : Sum {
    int exponent = 0;

    void add_product(double first, double second) {
        if (first == 0 || second == 0) return;
        int of_first = 0, of_second = 0;
        const double fraction = std::frexp(first, &of_first) * std::frexp(second, &of_second);
        const int own = of_first + of_second;
        if (magnitude == 0 || own > exponent) {
            total = std::ldexp(total, exponent - own);
            magnitude = std::ldexp(magnitude, exponent - own);
            exponent = own;
        }
        add(std::ldexp(fraction, own - exponent));
    }
};

// Whether an arc has one entry or two cannot be predicted, so both cases run without a branch.
inline Sum column_product(const Matrix& matrix, Index column, std::span<const double> weights) {
    const Index first = matrix.start[column], last = matrix.start[column + 1] - 1;
    const auto term = [&](Index entry) {
        return matrix.value[entry] * weights[matrix.index[entry]];
    };
    Sum sum;
    if (last < first) return sum;
    sum.add(term(first));
    for (Index entry = first + 1; entry < last; ++entry) sum.add(term(entry));
    sum.add(term(last) * (last > first));
    return sum;
}

void add_column(const Matrix& matrix, Index column, double value, std::span<Sum> sums) {
    for (Index entry = matrix.start[column]; entry < matrix.start[column + 1]; ++entry) {
        sums[matrix.index[entry]].add(matrix.value[entry] * value);
    }
}

// The plain product is much quicker, and nearly always in range.
ScaledSum scaled_column_product(const Matrix& matrix, Index column,
                                std::span<const double> weights) {
    const Sum plain = column_product(matrix, column, weights);
    if (std::isnormal(plain.magnitude)) return {plain};
    ScaledSum sum;
    for (Index entry = matrix.start[column]; entry < matrix.start[column + 1]; ++entry) {
        sum.add_product(matrix.value[entry], weights[matrix.index[entry]]);
    }
    return sum;
}

std::vector<ScaledSum> row_products(const Matrix& matrix, std::span<const double> values) {
    std::vector<ScaledSum> sums(matrix.rows);
    for (Index column = 0; column < matrix.columns(); ++column) {
        for (Index entry = matrix.start[column]; entry < matrix.start[column + 1]; ++entry) {
            sums[matrix.index[entry]].add_product(matrix.value[entry], values[column]);
        }
    }
    return sums;
}

// In a loop of its own, where the wide sum can stay in a register.
double objective_of(const LpData& program, std::span<const double> values,
                    std::span<const Index> flowing) {
    Extended sum = program.offset;
    for (const Index column : flowing) {
        sum += static_cast<Extended>(program.cost[column]) * values[column];
    }
    return static_cast<double>(sum);
}

// For each row, the most that a unit of its dual moves a reduced cost, beside that column's cost,
// and at least one. A dual that looks negligible can carry a whole cost through a large entry.
std::vector<double> leverages(const LpData& program) {
    const Matrix& matrix = program.matrix;
    std::vector<double> largest(program.rows(), 1.0);
    for (Index column = 0; column < program.columns(); ++column) {
        const double scale = 1 / (1 + std::abs(program.cost[column]));
        for (Index entry = matrix.start[column]; entry < matrix.start[column + 1]; ++entry) {
            double& own = largest[matrix.index[entry]];
            own = std::max(own, scale * std::abs(matrix.value[entry]));
        }
    }
    return largest;
}

double violation_of(const LpData& program, Index row, double level) {
    return std::max({program.row_lower[row] - level, level - program.row_upper[row], 0.0});
}

// The row passes only by the allowance for the size of its terms.
bool needs_allowance_for_terms(const LpData& program, Index row, Sum activity, double tolerance) {
    return violation_of(program, row, activity.total) >
           tolerance * primal_scale(std::abs(activity.total)) + row_rounding * activity.magnitude;
}

bool could_hide_shortfall(const LpData& program, std::span<const double> values,
                          std::span<const Sum> activity, double tolerance) {
    std::vector<double> levels(program.rows()), errors(program.rows());
    const auto note_error = [&](Index row) {
        errors[row] = violation_of(program, row, activity[row].total) +
                      row_rounding * activity[row].magnitude;
    };
    for (Index row = 0; row < program.rows(); ++row) {
        levels[row] = activity[row].total;
        if (needs_allowance_for_terms(program, row, activity[row], tolerance)) note_error(row);
    }
    const Matrix& matrix = program.matrix;
    for (Index column = 0; column < program.columns(); ++column) {
        if (std::abs(values[column]) < huge_value) continue;
        std::ranges::for_each(matrix.index.subspan(matrix.start[column], matrix.length(column)),
                              note_error);
    }
    return !can_take_up(program, values, levels, errors);
}

// NaN counts as an infinite violation.
void note(Violation& worst, Index variable, double amount, double scale) {
    if (amount <= worst.size * scale && scale < infinity) return;
    const double size = amount / scale;
    worst = {size > 0 ? size : infinity, variable};
}

// Most variables rest on the bound that their multiplier pushes them to, or have a multiplier no
// larger than `negligible`. One test without a branch passes them, and fails for NaN.
inline bool is_plain(double level, double lower, double upper, double multiplier,
                     double negligible) {
    const bool rests =
        ((multiplier > 0) & (level == lower)) | ((multiplier < 0) & (level == upper));
    return (lower <= level) & (level <= upper) & (std::abs(level) < huge_value) &
           ((rests & (std::abs(multiplier) < infinity)) | (std::abs(multiplier) <= negligible));
}

// Columns are screened so many at a time.
constexpr Index block = 64;

ALSO_FOR_AVX2 bool are_plain(Index size, const double* values, const double* lower,
                             const double* upper, const double* reduced, const double* round_offs,
                             double largest_so_far) {
    std::int64_t plain = 0;
    for (Index at = 0; at < size; ++at) {
        const double negligible = round_offs[at] < largest_so_far ? round_offs[at] : largest_so_far;
        plain += is_plain(values[at], lower[at], upper[at], reduced[at], negligible);
    }
    return plain == size;
}

ALSO_FOR_AVX2 bool any_above(std::span<const double> lower, std::span<const double> upper) {
    std::int64_t above = 0;
    for (std::size_t at = 0; at < lower.size(); ++at) above += lower[at] > upper[at];
    return above > 0;
}

bool all_finite(std::span<const double> items) {
    return std::ranges::all_of(items, [](double item) { return std::isfinite(item); });
}

}  // namespace

Optimality measure(const LpData& program, std::span<const double> values,
                   std::span<const double> duals, double feasibility_tolerance) {
    Optimality result;
    const bool priced = count(duals) == program.rows();
    // `gap` is the duality gap that is left by variables which are near their bounds but not on
    // them.
    double gap = 0, objective_terms = 0;
    const double rounding_scale = row_rounding / feasibility_tolerance;
    // Notes a variable's violations. Its multiplier must vanish, up to `round_off`, unless it rests
    // on the bound that the multiplier pushes it to.
    const auto judge = [&](Index variable, Sum level, double lower, double upper, double size,
                           double multiplier, double round_off, double multiplier_scale) {
        const double rooms[] = {upper - level.total, level.total - lower},
                     room = rooms[multiplier > 0], violation = -std::min(rooms[1], rooms[0]);
        // Under a very small tolerance, the scale must not ask for more digits than there are.
        const double scale =
            std::max(primal_scale(size), std::min(1 + size, rounding_scale * level.magnitude));
        note(result.primal, variable, violation, scale);
        note(result.last_resort, variable, violation, 1 + size);
        result.largest_primal = std::max(result.largest_primal, violation);
        const bool is_off_bound = room > feasibility_tolerance * (1 + size);
        const double firm = std::max(std::abs(multiplier) - round_off, 0.0);
        // A product and no branch, which could not be predicted. It also keeps NaN.
        note(result.dual, variable, firm * is_off_bound, multiplier_scale);
        result.largest_dual = std::max(result.largest_dual, std::abs(multiplier) * is_off_bound);
        const double way = room - row_rounding * level.magnitude;
        if ((way > 0) & !is_off_bound & (lower < upper)) [[unlikely]] {
            gap += firm * way;
        }
    };

    const Matrix& matrix = program.matrix;
    const auto flowing = std::make_unique_for_overwrite<Index[]>(program.columns() + 1);
    Index flows = 0;
    bool has_huge_value = false;
    std::vector<double> reduced = large_vector(program.columns(), 0.0);
    std::array<double, block> round_offs{};
    for (Index first = 0; first < program.columns(); first += block) {
        const Index size = std::min(block, program.columns() - first);
        for (Index column = first; column < first + size; ++column) {
            if (priced) {
                const Sum charge = column_product(matrix, column, duals);
                reduced[column] = program.cost[column] - charge.total;
                round_offs[column - first] = dual_rounding * charge.magnitude;
            }
            flowing[flows] = column;
            flows += values[column] != 0;
        }
        if (are_plain(size, &values[first], &program.lower[first], &program.upper[first],
                      &reduced[first], round_offs.data(), result.largest_dual)) {
            continue;
        }
        for (Index column = first; column < first + size; ++column) {
            const double value = values[column], round_off = round_offs[column - first];
            const double lower = program.lower[column], upper = program.upper[column];
            if (is_plain(value, lower, upper, reduced[column],
                         std::min(round_off, result.largest_dual))) {
                continue;
            }
            judge(column, {value, std::abs(value)}, lower, upper, std::abs(value), reduced[column],
                  round_off, 1 + std::abs(program.cost[column]));
            if (std::abs(value) < huge_value) continue;
            has_huge_value = true;
            result.may_hide_shortfall |= value < lower || value > upper;
        }
    }
    if (priced) result.reduced_costs = std::move(reduced);

    std::vector<Sum> activity(program.rows());
    for (const Index column : std::span(flowing.get(), flows)) {
        objective_terms += std::abs(program.cost[column] * values[column]);
        add_column(matrix, column, values[column], activity);
    }
    result.objective = objective_of(program, values, std::span(flowing.get(), flows));

    bool needs_allowance = false;
    std::vector<double> leverage;
    for (Index row = 0; row < program.rows(); ++row) {
        const auto [level, magnitude] = activity[row];
        const double lower = program.row_lower[row], upper = program.row_upper[row];
        const double dual = priced ? duals[row] : 0;
        // Most equalities are missed by rounding alone, and by less than an earlier one was.
        const double miss = std::abs(level - lower);
        const bool adds_nothing =
            (lower == upper) & (std::abs(dual) < infinity) &
            (miss <= std::min(result.largest_primal, feasibility_tolerance)) &
            (miss <= std::min(result.primal.size, result.last_resort.size * (1 + std::abs(level))));
        if ((adds_nothing | is_plain(level, lower, upper, dual, 0)) & (magnitude < infinity))
            continue;
        const double size = std::abs(level) + share_of_terms * magnitude;
        const double room = dual > 0 ? level - lower : upper - level;
        const bool is_wrong = dual != 0 && room > feasibility_tolerance * (1 + size);
        if (is_wrong && leverage.empty()) leverage = leverages(program);
        judge(program.columns() + row, activity[row], lower, upper, size, dual, 0,
              is_wrong ? 1 / leverage[row] : 1);
        needs_allowance |=
            needs_allowance_for_terms(program, row, activity[row], feasibility_tolerance);
    }
    if (has_huge_value || needs_allowance) {
        result.may_hide_shortfall |=
            could_hide_shortfall(program, values, activity, feasibility_tolerance);
    }
    note(result.dual, none, gap, 1 + objective_terms);
    return result;
}

Index crossed_bound(const LpData& program, double tolerance) {
    const auto crossed = [&](double lower, double upper) {
        return lower > upper && lower - upper > tolerance * primal_scale(std::abs(upper));
    };
    if (!any_above(program.lower, program.upper) &&
        !any_above(program.row_lower, program.row_upper)) {
        return none;
    }
    for (Index column = 0; column < program.columns(); ++column) {
        if (crossed(program.lower[column], program.upper[column])) return column;
    }
    for (Index row = 0; row < program.rows(); ++row) {
        if (crossed(program.row_lower[row], program.row_upper[row])) return program.columns() + row;
    }
    return none;
}

// Farkas: every feasible x has ray·(matrix x) - (matrixᵀ ray)·x = 0. `margin` is the least value of
// that sum within the bounds, so a positive one leaves no x.
bool proves_infeasible(const LpData& program, std::span<const double> ray) {
    if (!all_finite(ray)) return false;
    Extended margin = 0;
    double magnitude = 0;
    const auto add_least = [&](double weight, double lower, double upper) {
        if (weight == 0) return;
        const Extended term = static_cast<Extended>(weight) * (weight > 0 ? lower : upper);
        margin += term;
        magnitude += std::abs(static_cast<double>(term));
    };
    for (Index row = 0; row < program.rows(); ++row) {
        add_least(ray[row], program.row_lower[row], program.row_upper[row]);
    }
    for (Index column = 0; column < program.columns(); ++column) {
        const ScaledSum weight = scaled_column_product(program.matrix, column, ray);
        if (std::abs(weight.total) <= row_rounding * weight.magnitude) continue;
        const double reach = weight.cancels() ? modest_value : infinity;
        add_least(-weight.total,
                  std::ldexp(std::max(program.lower[column], -reach), weight.exponent),
                  std::ldexp(std::min(program.upper[column], reach), weight.exponent));
    }
    return static_cast<double>(margin) > rounding * magnitude;
}

bool proves_unbounded(const LpData& program, std::span<const double> ray) {
    if (!all_finite(ray)) return false;
    const auto blocked = [](double step, double lower, double upper) {
        return (step < 0 && lower > -infinity) || (step > 0 && upper < infinity);
    };
    ScaledSum slope;
    for (Index column = 0; column < program.columns(); ++column) {
        if (blocked(ray[column], program.lower[column], program.upper[column])) return false;
        slope.add_product(program.cost[column], ray[column]);
    }
    const std::vector<ScaledSum> steps = row_products(program.matrix, ray);
    for (Index row = 0; row < program.rows(); ++row) {
        if (steps[row].cancels()) continue;
        if (blocked(steps[row].total, program.row_lower[row], program.row_upper[row])) return false;
    }
    return slope.total < -rounding * slope.magnitude;
}

}  // namespace flowbackend::verify
