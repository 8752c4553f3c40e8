#include "lp/estimate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/first_order.hpp"

namespace flowbackend::lp {

Estimate::Estimate(const ScaledProgram& program, std::span<const double> values,
                   std::span<const double> duals)
    : value(values.begin(), values.end()), reduced(program.variables()) {
    value.resize(program.variables());
    std::vector<double> distances, prices;
    // The columns come first, and so each row's activity is whole by its turn.
    for (Index variable = 0; variable < program.variables(); ++variable) {
        const double lower = program.lower[variable], upper = program.upper[variable];
        const double price = program.cost[variable] - program.product(variable, duals);
        const double bound = price > 0 ? lower : upper;
        double level = value[variable];
        if (variable >= program.columns && price != 0 && std::isfinite(bound)) level = bound;
        if (narrow(level) <= narrow(lower)) level = lower;
        if (narrow(level) >= narrow(upper)) level = upper;
        primal_error += std::abs(level - std::exchange(value[variable], level));
        if (level == bound) {
            reduced[variable] = price;
            if (price != 0 && lower < upper) prices.push_back(std::abs(price));
        } else {
            dual_error += std::abs(price);
            const double distance = std::min(level - lower, upper - level);
            if (0 < distance && distance < infinity) distances.push_back(distance);
        }
        if (variable >= program.columns || level == 0) continue;
        program.for_entries(variable, [&](Index row, double entry) {
            value[program.columns + row] += entry * level;
        });
    }
    primal_error /= program.rows * median(std::move(distances));
    dual_error /= program.rows * median(std::move(prices));
}

}  // namespace flowbackend::lp
