// The primal method against a cold dual method that has passed the work that it usually takes.
//
// The dual is the faster on deep networks, such as rivers over many periods. The primal is the
// faster where every cut is wide, and nothing but a trial tells the two kinds apart. Both run in
// legs of equal counted work.
#pragma once

#include <memory>
#include <optional>

#include "common/raw_result.hpp"
#include "common/settings.hpp"
#include "common/thread_pool.hpp"
#include "network/columns.hpp"

namespace flowbackend::network {

class ConcurrentPrimal {
  public:
    // `head_start` is the dual's work before the first leg, and `pool` has the dual's threads.
    ConcurrentPrimal(const LpData& program, const Columns& columns, const Settings& settings,
                     ThreadPool& pool, double head_start);
    ~ConcurrentPrimal();

    // For the dual to call before each pivot, with the work of its own pivots.
    bool has_won(double work, Limits& limits) {
        if (work >= next_turn_) take_turn(work, limits);
        return has_won_;
    }
    // Books the legs that have ended in `answer`, and returns the basis with which it has won.
    std::optional<Basis> retire(RawResult& answer);

  private:
    struct Runner;

    void take_turn(double work, Limits& limits);

    const LpData& program_;
    const Columns& columns_;
    const Settings& settings_;
    ThreadPool& pool_;
    double next_turn_;
    bool has_won_ = false;
    Stage counted_{"network", 0, 0};
    std::unique_ptr<Runner> runner_;
};

}  // namespace flowbackend::network
