#include "interior/concurrent_barrier.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <new>

#include "common/leg.hpp"
#include "interior/barrier.hpp"

namespace flowbackend::interior {
namespace {

// A few bounds that are wrongly taken for tight cost more pivots than the last iterations do.
constexpr double tolerance = 1e-10;
// A shorter leg would not repay the start of a thread.
constexpr double least_leg = 1e6;
// The simplex's turns come after this much more of its work, at least.
constexpr double turn_share = 0.1;
// However far it has come, the simplex is thought to have this share of its pivots still to make.
constexpr double least_pivots_left = 0.3;
// Until it has made pivots for this share of the rows, it is likely to need so many times its
// forecast.
constexpr double early_share = 0.1, early_factor = 2;
// A simplex with so many times the planning's work still to do gains little by running beside it.
// On its own thread the planning could not reuse the memory that presolve has freed.
constexpr double plannings_not_worth_a_thread = 10;

struct Cancelled {};

}  // namespace

// The barrier in steps, of which the first plans the factor. A leg is some steps that may run on
// another thread; until it is joined, nothing else here may be called.
class ConcurrentBarrier::Runner {
  public:
    Runner(const ScaledLp& program, double most_bytes, int threads,
           const std::function<void()>& poll)
        : program_(program),
          most_bytes_(most_bytes),
          threads_(threads),
          poll_(poll),
          pool_(threads, [this] { check_in(); }) {}
    Runner(const Runner&) = delete;
    ~Runner() { cancelled_ = true; }

    void step() {
        try {
            if (!plan_) return plan();
            if (!barrier_) {
                barrier_.emplace(program_, std::span<const double>(), std::move(*plan_), tolerance,
                                 pool_);
            }
            has_ended_ =
                barrier_->advance() != Barrier::Progress::running || barrier_->shows_the_bounds();
        } catch (const std::bad_alloc&) {
            barrier_.reset();
            has_ended_ = true;
        }
    }

    void start_leg(int steps) {
        pool_.use(threads_ - 1);
        leg_.start(threads_ > 1, [this, steps] {
            for (int taken = 0; taken < steps && !has_ended_; ++taken) step();
        });
    }

    void join_leg() {
        if (!leg_.is_open()) return;
        pool_.use(threads_);
        leg_.join([this] {
            poll_();
            return false;
        });
    }

    bool is_planned() const { return iteration_work_ > 0; }
    bool has_started() const { return barrier_.has_value(); }
    bool has_ended() const { return has_ended_; }
    int iterations() const { return barrier_ ? barrier_->iterations() : 0; }
    double work() const { return planning_work(program_) + (barrier_ ? barrier_->work() : 0); }
    double step_work() const { return is_planned() ? iteration_work_ : planning_work(program_); }

    double work_left() const {
        constexpr double crossover_in_iterations = 4;
        return iteration_work_ * ((barrier_ ? barrier_->iterations_left() : usual_iterations) +
                                  crossover_in_iterations);
    }

    std::optional<simplex::PrimalDualPoint> point() const {
        if (!barrier_ || !barrier_->has_point()) return std::nullopt;
        return barrier_->complementary_point();
    }

  private:
    void plan() {
        constexpr double usual_solves = 4.5;
        plan_ = plan_factor(program_, most_bytes_, [this] { check_in(); });
        has_ended_ = !plan_;
        if (plan_) iteration_work_ = 1 + plan_->factor_work + usual_solves * plan_->solve_work;
    }

    void check_in() const {
        if (cancelled_) throw Cancelled{};
        if (!leg_.is_away()) poll_();
    }

    const ScaledLp& program_;
    double most_bytes_, iteration_work_ = 0;
    int threads_;
    const std::function<void()>& poll_;
    bool has_ended_ = false;
    std::atomic<bool> cancelled_ = false;
    ThreadPool pool_;
    std::optional<FactorPlan> plan_;
    std::optional<Barrier> barrier_;
    Leg leg_;
};

ConcurrentBarrier::ConcurrentBarrier(const ScaledLp& program, const BarrierRule& rule,
                                     const Settings& settings, RawResult& answer,
                                     std::function<void()> poll)
    : program_(program),
      rule_(rule),
      settings_(settings),
      answer_(answer),
      poll_(std::move(poll)),
      next_turn_(rule.role == BarrierRule::Role::concurrent ? rule.head_start : infinity),
      leaves_room_(rule.role == BarrierRule::Role::none) {}

ConcurrentBarrier::~ConcurrentBarrier() = default;

void ConcurrentBarrier::run_alone() {
    runner_ = std::make_unique<Runner>(program_, rule_.most_bytes, settings_.threads, poll_);
    while (runner_ && answer_.iterations < settings_.iteration_limit) {
        runner_->step();
        collect();
    }
}

void ConcurrentBarrier::take_turn() {
    const double work = simplex_work_ - std::exchange(work_at_last_turn_, simplex_work_);
    const auto pivots = static_cast<double>(pivots_ - std::exchange(pivots_at_last_turn_, pivots_));
    const double rows = program_.rows, made = static_cast<double>(pivots_);
    const double forecast =
        work / pivots * std::max(rows - made, least_pivots_left * std::max(rows, made));
    // A few dear pivots in a row are common, so it takes two high forecasts to sway the race.
    const double steady = std::min(forecast, std::exchange(last_forecast_, forecast));
    const double most_left = rule_.most_work_left * simplex_work_;
    const double simplex_whole = simplex_work_ + std::min(steady, most_left);
    // The first pivots are the cheapest, so a forecast from them alone is the lowest.
    const double simplex_left =
        std::min(steady * (made < early_share * rows ? early_factor : 1), most_left);

    if (runner_) {
        runner_->join_leg();
        collect();
    } else {
        runner_ = std::make_unique<Runner>(program_, rule_.most_bytes, settings_.threads, poll_);
        if (simplex_left > plannings_not_worth_a_thread * runner_->step_work()) {
            runner_->step();
            collect();
        }
    }
    while (runner_ && runner_->is_planned() && answer_.iterations < settings_.iteration_limit &&
           simplex_left > rule_.waiting_share * runner_->work_left() &&
           runner_->work() < rule_.most_lead * simplex_whole) {
        if (make_room && !runner_->has_started()) make_room();
        runner_->step();
        collect();
    }
    if (!runner_) return;

    double leg = std::max(least_leg, turn_share * simplex_work_);
    const double barrier_whole = runner_->work() + runner_->work_left();
    const double first_order_step = 2.0 * program_.matrix.nonzeros() + program_.variables();
    leaves_room_ = barrier_whole > rule_.most_first_order_steps * first_order_step;
    if (!runner_->is_planned() || simplex_whole >= rule_.least_share * barrier_whole) {
        const double steps = runner_->is_planned() ? std::ceil(leg / runner_->step_work()) : 1;
        leg = steps * runner_->step_work();
        runner_->start_leg(static_cast<int>(std::min(steps, 1e3)));
    }
    next_turn_ = simplex_work_ + leg;
}

// Books what the barrier has done, and takes its point if it has ended.
void ConcurrentBarrier::collect() {
    const std::int64_t iterations =
        std::clamp(settings_.iteration_limit - answer_.iterations, std::int64_t{0},
                   std::max<std::int64_t>(runner_->iterations() - counted_.iterations, 0));
    const double work = std::max(runner_->work() - counted_.work, 0.0);
    answer_.iterations += iterations;
    answer_.work += work;
    counted_.iterations += iterations;
    counted_.work += work;
    if (stage_ == none && (counted_.iterations > 0 || rule_.role == BarrierRule::Role::first)) {
        stage_ = count(answer_.stages);
        answer_.stages.push_back(counted_);
    }
    if (stage_ != none) answer_.stages[stage_] = counted_;
    if (!runner_->has_ended()) return;
    point_ = runner_->point();
    runner_.reset();
    leaves_room_ = !point_;
    next_turn_ = infinity;
}

}  // namespace flowbackend::interior
