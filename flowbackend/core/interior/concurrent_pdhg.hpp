// A first-order method that runs against the simplex, for a share of the simplex's own work.
//
// Where bases are dense it gets near the optimum many times sooner, and elsewhere it may never do.
// Nothing in a matrix tells which, so both run, and the share bounds what a failure costs. Work is
// counted and not timed, so the answer is the same on every machine.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "common/thread_pool.hpp"
#include "interior/primal_dual_point.hpp"

namespace flowbackend::interior {
class HybridGradient;
}  // namespace flowbackend::interior

namespace flowbackend::simplex {

class ConcurrentPdhg {
  public:
    ConcurrentPdhg(const ScaledLp& program, bool runs, std::function<void()> poll);
    ~ConcurrentPdhg();

    // After each pivot, with its work in multiply-adds. Returns the work that it has done in turn.
    double keep_pace(double work) {
        ++pivots_;
        simplex_work_ += work;
        return simplex_work_ >= next_turn_ ? take_turn() : 0;
    }

    bool has_won() const { return estimate_.has_value(); }
    // The estimate with which it has won. It does not run again.
    std::optional<PrimalDualPoint> retire() { return std::exchange(estimate_, std::nullopt); }

  private:
    double take_turn();
    void advance(double basis_steps);
    double share() const;

    const ScaledLp& program_;
    std::function<void()> poll_;
    // Of a step with all the columns.
    double step_work_;
    double simplex_work_ = 0, work_at_last_turn_ = 0, next_turn_;
    std::int64_t pivots_ = 0, pivots_at_last_turn_ = 0;
    ThreadPool alone_{1};
    std::unique_ptr<interior::HybridGradient> method_;
    std::optional<PrimalDualPoint> estimate_;
};

}  // namespace flowbackend::simplex
