#include "interior/starting_point.hpp"

#include <algorithm>
#include <cmath>

#include "interior/first_order.hpp"

namespace flowbackend::interior {
namespace {

// A start that is too far inside costs an iteration for each factor of ten or so. One that is too
// near the boundary costs dozens.
constexpr double primal_margin = 20;
// It keeps an empty row from being singular.
constexpr double least_squares_shift = 1e-12;
// Bounds that stand for infinity must not set the scale.
constexpr double most_gain_from_ranges = 1e3, largest_range_alone = 1e6;
constexpr double largest_product_of_an_upper_bound = 10;

double mean_size(std::span<const double> numbers) {
    double sum = 0;
    for (const double number : numbers) sum += std::abs(number);
    return sum / std::max(count(numbers), 1);
}

// A model with no right-hand sides takes its size from its bounds.
double typical_value(const StandardForm& form, std::span<const double> values) {
    double typical = mean_size(values);
    if (!form.range.empty()) {
        const double from_ranges = median(form.range) / 2 * form.boxed() / form.columns();
        const double most = typical > 0 ? most_gain_from_ranges * typical + 1 : largest_range_alone;
        typical = std::max(typical, std::min(from_ranges, most));
    }
    return typical > 0 ? typical : 1;
}

}  // namespace

Scale find_starting_point(const StandardForm& form, NewtonSystem& system, Point& point) {
    const Index columns = form.columns();
    std::vector<double>&x = point.x, &z = point.z;
    const Index ends[] = {0, form.first_bounded, form.first_boxed, columns};
    system.factor(least_squares_shift);
    std::vector<double> weighted(columns);
    system.solve(form.right, weighted, point.y);
    for (int kind = 0; kind < 3; ++kind) {
        system.finish(ends[kind], ends[kind + 1], weighted.data(), point.y.data(), x.data());
    }

    Scale scale{typical_value(form, std::span(x).first(columns)), mean_size(form.cost)};
    scale.dual += mean_size(form.quadratic) * scale.primal;
    if (!(scale.dual > 0)) scale.dual = 1;
    std::ranges::fill(point.y, 0.0);
    for (Index j = form.first_bounded; j < columns; ++j) {
        z[j] = std::abs(form.cost[j]);
        if (j >= form.first_boxed) {
            x[j + form.boxed()] = std::abs(form.range[j - form.first_boxed] - x[j]);
            if (form.cost[j] < 0) std::swap(z[j], z[j + form.boxed()]);
        }
        x[j] = std::abs(x[j]);
    }
    move_inward(form, {primal_margin * scale.primal, scale.dual}, point);
    return scale;
}

void move_inward(const StandardForm& form, Scale shift, Point& point) {
    double products = 0;
    for (Index j = form.first_bounded; j < count(point.x); ++j) {
        point.x[j] += shift.primal;
        point.z[j] += shift.dual;
        if (j < form.columns()) products += point.x[j] * point.z[j];
    }
    const double mean = products / std::max(form.columns() - form.first_bounded, 1);
    // A far upper bound gets a small dual, or it alone would set the mean product.
    for (Index j = form.columns(); j < count(point.x); ++j) {
        point.z[j] = std::min(point.z[j], largest_product_of_an_upper_bound * mean / point.x[j]);
    }
}

}  // namespace flowbackend::interior
