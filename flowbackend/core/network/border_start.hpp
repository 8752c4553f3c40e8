// A start near the optimum for a network with a border, where each pivot can cost O(nodes).
//
// A first-order method estimates the solution. Mostly a crossover turns that into a basis. Where
// the estimate is rough and has ties all over, as in a river with free spills, it is cheaper to
// hold the side columns at their estimates and to price the side rows at theirs. That leaves a
// plain network for the dual simplex, and then the border is let in.
#pragma once

#include <optional>

#include "network/state.hpp"
#include "simplex/scaling.hpp"

namespace flowbackend::network {

struct BorderStart {
    // The limit that it met, if any.
    std::optional<Termination> stop;
    // Whether it has left the state much nearer to the optimum than a cold start is.
    bool is_near = false;
};

// Moves a cold state, and leaves its bounds and costs true. If it `may_give_up`, it stops with
// `work_limit` where the side rows seem to suit the general simplex better.
BorderStart start_with_border(SimplexState& state, const simplex::ScaledLp& scaled, Limits& limits,
                              bool may_give_up);

}  // namespace flowbackend::network
