#include "simplex/crossover.hpp"

#include <algorithm>
#include <cmath>

namespace flowbackend::simplex {
namespace {

// A push can be left undone, so it need not risk a small pivot.
constexpr double least_size = 1e-5, push_pivot_share = 0.1;

class Crossover {
  public:
    Crossover(Run& run, PrimalDualPoint estimate)
        : run_(run),
          state_(run.state),
          program_(run.program),
          value_(std::move(estimate.value)),
          reduced_(std::move(estimate.reduced)),
          column_(program_.rows),
          inverse_row_(program_.rows) {}

    void run() {
        Basis first(program_.variables());
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            first[variable] = is_between(variable) ? BasisStatus::basic : nearer_bound(variable);
        }
        state_.start_from(first);
        state_.factor();
        for (Index at = 0; at < program_.rows; ++at) {
            if (reduced_[state_.basic[at]] != 0) push_dual(at);
        }
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            if (state_.position[variable] == none && is_between(variable)) push_primal(variable);
        }
        run_.answer.work += 4 * state_.basis.factors.take_work();
        for (Index variable = 0; variable < program_.variables(); ++variable) {
            if (state_.position[variable] == none) state_.rest(variable, nearer_bound(variable));
        }
    }

  private:
    double room(Index variable, double direction) const {
        return direction > 0 ? program_.upper[variable] - value_[variable]
                             : value_[variable] - program_.lower[variable];
    }
    bool is_between(Index variable) const {
        return room(variable, 1) > 0 && room(variable, -1) > 0;
    }
    BasisStatus nearer_bound(Index variable) const {
        return room(variable, -1) <= room(variable, 1) ? BasisStatus::at_lower
                                                       : BasisStatus::at_upper;
    }

    // The reduced cost of the basic variable moves to zero, unless another gets there first.
    void push_dual(Index at) {
        run_.check_limits();
        const Index leaving = state_.basic[at];
        const double side = -std::copysign(1.0, reduced_[leaving]);
        state_.basis.factors.inverse_row(at, inverse_row_);
        const std::span<const Entry> row = state_.rows.combine(inverse_row_);
        test_.begin(1, run_.dual_tolerance);
        for (const auto [variable, entry] : row) {
            const double pivot = -side * entry, direction = std::copysign(1.0, pivot);
            const double slack = direction * reduced_[variable];
            if (std::abs(pivot) > least_size && test_.reaches(slack, std::abs(pivot)) &&
                room(variable, direction) > 0) {
                test_.offer(variable, slack, pivot, infinity);
            }
        }
        double step = std::abs(reduced_[leaving]);
        Index entering = none;
        if (!test_.empty()) {
            if (const Breakpoint point = test_.choose(push_pivot_share); point.step < step) {
                step = point.step;
                entering = point.variable;
            }
        }
        if (step != 0) {
            for (const auto [variable, entry] : row) reduced_[variable] += side * step * entry;
        }
        reduced_[leaving] += side * step;
        if (entering == none) return;
        state_.solve_entering(entering, column_);
        exchange(at, entering);
    }

    // The variable moves to its nearer bound, unless a basic one gets to a bound first.
    void push_primal(Index entering) {
        run_.check_limits();
        const double direction = nearer_bound(entering) == BasisStatus::at_lower ? -1 : 1;
        state_.solve_entering(entering, column_);
        test_.begin(1, run_.primal_tolerance);
        for (const Index at : column_.nonzeros()) {
            const double fall = direction * column_.value[at];
            const double ahead = room(state_.basic[at], -fall);
            if (std::abs(fall) > least_size && ahead < infinity &&
                test_.reaches(ahead, std::abs(fall))) {
                test_.offer(state_.basic[at], ahead, fall, infinity);
            }
        }
        double step = room(entering, direction);
        Index leaving = none;
        if (!test_.empty()) {
            if (const Breakpoint point = test_.choose(push_pivot_share); point.step < step) {
                step = point.step;
                leaving = point.variable;
            }
        }
        if (step == infinity) return;
        for (const Index at : column_.nonzeros()) {
            value_[state_.basic[at]] -= direction * step * column_.value[at];
        }
        value_[entering] += direction * step;
        if (leaving != none) exchange(state_.position[leaving], entering);
    }

    void exchange(Index at, Index entering) {
        const Index leaving = state_.basic[at];
        reduced_[entering] = 0;
        state_.exchange(at, entering, column_.value[at], value_[entering], nearer_bound(leaving));
        ++run_.answer.iterations;
        if (state_.wants_factor()) state_.factor();
    }

    Run& run_;
    SimplexState& state_;
    const ScaledLp& program_;
    std::vector<double> value_, reduced_;
    RatioTest test_;
    SparseVector column_, inverse_row_;
};

}  // namespace

void cross_over(Run& run, PrimalDualPoint estimate) { Crossover(run, std::move(estimate)).run(); }

}  // namespace flowbackend::simplex
