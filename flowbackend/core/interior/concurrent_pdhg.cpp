#include "interior/concurrent_pdhg.hpp"

#include <algorithm>

#include "interior/hybrid_gradient.hpp"

namespace flowbackend::simplex {
namespace {

// In steps with all the columns. A solve that ends before the first turn pays nothing. The PDHG
// runs only while a pivot is dear, and a pivot for each row is too: a simplex whose solves stay
// sparse is hard to beat.
constexpr double first_turn = 200, dear_pivot = 1, dear_basis = 3000;
// A start from a good basis ends before it has made a pivot for so many rows.
constexpr Index rows_for_a_pivot = 50;
// The PDHG's work for each unit of the simplex's, while it is promising and afterwards.
constexpr double generous_share = 3, lean_share = 0.1;
// It is promising for the first steps whatever its error, and then while it is nearly there.
constexpr Index trial_steps = 1200, most_promising_steps = 4000;
constexpr double promising_error = 5e-3;
// At the first error, the crossover leaves the simplex up to a pivot for each row. The second is as
// small as single precision can be trusted to make it.
constexpr double usable_error = 1e-3, least_error = 1e-4;
// Once it has won, more steps cost little beside the pivots that they save, since those get dearer.
constexpr Index polishing_factor = 3;
constexpr double polished_error = 1e-5;

}  // namespace

ConcurrentPdhg::ConcurrentPdhg(const ScaledLp& program, bool runs, std::function<void()> poll)
    : program_(program),
      poll_(std::move(poll)),
      step_work_(2.0 * program.matrix.nonzeros() + program.variables()),
      next_turn_(runs ? first_turn * step_work_ : infinity) {}

ConcurrentPdhg::~ConcurrentPdhg() = default;

double ConcurrentPdhg::take_turn() {
    const double work = simplex_work_ - std::exchange(work_at_last_turn_, simplex_work_);
    const auto pivots = static_cast<double>(pivots_ - std::exchange(pivots_at_last_turn_, pivots_));
    next_turn_ = 1.2 * simplex_work_;
    const double pivot_steps = work / pivots / step_work_,
                 basis_steps = pivot_steps * program_.rows;
    if (pivot_steps < dear_pivot || basis_steps < dear_basis) return 0;
    if (pivots_ * rows_for_a_pivot < program_.rows) return 0;

    if (!method_) method_ = std::make_unique<interior::HybridGradient>(program_, alone_);
    const double before = method_->work();
    advance(basis_steps);
    const double done = method_->work() - before;
    if (estimate_) method_.reset();
    return done;
}

void ConcurrentPdhg::advance(double basis_steps) {
    while (method_->work() < share() * simplex_work_) {
        method_->advance(poll_);
        // It stops once the pivots that its error leaves would cost less than its steps have.
        const double affordable = usable_error * method_->steps() / basis_steps;
        if (!(method_->error() <= std::clamp(affordable, least_error, usable_error))) continue;
        for (const Index last = polishing_factor * method_->steps();
             method_->steps() < last && method_->error() > polished_error;) {
            method_->advance(poll_);
        }
        estimate_.emplace(program_, method_->values(), method_->duals());
        next_turn_ = infinity;
        return;
    }
}

double ConcurrentPdhg::share() const {
    const Index steps = method_->steps();
    const bool promising =
        steps < trial_steps || (steps < most_promising_steps && method_->error() < promising_error);
    return promising ? generous_share : lean_share;
}

}  // namespace flowbackend::simplex
