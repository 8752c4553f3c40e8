// The barrier beside the simplex: before it, or against it.
//
// The cost of a barrier solve is known once its factor is planned. That of the simplex shows only
// as it goes, and is forecast as a pivot for each row at the present price of a pivot. Where one is
// clearly cheaper it runs alone. Otherwise both run, in legs of equal counted work.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "common/raw_result.hpp"
#include "common/settings.hpp"
#include "interior/barrier_rule.hpp"
#include "interior/primal_dual_point.hpp"

namespace flowbackend::interior {

class ConcurrentBarrier {
  public:
    // `poll` may throw. The barrier's iterations and work are added to `answer`, as a stage.
    ConcurrentBarrier(const simplex::ScaledLp& program, const BarrierRule& rule,
                      const Settings& settings, RawResult& answer, std::function<void()> poll);
    ~ConcurrentBarrier();

    // Until it ends, or the iterations reach their limit.
    void run_alone();
    // After each pivot, or several, with their work.
    void keep_pace(double work, std::int64_t pivots = 1) {
        pivots_ += pivots;
        simplex_work_ += work;
        if (simplex_work_ >= next_turn_) take_turn();
    }

    // Whether it is out of the race, or too dear to be worth waiting for.
    bool leaves_room() const { return leaves_room_; }
    bool has_won() const { return point_.has_value(); }
    // The point with which it has won. It does not run again.
    std::optional<simplex::PrimalDualPoint> retire() { return std::exchange(point_, std::nullopt); }

    // If set, it is called when the simplex is halted before the barrier has taken its memory.
    std::function<void()> make_room;

  private:
    class Runner;

    void take_turn();
    void collect();

    const simplex::ScaledLp& program_;
    const BarrierRule& rule_;
    const Settings& settings_;
    RawResult& answer_;
    std::function<void()> poll_;
    double simplex_work_ = 0, work_at_last_turn_ = 0, last_forecast_ = infinity, next_turn_;
    std::int64_t pivots_ = 0, pivots_at_last_turn_ = 0;
    bool leaves_room_;
    // What is already in the answer, and where.
    Stage counted_{"barrier", 0, 0};
    Index stage_ = none;
    std::unique_ptr<Runner> runner_;
    std::optional<simplex::PrimalDualPoint> point_;
};

}  // namespace flowbackend::interior
