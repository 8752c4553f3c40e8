#include "simplex/run.hpp"

#include <algorithm>
#include <cmath>

namespace flowbackend::simplex {
namespace {

constexpr int most_cycles = 20;

double first_tolerance(double allowed, bool careful) {
    return std::min(allowed, careful ? 1e-9 : usual_tolerance);
}

}  // namespace

Run::Run(const LpData& given_program, SimplexState& given_state, const Strategy& chosen,
         const Settings& given, bool warm)
    : original(given_program),
      strategy(chosen),
      settings(given),
      is_warm(warm),
      program(given_state.program),
      state(given_state),
      anticycling(state, chosen.rule, given.dantzig_pricing),
      pdhg(program, chosen.shortcuts && !chosen.is_near, [this] { check_clock(); }),
      primal_tolerance(first_tolerance(given.feasibility_tolerance, chosen.careful)),
      dual_tolerance(first_tolerance(given.optimality_tolerance, chosen.careful)),
      barrier(program, chosen.barrier, given, answer, [this] { check_clock(); }),
      limits_(given) {
    state.poll = [this] { check_clock(); };
    // The primal method keeps its factors, to give its feasible point if a limit stops the barrier.
    if (chosen.method == Method::dual) barrier.make_room = [this] { state.drop_factors(); };
}

void Run::check_clock() {
    if (const auto reason = limits_.expired(answer.iterations)) throw Stop{*reason};
}

void Run::check_limits() {
    if (const auto reason = limits_.reached(answer.iterations)) throw Stop{*reason};
    if (answer.work > settings.work_limit) throw Stop{Termination::work_limit};
    // Dantzig's rule may rightly take exponentially many pivots, but not to and fro between the
    // phases, where no rule sees a cycle.
    const bool hopeless = (!settings.dantzig_pricing || has_relapsed_) &&
                          answer.iterations > 100'000 + 200 * std::int64_t{program.variables()};
    if (hopeless || anticycling.cycles() > most_cycles || across_phases_.has_cycled()) {
        throw Stop{Termination::numerical_trouble};
    }
}

void Run::count_pivot(Index phase, Index entering, Index leaving, bool degenerate) {
    ++answer.iterations;
    answer.phase_one_iterations += phase == 1;
    has_relapsed_ |= phase == 1 && answer.phase_one_iterations < answer.iterations;
    if (has_relapsed_) across_phases_.see(state.fingerprint());
    const int cycles = anticycling.cycles();
    anticycling.record(entering, leaving, degenerate);
    // A cycle that outlives perturbation is chasing rounding errors larger than the tolerances.
    if (cycles > 1 && anticycling.cycles() > cycles) {
        primal_tolerance *= 4;
        dual_tolerance *= 4;
    }
}

// The weights are fitted to times: scattered, branching work is slow beside a plain product.
void Run::count_work(Index row_size) {
    const double work = 1000 + 4 * state.basis.factors.take_work() + 30.0 * row_size;
    answer.work += work;
    barrier.keep_pace(work);
    if (barrier.leaves_room()) answer.work += pdhg.keep_pace(work);
}

void Run::trace_pivot(Index phase, Index entering, Index leaving, double step) {
    double objective = original.offset;
    for (Index column = 0; column < program.columns; ++column) {
        objective += original.cost[column] * state.value_of(column) * program.unit[column];
    }
    answer.trace.push_back(
        {phase, entering, leaving, std::abs(step) * program.unit[entering], objective, 0});
}

bool Run::is_accurate(double from_column, double from_row) const {
    const double share = state.is_fresh() ? 1e-2 : 1e-7;
    return std::abs(from_column - from_row) < share * std::abs(from_column);
}

}  // namespace flowbackend::simplex
