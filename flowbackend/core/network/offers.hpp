// The pricing of a pure network's arcs.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "common/program.hpp"

namespace flowbackend::network {

// A nonbasic arc, turned the way its flow can change. Any other arc is a free loop.
struct Offer {
    Index from = 0, to = 0;
    double cost = 0;

    double price(const double* potential) const { return cost - potential[from] + potential[to]; }
};

class Offers {
  public:
    Offers(Index arcs, bool dantzig);

    Offer& operator[](Index arc) { return offers_[arc]; }
    void renumber(std::span<const Index> number);
    // The best among the last search's leaders and the next block of arcs. Further blocks are
    // searched until an arc gains more than `least_gain`, or none is left.
    Index best(const double* potential, double least_gain);

  private:
    struct Leader {
        double price;
        Index arc;
    };
    // A pivot changes few prices, so the runners-up mostly stay good. Giving them another turn
    // saves a third to a half of the pivots on dense networks.
    static constexpr Index most_leaders = 12;

    void add_leader(Leader leader);

    std::vector<Offer> offers_;
    bool dantzig_;
    Index block_, runs_, stride_, run_ = 0;
    std::array<Leader, most_leaders + 1> leaders_{};  // By price; the last place is scratch.
    Index leader_count_ = 0;
    double bar_ = 0;  // The price that a new leader must beat.
};

}  // namespace flowbackend::network
