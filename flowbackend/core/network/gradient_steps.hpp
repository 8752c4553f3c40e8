// One step of the primal-dual hybrid gradient method, in single precision.
//
// The columns are dealt into two lanes. Each lane moves its flows at the given prices and sums its
// own activities; then the prices move. So the lanes can run at once, and so can any ranges of
// rows.
#pragma once

#include <algorithm>
#include <vector>

#include "common/program.hpp"
#include "network/bounds.hpp"

namespace flowbackend::network {

using Floats = std::vector<float>;

// After a plain step T, the point z becomes step T(z) + old z + anchor z₀.
struct Blend {
    float step, old, anchor;

    float operator()(float stepped, float before, float start) const {
        return step * stepped + old * before + anchor * start;
    }
};

// One side of the saddle point, with an array for each field so that a step vectorises.
struct Side {
    void resize(Index size) {
        for (Floats* field : {&value, &anchor, &step, &lower, &upper}) field->resize(size);
    }
    void set(Index item, double start, double step_size, double low, double high) {
        value[item] = anchor[item] = narrow(start);
        step[item] = narrow(step_size);
        lower[item] = narrow(low);
        upper[item] = narrow(high);
    }

    Floats value, anchor, step, lower, upper;
};

struct alignas(64) Lane {
    struct Mover {
        Index first, second;
        float at_first, at_second;
    };
    struct Entry {
        Index mover, row;
        float value;
    };

    std::vector<Mover> movers;
    std::vector<Entry> border;
    Side flows;
    Floats cost, work, activity;
};

void advance_flows(Lane& lane, const Side& prices, Blend blend);
void advance_prices(Side& prices, Index first_row, Index end_row, const Lane& one,
                    const Lane& other, Blend blend);

}  // namespace flowbackend::network
