#include "network/offers.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/large_vector.hpp"

namespace flowbackend::network {

Offers::Offers(Index arcs, bool dantzig)
    : offers_(large_vector(arcs, Offer{})),
      dantzig_(dantzig),
      block_(dantzig ? arcs : std::max(10, static_cast<Index>(0.75 * std::sqrt(arcs)))) {}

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
    for (Index looked = 0; looked < arcs && (leader_count_ == 0 || looked < block_);) {
        const Index end = std::min(cursor_ + (looked < block_ ? block_ - looked : block_), arcs);
        for (Index arc = cursor_; arc < end; ++arc) consider(arc);
        looked += end - cursor_;
        cursor_ = end == arcs ? 0 : end;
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
