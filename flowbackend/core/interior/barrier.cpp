#include "interior/barrier.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "interior/starting_point.hpp"

namespace flowbackend::interior {
namespace {

constexpr int most_iterations = 300;
// It has stalled after so many iterations without a gain of this share; fewer once it is near
// enough for a crossover.
constexpr int stall_limit = 25, stall_limit_when_near = 4;
constexpr double gain = 0.7, near_error = 1e-6;
// The residuals count toward the gap at this weight only: they are summed without their signs,
// which overstates their effect on the objective.
constexpr double weight_of_misses = 0.01;

// Mehrotra's centring is the cube of the share of μ that the affine step leaves, within these.
constexpr double least_centring = 1e-4, most_centring = 0.9;
// The share of the way to the boundary that a step goes. It is longer when little centring is due.
constexpr double least_step_share = 0.9, most_step_share = 0.9995;
constexpr double least_correctors = 1, most_correctors = 5;
// A corrector aims at a step of `stretch` times the present one, and `reach` more. Another follows
// if it got this share of the way, unless the step is long enough.
constexpr double stretch = 1.5, reach = 0.2, useful_share = 0.1, long_enough = 0.85;

// A step may miss the rows by a share of their residual, or of the tolerance.
constexpr double allowed_share = 0.2, allowed_share_of_tolerance = 0.01;
// ρ at first, in typical duals over typical values, and the factor by which it adapts.
constexpr double first_proximal = 1e-12, proximal_factor = 10;
// Likewise the shift of the rows, in typical values over typical duals.
constexpr double first_shift = 1e-13;

// If μ rises so much while the rows are still far off, the start was too near the boundary.
constexpr double jam_rise = 1.2, still_far = 1e-3;
constexpr Scale restart_shift{30, 10};
constexpr int most_restarts = 2;

StepLengths at_most_one(StepLengths lengths, double factor = 1, double extra = 0) {
    return {std::min(factor * lengths.primal + extra, 1.0),
            std::min(factor * lengths.dual + extra, 1.0)};
}

double sum(StepLengths lengths) { return lengths.primal + lengths.dual; }

// The graph is not needed afterwards, and is as large as the factor's own indices.
Supernodes layout_of(FactorPlan& plan, ThreadPool& pool) {
    const Graph graph = std::move(plan.graph);
    const EliminationTree tree = std::move(plan.tree);
    return {graph, tree, [&] { pool.check_in(0); }};
}

}  // namespace

Barrier::Barrier(const ScaledLp& program, std::span<const double> quadratic, FactorPlan plan,
                 double tolerance, ThreadPool& pool)
    : Barrier(program, quadratic, plan, layout_of(plan, pool), tolerance, pool) {}

Barrier::Barrier(const ScaledLp& program, std::span<const double> quadratic, FactorPlan& plan,
                 Supernodes layout, double tolerance, ThreadPool& pool)
    : program_(program),
      place_(layout.place),
      form_(program, quadratic, plan.dense_columns, place_),
      system_(form_, std::move(layout), plan.terms, pool),
      iterate_(form_, system_, pool),
      tolerance_(tolerance),
      factor_work_(plan.factor_work),
      solve_work_(plan.solve_work),
      size_of_right_(1 + largest_size(form_.right)),
      size_of_cost_(1 + largest_size(form_.cost)) {}

Barrier::Progress Barrier::advance() {
    if (!std::exchange(has_started_, true)) {
        scale_ = find_starting_point(form_, system_, iterate_.now);
        proximal_ = first_proximal * scale_.dual / scale_.primal;
        shift_ = first_shift * scale_.primal / scale_.dual;
        mean_product_ = scale_.primal * scale_.dual;
    } else if (is_jammed()) {
        const std::vector<double>& z = iterate_.now.z;
        const Scale mean{residuals_.sum_of_values / form_.columns(),
                         std::accumulate(z.begin(), z.end(), 0.0) / count(z)};
        move_inward(form_, {restart_shift.primal * mean.primal, restart_shift.dual * mean.dual},
                    iterate_.now);
        ++restarts_;
        least_mean_product_ = merit_at_last_gain_ = infinity;
    } else {
        take_step();
        ++iterations_;
    }
    measure();
    return judge();
}

void Barrier::measure() {
    residuals_ = iterate_.measure(proximal_, mean_product_, scale_.primal);
    mean_product_ = residuals_.products / std::max(count(iterate_.now.x) - form_.first_bounded, 1);
    if (least_mean_product_ == infinity) first_row_miss_ = residuals_.rows;
    least_mean_product_ = std::min(least_mean_product_, mean_product_);
}

bool Barrier::is_jammed() const {
    return restarts_ < most_restarts && mean_product_ > jam_rise * least_mean_product_ &&
           residuals_.rows > still_far * first_row_miss_ && best_error_ > still_far;
}

void Barrier::take_step() {
    system_.factor(shift_);
    iterate_.find_trial({});
    iterate_.accept_trial();
    double centring = least_centring;
    if (residuals_.products > 0) {
        const double left =
            iterate_.products_after(at_most_one(iterate_.step.longest)) / residuals_.products;
        centring = std::clamp(left * left * left, least_centring, most_centring);
    }
    iterate_.find_trial({Aim::Kind::second_order, centring * mean_product_});
    iterate_.accept_trial();
    correct_centrality(centring * mean_product_);
    const double allowed = std::max(allowed_share * residuals_.rows,
                                    allowed_share_of_tolerance * tolerance_ * size_of_right_);
    adapt_proximal_term(iterate_.refine(allowed) <= allowed);
    last_lengths_ = at_most_one(iterate_.step.longest,
                                std::clamp(1 - centring, least_step_share, most_step_share));
    iterate_.move(last_lengths_);
}

// The dearer a factorisation is beside a solve, the more correctors it is worth.
void Barrier::correct_centrality(double centre) {
    const double correctors =
        std::clamp(std::log2(factor_work_ / solve_work_) + 1, least_correctors, most_correctors);
    for (int corrector = 1; corrector <= correctors; ++corrector) {
        const StepLengths before = at_most_one(iterate_.step.longest);
        if (std::min(before.primal, before.dual) > long_enough) return;
        const StepLengths wanted = at_most_one(before, stretch, reach);
        iterate_.find_trial({Aim::Kind::centrality, centre, wanted});
        const StepLengths after = at_most_one(iterate_.trial.longest);
        if (!(after.primal * after.dual > before.primal * before.dual)) return;
        iterate_.accept_trial();
        if (sum(after) - sum(before) < useful_share * (sum(wanted) - sum(before))) return;
    }
}

// With a small ρ, Θ grows until the factors are too inaccurate to meet the rows. A large ρ holds x
// back, which leaves residuals in the columns' equations. So ρ moves toward the value at which both
// cost the objective the same. The shift also keeps the rows from being met, so it falls as ρ
// rises.
void Barrier::adapt_proximal_term(bool is_accurate) {
    const Residuals& found = residuals_;
    if (found.cost_of_rows > found.cost_of_columns) {
        if (is_accurate) return;
        proximal_ *= proximal_factor;
        shift_ /= proximal_factor;
    } else if (found.cost_of_columns > found.products &&
               found.products < 1e-2 * (1 + std::abs(found.objective))) {
        proximal_ /= proximal_factor;
    }
}

// The digits still to gain, times the iterations for each. Early on, the pace so far is blended
// with the usual one. The last few digits take one iteration each.
double Barrier::iterations_left() const {
    constexpr double usual_pace = 2.2, weight_in_digits = 1.5, fast_digits = 5;
    const double gained =
        largest_gap_ > 0 && least_gap_ > 0 ? std::log10(largest_gap_ / least_gap_) : 0;
    const double pace = (iterations_ + weight_in_digits * usual_pace) / (gained + weight_in_digits);
    const double digits =
        std::min(std::log10(best_error_ / tolerance_), usual_iterations / usual_pace);
    return pace * std::max(digits - fast_digits, 0.0) + std::min(digits, fast_digits);
}

Barrier::Progress Barrier::judge() {
    const Residuals& found = residuals_;
    const double infeasibility =
        std::max({found.rows / size_of_right_, found.ranges, found.columns / size_of_cost_});
    const double gap =
        found.products + weight_of_misses * (found.cost_of_rows + found.cost_of_columns);
    const double error = std::max(infeasibility, gap / (1 + std::abs(found.objective)));
    if (!std::isfinite(gap + infeasibility + found.objective)) return Progress::stalled;
    largest_gap_ = std::max(largest_gap_, gap);
    least_gap_ = std::min(least_gap_, gap);
    // With huge duals or values, rounding alone keeps the cost of the misses high.
    const double plain_error =
        std::max(infeasibility, found.products / (1 + std::abs(found.objective)));
    is_near_ |= plain_error < near_error;
    if (plain_error < usable_error && (error < best_error_ || !has_point())) keep_as_best();
    best_error_ = std::min(best_error_, error);
    if (error <= tolerance_) return has_point_ ? Progress::converged : Progress::stalled;
    // Far from the optimum the objective falls with the gap, so their ratio shows no progress.
    if (const double merit = std::max(gap, tolerance_) * std::max(infeasibility, tolerance_);
        merit < gain * merit_at_last_gain_) {
        merit_at_last_gain_ = merit;
        last_gain_ = iterations_;
    }
    const int limit = best_error_ < near_error ? stall_limit_when_near
                      : is_near_               ? stall_limit / 2
                                               : stall_limit;
    const bool has_stalled = iterations_ - last_gain_ >= limit || iterations_ >= most_iterations;
    return has_stalled ? Progress::stalled : Progress::running;
}

bool Barrier::shows_the_bounds() const {
    constexpr double small_error = 1e-8, long_step = 0.97;
    return has_point_ && best_error_ < small_error &&
           std::min(last_lengths_.primal, last_lengths_.dual) > long_step;
}

bool Barrier::passes_a_far_bound() const {
    for (Index j = 0; j < form_.first_bounded; ++j) {
        const Index variable = form_.sources[j].variable;
        if (best_.x[j] < program_.lower[variable] || best_.x[j] > program_.upper[variable])
            return true;
    }
    return false;
}

// Tapia's indicators: on the way to the optimum one of a pair falls with μ while the other settles.
// Unlike a comparison of x with z, that does not depend on the units.
void Barrier::keep_as_best() {
    const Point &now = iterate_.now, &step = iterate_.step;
    best_ = now;
    has_point_ = !passes_a_far_bound();
    is_tight_.resize(now.x.size());
    for (Index j = 0; j < count(now.x); ++j) {
        is_tight_[j] =
            last_lengths_.primal * step.x[j] * now.z[j] < last_lengths_.dual * step.z[j] * now.x[j];
    }
}

std::vector<double> Barrier::values() const {
    std::vector<double> values = program_.lower;
    for (Index j = 0; const auto [variable, sign, origin] : form_.sources) {
        values[variable] = std::clamp(origin + sign * best_.x[j++], program_.lower[variable],
                                      program_.upper[variable]);
    }
    return values;
}

std::vector<double> Barrier::duals() const {
    std::vector<double> duals(program_.rows);
    for (Index row = 0; row < program_.rows; ++row) duals[row] = best_.y[place_[row]];
    return duals;
}

simplex::PrimalDualPoint Barrier::complementary_point() const {
    simplex::PrimalDualPoint point;
    point.value = values();
    point.reduced.resize(program_.variables());
    const std::vector<double> row_duals = duals();
    for (Index variable = 0; variable < program_.variables(); ++variable) {
        if (!program_.is_fixed(variable)) continue;
        point.reduced[variable] = program_.cost[variable] - program_.product(variable, row_duals);
    }
    for (Index j = form_.first_bounded; j < form_.columns(); ++j) {
        const bool is_far = j >= form_.first_boxed && best_.x[j + form_.boxed()] < best_.x[j];
        const Index pair = is_far ? j + form_.boxed() : j, variable = form_.sources[j].variable;
        if (!is_tight_[pair]) continue;
        const bool at_lower = (form_.sources[j].sign > 0) != is_far;
        point.value[variable] = at_lower ? program_.lower[variable] : program_.upper[variable];
        point.reduced[variable] = at_lower ? best_.z[pair] : -best_.z[pair];
    }
    return point;
}

}  // namespace flowbackend::interior
