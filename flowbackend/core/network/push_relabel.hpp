// One round of cost scaling: Goldberg and Tarjan's push-relabel method on a residual graph.
//
// Every residual whose reduced cost is below -ε is filled, which leaves some nodes with an excess.
// Each excess is then pushed toward a deficit over admissible residuals, and a node that has none
// is relabelled: its potential rises until it has one. The flow ends feasible and ε-optimal.
#pragma once

#include <vector>

#include "common/settings.hpp"

namespace flowbackend::network {

// One direction of an arc. It is admissible when toll + potential[to] lies below the potential of
// the node that it leaves. A toll is the cost, or infinite where there is no room: so a scan
// neither branches on the room nor looks at the reverse.
struct Residual {
    static constexpr float closed = std::numeric_limits<float>::infinity();

    Index to, reverse;
    float toll, back_toll;
    double room;
};

class PushRelabel {
  public:
    PushRelabel(Index nodes, Limits& limits);

    // `reach` is the most that any flow need change. False if an excess has no way to a deficit,
    // if a limit is reached, or if `work()` passes `most_work`.
    bool refine(double epsilon, double reach, double most_work);
    // Of all rounds so far.
    double work() const;

    // The caller builds these for each round. `start` has the place of each node's first residual.
    std::vector<Residual> residuals;
    std::vector<Index> start;
    // By node, and kept from round to round.
    std::vector<double> potential, excess;

  private:
    void saturate();
    bool is_active(Index node) const;
    void activate(Index node);
    void begin_wave();
    bool discharge_all(double most_work);
    bool advance(Index source);
    void push(Index node, Index at, double amount);
    double level(Index arc) const;
    Index admissible_arc(Index node, double lowest);
    bool update_potentials();

    Limits& limits_;
    const Index nodes_;
    // An excess up to `negligible_` is only rounding.
    double epsilon_ = 0, reach_ = 0, negligible_ = 0;
    // Residuals read in relabelling, and in the passes between; and updates of all potentials.
    std::int64_t scanned_ = 0, passed_ = 0, updates_ = 0;

    // By node: how far it may rise before the next update, and where its search for an arc resumes.
    std::vector<double> ceiling_;
    std::vector<Index> current_;
    // The nodes with an excess, for this pass and the next.
    std::vector<Index> wave_, next_wave_;
    std::vector<std::uint8_t> queued_;
    // The bucket queue of `update_potentials`. An entry is a node and the next entry of its bucket.
    std::vector<Index> rank_, buckets_;
    std::vector<std::pair<Index, Index>> entries_;
};

}  // namespace flowbackend::network
