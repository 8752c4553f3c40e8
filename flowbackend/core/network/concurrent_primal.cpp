#include "network/concurrent_primal.hpp"

#include <algorithm>
#include <atomic>
#include <new>

#include "common/leg.hpp"
#include "network/barrier_watch.hpp"
#include "network/primal.hpp"

namespace flowbackend::network {
namespace {

// A shorter leg would not repay the start of a thread, or the passes with which the primal resumes.
constexpr double shortest_leg = 1e6, leg_for_a_variable = 60;

}  // namespace

// The primal method with a state of its own. While a leg runs, only `cancelled` may be touched.
struct ConcurrentPrimal::Runner {
    Runner(const LpData& program, const Settings& given)
        : settings(given), limits(settings), watch(program, no_barrier, settings, limits, pool) {
        settings.seconds = settings.work_limit = infinity;
        settings.poll = [this](std::int64_t) { return cancelled.load(); };
    }

    ~Runner() { cancelled = true; }

    Termination run_leg(const LpData& program, const Columns& columns, double work) {
        try {
            if (!state) {
                state = std::make_unique<SimplexState>(program, columns, Basis(), settings);
                state->begin({}, limits, pool, watch);
                state->compute_values();
                primal = primal_in_legs(*state);
            }
            state->end_of_turn = state->answer().work + work;
            return primal();
        } catch (const std::bad_alloc&) {
            return Termination::numerical_trouble;
        }
    }

    std::atomic<bool> cancelled = false;
    Settings settings;
    Limits limits;
    ThreadPool pool{1};
    interior::BarrierRule no_barrier;
    BarrierWatch watch;
    std::unique_ptr<SimplexState> state;
    std::function<Termination()> primal;
    Termination end = Termination::work_limit;
    Leg leg;
};

ConcurrentPrimal::ConcurrentPrimal(const LpData& program, const Columns& columns,
                                   const Settings& settings, ThreadPool& pool, double head_start)
    : program_(program),
      columns_(columns),
      settings_(settings),
      pool_(pool),
      next_turn_(head_start) {}

ConcurrentPrimal::~ConcurrentPrimal() = default;

void ConcurrentPrimal::take_turn(double work, Limits& limits) {
    next_turn_ = infinity;
    if (runner_) {
        if (!runner_->leg.join([&] { return limits.expired().has_value(); })) return;
        if (runner_->end == Termination::numerical_trouble) return runner_.reset();
        counted_.iterations = runner_->state->answer().iterations;
        counted_.work = runner_->state->answer().work;
        has_won_ = runner_->end != Termination::work_limit;
        if (has_won_) return;
    } else {
        runner_ = std::make_unique<Runner>(program_, settings_);
        // The primal needs the second thread more than the dual's ratio test does.
        pool_.use(std::clamp(settings_.threads - 1, 1, pool_.size()));
    }
    const double length = std::max(shortest_leg, leg_for_a_variable * columns_.variables());
    runner_->leg.start(settings_.threads > 1, [this, &runner = *runner_, length] {
        runner.end = runner.run_leg(program_, columns_, length);
    });
    next_turn_ = work + length;
}

std::optional<Basis> ConcurrentPrimal::retire(RawResult& answer) {
    if (!runner_ && counted_.work == 0) return std::nullopt;
    next_turn_ = infinity;
    if (counted_.work > 0) answer.stages.push_back(counted_);
    answer.iterations += counted_.iterations;
    answer.work += counted_.work;
    std::optional<Basis> basis;
    if (std::exchange(has_won_, false)) basis = runner_->state->statuses();
    runner_.reset();
    return basis;
}

}  // namespace flowbackend::network
