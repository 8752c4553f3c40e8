// A point of the barrier, with the vector work of one iteration.
//
// Each finite bound is a pair of a distance x and a dual z, both positive. The pairs of the upper
// bounds come after the columns, so that x + w = range where w is the x of that pair. A direction
// solves the Newton equations
//
//     A dx = right - A x,                       dx + dw = range - x - w,
//     Aᵀ dy + dz - dv - (Q + ρ) dx = cost + Q x - Aᵀ y - z + v,     z dx + x dz = target,
//
// where v is the z of the upper bound, and ρ a proximal term that keeps Θ = (z/x + v/w + Q + ρ)⁻¹
// finite. Work goes by fixed blocks of columns, so sums do not depend on the number of threads.
#pragma once

#include <vector>

#include "interior/newton_system.hpp"

namespace flowbackend::interior {

struct Point {
    std::vector<double> x, z, y;
};

struct StepLengths {
    double primal = 0, dual = 0;
};

struct Direction : Point {
    // The steps that reach the boundary, but at most two.
    StepLengths longest;
};

// The size of a typical x and z.
struct Scale {
    double primal = 1, dual = 1;
};

struct Residuals {
    // The largest miss of a row, of a range as a share of it, and of a column's dual equation.
    double rows = 0, ranges = 0, columns = 0;
    // What the products x z, the rows' misses and the columns' misses may each cost the objective.
    double products = 0, cost_of_rows = 0, cost_of_columns = 0;
    double objective = 0, sum_of_values = 0;
};

// What a direction asks of each product x z. The two correctors build on `Iterate::step`.
struct Aim {
    enum class Kind : std::uint8_t { affine, second_order, centrality };
    Kind kind = Kind::affine;
    double centre = 0;
    // For centrality: where along `step` the products are judged.
    StepLengths lengths = {};
};

class Iterate {
  public:
    Iterate(const StandardForm& form, NewtonSystem& system, ThreadPool& pool);

    // Also sets Θ. A free column gets the weight of a pair with the product `mean_product`.
    Residuals measure(double proximal, double mean_product, double typical_value);
    // Sets `trial`, from a factored system.
    void find_trial(const Aim& aim);
    void accept_trial();
    // Iterative refinement of `step`, until its rows miss by `allowed` at most, or no round helps.
    // Returns the miss that is left.
    double refine(double allowed);
    double products_after(StepLengths lengths);
    void move(StepLengths lengths);

    Point now;
    Direction step, trial;
    int solves = 0;

  private:
    // Columns that all have so many finite bounds.
    struct Block {
        Index first, end;
        int bounds;
    };

    // The largest share of itself that an x, and a z, loses in a whole step.
    struct Falls {
        double primal = 0, dual = 0;
    };

    template <class Pass>
    Residuals sum_over_blocks(Pass pass);
    template <class Pass>
    void for_blocks(Pass pass);
    template <class Prepare>
    void complete(Direction& direction, const std::vector<double>& target, Prepare prepare);
    void add_blocks(Index first, Index end, int bounds);
    Residuals measure_block(Block block, double proximal, double mean_product,
                            double typical_value);
    void set_targets(Index first, Index end, const Aim& aim);
    void set_weighted(Block block);
    Falls complete_block(Block block, Direction& direction, const double* target) const;
    double block_products_after(Block block, StepLengths lengths) const;

    const StandardForm& form_;
    NewtonSystem& system_;
    ThreadPool& pool_;
    // From a boxed column to the pair of its upper bound.
    Index to_upper_;
    std::vector<double> row_residual_, column_residual_, weighted_, miss_, step_target_,
        trial_target_;
    std::vector<Block> blocks_;
    // By block.
    std::vector<Residuals> parts_;
    std::vector<Falls> falls_;
};

double largest_size(std::span<const double> numbers);

}  // namespace flowbackend::interior
