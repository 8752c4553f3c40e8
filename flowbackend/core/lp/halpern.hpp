// The two half steps of the primal-dual hybrid gradient method, with reflection and Halpern's pull
// toward the last restart. They run in single precision, on an array for each field, and vectorise.
#pragma once

#include <algorithm>
#include <vector>

#include "common/program.hpp"

namespace flowbackend::lp {

inline float narrow(double number) { return static_cast<float>(std::clamp(number, -1e30, 1e30)); }

// After a plain step T, the point z becomes step T(z) + old z + anchor z₀.
struct Blend {
    // For step `number` of `length` between restarts. The last is plain, to land inside the bounds.
    static Blend at(Index number, Index length) {
        const float keep = static_cast<float>(number) / static_cast<float>(number + 1);
        return number < length ? Blend{2 * keep, -keep, 1 - keep} : Blend{1, 0, 0};
    }

    float operator()(float stepped, float before, float start) const {
        return step * stepped + old * before + anchor * start;
    }

    float step, old, anchor;
};

// The columns' values with their bounds, or the rows' duals with the rows' bounds.
struct Side {
    void clear() {
        for (auto* field : {&value, &anchor, &step, &lower, &upper}) field->clear();
    }
    void add(double start, double step_size, double low, double high) {
        value.push_back(narrow(start));
        anchor.push_back(narrow(start));
        step.push_back(narrow(step_size));
        lower.push_back(narrow(low));
        upper.push_back(narrow(high));
    }

    std::vector<float> value, anchor, step, lower, upper;
};

// `work` comes with minus the reduced costs, and leaves with the reflected values.
inline void advance_values(Side& side, float* __restrict work, Blend blend) {
    float* __restrict const value = side.value.data();
    const Index size = count(side.value);
    for (Index k = 0; k < size; ++k) {
        const float lower = side.lower[k], upper = side.upper[k];
        const float stepped = std::min(std::max(value[k] + side.step[k] * work[k], lower), upper);
        work[k] = 2 * stepped - value[k];
        value[k] = blend(stepped, value[k], side.anchor[k]);
    }
}

// `activity` is that of the reflected values.
inline void advance_duals(Side& side, const float* __restrict activity, Blend blend) {
    float* __restrict const value = side.value.data();
    const Index size = count(side.value);
    for (Index k = 0; k < size; ++k) {
        const float if_short = value[k] + side.step[k] * (side.lower[k] - activity[k]);
        const float if_over = value[k] + side.step[k] * (side.upper[k] - activity[k]);
        value[k] = blend(std::min(std::max(if_short, 0.0F), if_over), value[k], side.anchor[k]);
    }
}

}  // namespace flowbackend::lp
