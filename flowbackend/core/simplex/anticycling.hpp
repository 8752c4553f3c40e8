// The rules that keep a run of degenerate pivots from returning to a basis.
//
// Bland's, LIFO and most-often-selected are index rules: each gives every variable a priority, and
// during such a run both choices of a pivot go to the candidate of highest priority. The
// lexicographic rule breaks the ties of the ratio test as if the point at which the run began had
// been moved inside its bounds by (e, e², e³, ...) for a tiny e. `perturb` really moves it.
//
// The proofs assume exact arithmetic, so a watch for repeated bases stands behind every rule, and
// falls back on perturbation. Only the textbook method is left to cycle.
#pragma once

#include <cstdint>
#include <vector>

#include "common/cycle_watch.hpp"
#include "simplex/ratio_test.hpp"
#include "simplex/simplex.hpp"
#include "simplex/state.hpp"
#include "simplex/tournament.hpp"

namespace flowbackend::simplex {

class Anticycling {
  public:
    Anticycling(SimplexState& state, Rule rule, bool dantzig_pricing);

    // For a new objective, under which old bases may rightly come back.
    void restart();
    void record(Index entering, Index leaving, bool degenerate);

    bool perturbs() const { return rule_ == Rule::perturb; }
    // True once for each long run of degenerate pivots.
    bool asks_for_perturbation();
    // How often a basis has come back.
    int cycles() const { return cycles_; }

    // The item of `merits` to pivot on. Item i is the variable `variables[i]`, or i if none are
    // given.
    Index price(Tournament& merits, std::span<const Index> variables = {}) const;
    // Finishes a ratio test: over basic variables in the primal method, nonbasic ones in the dual.
    Breakpoint choose(RatioTest& test);

  private:
    bool has_priorities() const { return !priority_.empty(); }
    void watch_for_cycle();
    Breakpoint lexicographic_least(std::vector<Breakpoint> ties);
    void take_reference(bool of_basic);
    void primal_terms(Index moved, std::span<const Breakpoint> ties, std::span<double> terms);
    void dual_terms(Index moved, std::span<const Breakpoint> ties, std::span<double> terms);

    SimplexState& state_;
    Rule rule_;
    bool textbook_;
    std::int64_t pivots_ = 0, degenerate_run_ = 0, next_perturbation_ = 0;
    std::vector<std::int64_t> priority_;

    // The variables that the lexicographic rule imagines moved, in order, each with its direction.
    std::vector<Entry> reference_;
    SparseVector scratch_;

    CycleWatch watch_;
    int cycles_ = 0;
};

}  // namespace flowbackend::simplex
