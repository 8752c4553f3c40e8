#include "network/state.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>

#include "common/large_vector.hpp"
#include "network/barrier_watch.hpp"
#include "network/concurrent_primal.hpp"
#include "network/dual_ratio.hpp"

namespace flowbackend::network {
namespace {

// Refining from a larger value would lose the digits of a small one. A smaller correction leaves
// nothing for a second.
constexpr double largest_refined = 1e9, nearly_right = 1e-7;

// Without a start, the activities are basic.
std::vector<Index> basic_in(const Basis& start, const Columns& columns) {
    std::vector<Index> variables(std::ranges::count(start, BasisStatus::basic) + 1);
    for (Index variable = 0, found = 0; variable < count(start); ++variable) {
        variables[found] = variable;
        found += start[variable] == BasisStatus::basic;
    }
    variables.pop_back();
    for (Index row = 0; start.empty() && row < columns.rows(); ++row) {
        variables.push_back(columns.logical(row));
    }
    return variables;
}

}  // namespace

SimplexState::SimplexState(const LpData& program, const Columns& all_columns, const Basis& start,
                           const Settings& given)
    : columns(all_columns),
      settings(given),
      tolerances(given),
      basis(columns, basic_in(start, columns)),
      moves(columns.variables()),
      potential(columns.rows()),
      program_(program) {
    range = large_vector<Range>(columns.variables());
    cost = large_vector<double>(columns.variables());
    const auto place = [&](std::span<const double> lowers, std::span<const double> uppers) {
        for (Index item = 0, variable = count(range); item < count(lowers); ++item, ++variable) {
            const BasisStatus hint = start.empty() ? BasisStatus::at_lower : start[variable];
            const double lower = lowers[item], upper = uppers[item];
            moves[variable] = moves_from(
                range.emplace_back(Range{resting_value(hint, lower, upper), lower, upper}));
        }
    };
    place(program.lower, program.upper);
    place(program.row_lower, program.row_upper);
    for (const Index variable : basis.basic_variables()) moves[variable] = stays;
    restore_costs();
}

SimplexState::~SimplexState() = default;

void SimplexState::edit_bounds(Index variable, double lower, double upper) {
    const Range old = range[variable];
    range[variable] = {old.value, lower, upper};
    if (ratio_test && old.lower == old.upper && lower < upper) {
        arcs_have_changed |= !ratio_test->release(variable);
    }
    if (basis.is_basic(variable)) return;
    BasisStatus side = status_at(old.value, old.lower, old.upper);
    if (old.lower == old.upper && lower < upper && reduced_cost(variable) < 0) {
        side = BasisStatus::at_upper;
    }
    const double value = resting_value(side, lower, upper);
    const bool follows = only_edits_moved_ && count(displaced_) < columns.rows() / 4;
    rest(variable, value);
    if (follows && value != old.value) {
        only_edits_moved_ = true;
        columns.for_entries(variable, [&](Index row, double entry) {
            displaced_.push_back({row, entry * (value - old.value)});
        });
    }
    is_dual_feasible &= lower == upper || status_at(value, lower, upper) == side;
}

void SimplexState::begin(RawResult earlier, Limits& limits, ThreadPool& threads,
                         BarrierWatch& watch) {
    answer_ = {};
    answer_.iterations = earlier.iterations;
    answer_.phase_one_iterations = earlier.phase_one_iterations;
    answer_.trace = std::move(earlier.trace);
    answer_.work = earlier.work;
    answer_.stages = std::move(earlier.stages);
    const Tolerances before = std::exchange(tolerances, Tolerances(settings));
    is_dual_feasible &= before.dual <= tolerances.dual;
    limits_ = &limits;
    pool = &threads;
    watch_ = &watch;
    cycle_watch_ = {};
}

void SimplexState::start_from(const Basis& start) {
    restore_bounds();
    restore_costs();
    basis.span(basic_in(start, columns));
    for (Index variable = 0; variable < columns.variables(); ++variable) {
        rest(variable,
             resting_value(start[variable], range[variable].lower, range[variable].upper));
    }
    for (const Index variable : basis.basic_variables()) moves[variable] = stays;
    values_are_fresh_ = potentials_are_fresh_ = only_edits_moved_ = is_dual_feasible = false;
    arcs_have_changed = true;
    superbasics.clear();
    cycle_watch_ = {};
}

double SimplexState::dual_tolerance(Index variable) const {
    double terms = std::abs(cost[variable]);
    columns.for_entries(variable, [&](Index row, double entry) {
        terms += std::abs(entry * potential.value[row]);
    });
    return tolerances.of_reduced_cost(terms);
}

bool SimplexState::is_feasible() const {
    return std::ranges::all_of(basis.basic_variables(),
                               [&](Index variable) { return primal_infeasibility(variable) == 0; });
}

double SimplexState::lagrangian_bound() const {
    double sum = program_.offset;
    for (Index variable = 0; variable < columns.variables(); ++variable) {
        const double reduced =
            true_cost(variable) - columns.product(variable, potential.value.data());
        if (reduced == 0) continue;
        const double bound = reduced > 0 ? true_lower(variable) : true_upper(variable);
        const bool is_noise = is_distant(bound) && std::abs(reduced) <= dual_tolerance(variable);
        sum += reduced * (is_noise ? range[variable].value : bound);
    }
    return sum;
}

void SimplexState::set_bounds(Index variable, double lower, double upper) {
    bounds_are_true_ = is_dual_feasible = false;
    arcs_have_changed = true;
    range[variable].lower = lower;
    range[variable].upper = upper;
    if (basis.is_basic(variable)) return;
    rest(variable, std::min(std::max(range[variable].value, lower), upper));
}

void SimplexState::restore_bounds() {
    if (bounds_are_true_) return;
    for (Index variable = 0; variable < columns.variables(); ++variable) {
        set_bounds(variable, true_lower(variable), true_upper(variable));
    }
    bounds_are_true_ = true;
}

void SimplexState::restore_costs() {
    if (std::exchange(costs_are_true_, true)) return;
    potentials_are_fresh_ = false;
    arcs_have_changed = true;
    cost.assign(program_.cost.begin(), program_.cost.end());
    cost.resize(columns.variables(), 0);
}

void SimplexState::update_values() {
    if (!only_edits_moved_) return compute_values();
    if (displaced_.empty()) return;
    basis.solve(displaced_, solved_, 0);
    for (const auto [variable, change] : solved_) range[variable].value -= change;
    displaced_.clear();
}

// A forest alone solves as exactly as rounding allows, and starts from zero so that zeros stay
// exact. With a border each pass refines the values, and one is enough if they were nearly right.
void SimplexState::compute_values() {
    if (std::exchange(values_are_fresh_, true)) return;
    only_edits_moved_ = true;
    displaced_.clear();
    const bool refines = basis.border_size() > 0;
    for (const Index variable : basis.basic_variables()) {
        double& value = range[variable].value;
        if (!refines || !(std::abs(value) < largest_refined)) value = 0;
    }
    const auto listed = std::make_unique_for_overwrite<Index[]>(columns.variables() + 1);
    for (int pass = basis.border_size() > 0 ? 2 : 1; pass > 0; --pass) {
        std::vector<double> residual(columns.rows() + 1);
        // Most flows are zero, and listing the others first leaves no branch to guess.
        Index flowing = 0;
        for (Index variable = 0; variable < columns.variables(); ++variable) {
            listed[flowing] = variable;
            flowing += range[variable].value != 0;
        }
        for (const Index variable : std::span(listed.get(), flowing)) {
            const double value = range[variable].value;
            const Arc& arc = columns.arc(variable);
            residual[arc.node[0]] -= arc.coefficient[0] * value;
            residual[arc.node[1]] -= arc.coefficient[1] * value;
            columns.for_border_entries(
                variable, [&](Index row, double entry) { residual[row] -= entry * value; });
        }
        terms_.clear();
        for (Index row = 0; row < columns.rows(); ++row) {
            if (residual[row] != 0) terms_.push_back({row, residual[row]});
        }
        basis.solve(terms_, solved_, 0);
        double largest = 0;
        for (const auto [variable, change] : solved_) {
            range[variable].value += change;
            largest = std::max(largest, std::abs(change));
        }
        if (largest < nearly_right) break;
    }
}

void SimplexState::compute_potentials() {
    if (potentials_are_fresh_) return;
    const std::vector<Index>& basic = basis.basic_variables();
    std::ranges::fill(potential.value, 0);
    RowWeights change(columns.rows());
    for (int pass = basis.border_size() > 0 ? 2 : 1; pass > 0; --pass) {
        terms_.clear();
        for (const Index variable : basic) terms_.push_back({variable, reduced_cost(variable)});
        basis.solve_transposed(terms_, change);
        move_potentials(change, 1);
    }
    potentials_are_fresh_ = costs_are_true_;
}

bool SimplexState::refactor() {
    const std::vector<Index> nonkeys = basis.nonkeys();
    if (basis.refactor()) return true;
    for (const Index variable : nonkeys) {
        if (variable == none || basis.is_basic(variable)) continue;
        set_bounds(variable, range[variable].lower, range[variable].upper);
    }
    for (const Index variable : basis.basic_variables()) moves[variable] = stays;
    values_are_fresh_ = potentials_are_fresh_ = is_dual_feasible = false;
    compute_values();
    compute_potentials();
    return false;
}

std::optional<Termination> SimplexState::must_stop() {
    // Far beyond any honest run: it only ends one that rounding has sent in circles.
    const std::int64_t most_pivots = 10'000 + 200 * std::int64_t{columns.variables()};
    if (answer_.iterations > most_pivots || cycle_watch_.has_cycled()) {
        return Termination::numerical_trouble;
    }
    if (answer_.work > std::min(settings.work_limit, end_of_turn)) return Termination::work_limit;
    if (const auto reason = watch_->review(answer_)) return reason;
    if (concurrent_primal && concurrent_primal->has_won(answer_.work, *limits_)) {
        return Termination::work_limit;
    }
    return limits_->reached(answer_.iterations);
}

void SimplexState::count_stage(const char* name, double work) {
    answer_.stages.push_back({name, 0, work});
    answer_.work += work;
}

void SimplexState::count_pivot(Index phase, Index entering, Index leaving, double step,
                               double work) {
    values_are_fresh_ = only_edits_moved_ = is_dual_feasible = false;
    answer_.work += work + basis.take_border_work();
    ++answer_.iterations;
    answer_.phase_one_iterations += phase == 1;
    if (entering != leaving) {
        for (const Index moved : {entering, leaving}) {
            fingerprint_ ^= std::bit_cast<std::uint64_t>(jitter(moved, 0));
        }
        cycle_watch_.see(fingerprint_);
    }
    if (!settings.trace) return;
    double objective = program_.offset;
    for (Index column = 0; column < program_.columns(); ++column) {
        objective += program_.cost[column] * range[column].value;
    }
    answer_.trace.push_back({phase, entering, leaving, step, objective, 0});
}

bool SimplexState::forgive_rounding(const RowWeights& proof, double shortfall) {
    if (throughput_.empty()) {
        leeway_.resize(columns.rows());
        throughput_.resize(columns.rows());
        for (Index variable = 0; variable < columns.variables(); ++variable) {
            // A basic value may be far out of bounds, and then says nothing of the model's size.
            const auto [value, lower, upper] = range[variable];
            const double size = std::min(std::max(value, lower), upper);
            columns.for_entries(variable, [&](Index row, double entry) {
                throughput_[row] += std::abs(entry * size);
            });
        }
    }
    const double allowed = settings.feasibility_tolerance / 4;
    double rounding = 0, most_room = 0;
    Index chosen = none;
    for (const Index row : proof.support) {
        const double weight = std::abs(proof.value[row]);
        const double room = weight * (allowed * (1 + 1e-3 * throughput_[row]) - leeway_[row]);
        rounding += 2e-16 * weight * throughput_[row];
        if (room > most_room) most_room = room, chosen = row;
    }
    if (chosen == none || !(shortfall < most_room)) return false;
    const double weight = std::abs(proof.value[chosen]);
    if (shortfall > rounding + weight * allowed) return false;
    leeway_[chosen] += 2 * shortfall / weight + 1e-15 * throughput_[chosen];
    const Index logical = columns.logical(chosen);
    set_bounds(logical, true_lower(logical), true_upper(logical));
    return true;
}

Basis SimplexState::statuses(double* values) const {
    // Through local pointers, since a byte that is written could alias any member.
    const std::span<const Range> ranges = range;
    Basis statuses(ranges.size());
    BasisStatus* status = statuses.data();
    for (const auto [value, lower, upper] : ranges) {
        *status++ = status_at(value, lower, upper);
        if (values) *values++ = value;
    }
    for (const Index variable : basis.basic_variables()) statuses[variable] = BasisStatus::basic;
    return statuses;
}

RawResult SimplexState::finish(Termination termination) {
    answer_.termination = termination;
    answer_.values.resize(columns.variables());
    answer_.basis = statuses(answer_.values.data());
    answer_.values.resize(program_.columns());
    if (termination == Termination::optimal) {
        answer_.duals.assign(potential.value.begin(), potential.value.end() - 1);
    }
    if (termination == Termination::infeasible || termination == Termination::unbounded) {
        answer_.ray = std::move(ray);
    }
    // The next edits apply to the program's own bounds and costs.
    is_dual_feasible = termination == Termination::optimal && leeway_.empty();
    leeway_.clear();
    if (!std::exchange(throughput_, {}).empty()) bounds_are_true_ = false;
    restore_bounds();
    restore_costs();
    return std::move(answer_);
}

}  // namespace flowbackend::network
