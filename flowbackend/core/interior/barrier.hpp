// The barrier: an infeasible primal-dual interior-point method, for linear costs and for separable
// convex quadratic ones.
//
// It follows the central path, on which every distance from a bound times its dual is one number μ,
// down to μ = 0. Each iteration factors one linear system and solves it several times: for the
// affine direction, which shows how far μ can fall; for Mehrotra's corrector, which adds centring
// and the second-order term; and for Gondzio's correctors, which lengthen the step by moving
// outlying products toward μ. interior/iterate.hpp has the equations.
//
// It proves nothing. On a program with no optimum it stalls, and the simplex finds the ray.
#pragma once

#include <span>
#include <vector>

#include "interior/iterate.hpp"
#include "interior/primal_dual_point.hpp"

namespace flowbackend::interior {

// A point with a larger error is no better a start for the simplex than none, and is not kept.
inline constexpr double usable_error = 1e-4;

inline constexpr double usual_iterations = 30;

class Barrier {
  public:
    enum class Progress : std::uint8_t { running, converged, stalled };

    // `quadratic` is empty, or has the second derivative of each column's cost, none negative.
    // Everything is in the units of `program`. Each call checks in with the pool, and once that has
    // thrown, only the accessors are safe.
    Barrier(const ScaledLp& program, std::span<const double> quadratic, FactorPlan plan,
            double tolerance, ThreadPool& pool);

    // One iteration; the first call finds the starting point.
    Progress advance();

    // A forecast.
    double iterations_left() const;
    int iterations() const { return iterations_; }
    double work() const {
        return (iterations_ + 1) * factor_work_ + (iterations_ + iterate_.solves) * solve_work_;
    }
    bool has_point() const { return has_point_; }
    // Whether the last step came so near its aim that it shows which bounds are tight.
    bool shows_the_bounds() const;
    // Of the best point: a value for each variable, and a dual for each row.
    std::vector<double> values() const;
    std::vector<double> duals() const;
    // The best point made complementary: each variable is on a bound, or has no reduced cost.
    simplex::PrimalDualPoint complementary_point() const;

  private:
    Barrier(const ScaledLp& program, std::span<const double> quadratic, FactorPlan& plan,
            Supernodes layout, double tolerance, ThreadPool& pool);

    void measure();
    bool is_jammed() const;
    void take_step();
    void correct_centrality(double centre);
    void adapt_proximal_term(bool is_accurate);
    Progress judge();
    bool passes_a_far_bound() const;
    void keep_as_best();

    const ScaledLp& program_;
    std::vector<Index> place_;
    StandardForm form_;
    NewtonSystem system_;
    Iterate iterate_;
    double tolerance_, factor_work_, solve_work_;
    // What the residuals are measured against.
    double size_of_right_, size_of_cost_;

    Scale scale_;
    Residuals residuals_;
    StepLengths last_lengths_;
    double mean_product_ = 1, proximal_ = 0, shift_ = 0;
    // Since the start or the last restart.
    double least_mean_product_ = infinity, first_row_miss_ = 0;
    int iterations_ = 0, restarts_ = 0, last_gain_ = 0;
    bool has_started_ = false, is_near_ = false, has_point_ = false;

    Point best_;
    // For each pair of the best point, whether its distance was falling faster than its dual.
    std::vector<std::uint8_t> is_tight_;
    double largest_gap_ = 0, least_gap_ = infinity;
    // An error is the worst of the relative residuals and the relative gap.
    double best_error_ = infinity, merit_at_last_gain_ = infinity;
};

}  // namespace flowbackend::interior
