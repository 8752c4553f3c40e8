#include "network/offers.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/large_vector.hpp"
#include "common/prefetch.hpp"

namespace flowbackend::network {
namespace {

// A model lists its arcs by kind or by place, so neighbours are good or bad together. A block is
// therefore made of short runs from all over the list, which saves up to 40% of the pivots.
constexpr Index run_length = 32;
constexpr Index offers_in_line = 64 / sizeof(Offer);

// Steps of the golden section spread most evenly, and a coprime step reaches every run.
Index stride_through(Index runs) {
    auto stride = static_cast<Index>(0.382 * runs);
    while (std::gcd(stride, runs) > 1) ++stride;
    return stride;
}

}  // namespace

Offers::Offers(Index arcs, bool dantzig)
    : offers_(large_vector(arcs, Offer{})),
      dantzig_(dantzig),
      block_(dantzig ? arcs : static_cast<Index>(0.75 * std::sqrt(arcs))),
      runs_((arcs + run_length - 1) / run_length),
      stride_(dantzig ? 1 : stride_through(runs_)) {}

void Offers::renumber(std::span<const Index> number) {
    for (Offer& offer : offers_) offer = {number[offer.from], number[offer.to], offer.cost};
}

Index Offers::best(const double* potential, double least_gain) {
    const Offer* const offers = offers_.data();
    const auto consider = [&](Index arc) {
        if (const double price = offers[arc].price(potential); price < bar_) [[unlikely]] {
            add_leader({price, arc});
        }
    };
    bar_ = -least_gain;
    // The new list grows no faster than the old one is read, so they share the array.
    const Index former = std::exchange(leader_count_, 0);
    for (Index place = 0; place < former && !dantzig_; ++place) consider(leaders_[place].arc);

    const Index arcs = count(offers_);
    const auto after = [&](Index run) {
        return run + stride_ - (run + stride_ < runs_ ? 0 : runs_);
    };
    for (Index looked = 0; looked < arcs && (leader_count_ == 0 || looked < block_);) {
        const Index start = run_ * run_length, end = std::min(start + run_length, arcs);
        run_ = after(run_);
        const Index soon = after(after(run_)) * run_length;
        for (Index arc = soon; arc < std::min(soon + run_length, arcs); arc += offers_in_line) {
            prefetch(offers + arc);
        }
        for (Index arc = start; arc < end; ++arc) consider(arc);
        looked += end - start;
    }
    return leader_count_ == 0 ? none : leaders_[0].arc;
}

void Offers::add_leader(Leader leader) {
    Index place = leader_count_;
    for (; place > 0 && leaders_[place - 1].price > leader.price; --place) {
        leaders_[place] = leaders_[place - 1];
    }
    leaders_[place] = leader;
    leader_count_ = std::min(leader_count_ + 1, most_leaders);
    if (leader_count_ == most_leaders) bar_ = leaders_[most_leaders - 1].price;
}

}  // namespace flowbackend::network
