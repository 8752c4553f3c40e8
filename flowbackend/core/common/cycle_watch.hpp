// Sees a run that rounding has sent in circles, whatever the lengths of its steps.
#pragma once

#include <bit>
#include <cstdint>

namespace flowbackend {

// Brent's method: each basis is compared with a landmark, which moves ever more seldom. A basis may
// rightly come back under other bounds or costs, so only many returns are a cycle.
class CycleWatch {
  public:
    CycleWatch() = default;
    explicit CycleWatch(std::uint64_t start) : landmark_(start) {}

    // Whether the basis is the landmark.
    bool see(std::uint64_t fingerprint) {
        const bool is_back = fingerprint == landmark_;
        returns_ += is_back;
        if (std::has_single_bit(++seen_) && !has_cycled()) {
            landmark_ = fingerprint;
            returns_ = 0;
        }
        return is_back;
    }
    bool has_cycled() const { return returns_ > most_returns; }

  private:
    static constexpr std::int64_t most_returns = 100;

    std::uint64_t seen_ = 0, landmark_ = 0;
    std::int64_t returns_ = 0;
};

}  // namespace flowbackend
