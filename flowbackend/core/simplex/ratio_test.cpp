#include "simplex/ratio_test.hpp"

#include <array>
#include <bit>
#include <cstdint>

namespace flowbackend::simplex {
namespace {

constexpr Index few_points = 24;

}  // namespace

// Sums the drops by the binary exponent of the step. That shows, without a sort, a step by which
// the slope has turned, and later breakpoints can be dropped.
void RatioTest::tighten_limit() {
    constexpr int least_exponent = -40, bins = 80, bias = 1023;
    std::array<double, bins> drops{};
    for (const Breakpoint& point : points_) {
        const int exponent =
            static_cast<int>(std::bit_cast<std::uint64_t>(point.step) >> 52 & 0x7ff) - bias;
        drops[std::clamp(exponent - least_exponent, 0, bins - 1)] += point.drop;
    }
    double slope = slope_;
    for (int bin = 0; bin < bins - 1; ++bin) {
        slope -= drops[bin];
        if (slope > 0) continue;
        limit_ = std::min(limit_, std::ldexp(2.0, least_exponent + bin) + tolerance_);
        return;
    }
}

// The breakpoints from `first` on that can be reached with none of them overrun by the tolerance.
Index RatioTest::end_of_ties(Index first) const {
    Index end = first;
    for (double reach = infinity; end < count(points_) && points_[end].step <= reach; ++end) {
        reach = std::min(reach, points_[end].step + tolerance_ / points_[end].size());
    }
    return std::max(end, first + 1);
}

Breakpoint RatioTest::choose(double share) {
    if (count(points_) > few_points) tighten_limit();
    const Breakpoint spare = points_.front();
    std::erase_if(points_, [&](const Breakpoint& point) { return !(point.step <= limit_); });
    if (points_.empty()) points_.push_back(spare);
    std::ranges::sort(points_, [](const Breakpoint& one, const Breakpoint& other) {
        return one.step != other.step ? one.step < other.step : one.variable < other.variable;
    });

    Index turn = 0;
    double largest = 0;
    for (double slope = slope_; turn + 1 < count(points_); ++turn) {
        slope -= points_[turn].drop;
        if (slope <= tolerance_) break;
        largest = std::max(largest, points_[turn].size());
    }
    Index chosen = turn;
    for (Index at = turn + 1, end = end_of_ties(turn); at < end; ++at) {
        if (points_[at].size() > points_[chosen].size()) chosen = at;
    }
    const double small = std::min(share * largest, 1.0);
    for (Index at = turn - 1; at >= 0; --at) {
        const Breakpoint& point = points_[at];
        const bool ties = (points_[turn].step - point.step) * point.size() <= tolerance_;
        if (!ties && points_[chosen].size() >= small) break;
        if (point.size() > points_[chosen].size()) chosen = at;
    }
    passed_ = std::min(chosen, turn);
    while (passed_ > 0 && points_[passed_ - 1].step == points_[chosen].step) --passed_;
    return points_[chosen];
}

std::span<const Breakpoint> RatioTest::first_ties() {
    passed_ = 0;
    return std::span(points_).first(end_of_ties(0));
}

}  // namespace flowbackend::simplex
