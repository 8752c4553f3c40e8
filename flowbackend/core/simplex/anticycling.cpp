#include "simplex/anticycling.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace flowbackend::simplex {
namespace {

// Below these shares of the largest candidate, a pivot is passed over for the sake of accuracy.
constexpr double usual_pivot_share = 0.1, strict_rule_pivot_share = 1e-4;
constexpr double lexicographic_tolerance = 1e-9;

// Long enough for the pivots to outweigh the pass over the variables that perturbing takes.
std::int64_t stall_limit(const SimplexState& state) {
    return 20 + state.program.variables() / 1000;
}

}  // namespace

Anticycling::Anticycling(SimplexState& state, Rule rule, bool dantzig_pricing)
    : state_(state), rule_(rule), textbook_(dantzig_pricing && rule == Rule::none) {
    if (rule == Rule::bland || rule == Rule::lifo || rule == Rule::most_often) {
        priority_.resize(state.program.variables());
    }
    if (rule == Rule::bland) {
        for (Index variable = 0; variable < count(priority_); ++variable) {
            priority_[variable] = -variable;
        }
    }
    if (rule == Rule::lexicographic) scratch_ = SparseVector(state.program.rows);
}

void Anticycling::restart() {
    degenerate_run_ = 0;
    next_perturbation_ = stall_limit(state_);
    watch_ = CycleWatch(state_.fingerprint());
    reference_.clear();
}

void Anticycling::record(Index entering, Index leaving, bool degenerate) {
    ++pivots_;
    for (const Index moved : {entering, leaving}) {
        if (rule_ == Rule::lifo) priority_[moved] = pivots_;
        if (rule_ == Rule::most_often) ++priority_[moved];
    }
    degenerate_run_ = degenerate ? degenerate_run_ + 1 : 0;
    if (!degenerate) {
        reference_.clear();
        next_perturbation_ = stall_limit(state_);
    }
    if (!textbook_) watch_for_cycle();
}

// A very long degenerate run counts as a cycle too.
void Anticycling::watch_for_cycle() {
    const std::int64_t endless = 1000 + 10 * std::int64_t{state_.program.variables()};
    if (watch_.see(state_.fingerprint()) || degenerate_run_ > endless) {
        ++cycles_;
        rule_ = Rule::perturb;
        priority_.clear();
        restart();
        next_perturbation_ = 0;
    }
}

bool Anticycling::asks_for_perturbation() {
    if (!perturbs() || degenerate_run_ < next_perturbation_) return false;
    next_perturbation_ = degenerate_run_ + stall_limit(state_);
    return true;
}

Index Anticycling::price(Tournament& merits, std::span<const Index> variables) const {
    Index chosen = merits.winner();
    if (chosen == none || degenerate_run_ == 0 || !has_priorities()) return chosen;
    const auto rank = [&](Index item) {
        return std::pair(priority_[variables.empty() ? item : variables[item]], merits[item]);
    };
    const Index items = variables.empty() ? count(priority_) : count(variables);
    for (Index item = 0; item < items; ++item) {
        if (merits[item] > 0 && rank(item) > rank(chosen)) chosen = item;
    }
    return chosen;
}

Breakpoint Anticycling::choose(RatioTest& test) {
    const Breakpoint best = test.choose(perturbs() ? usual_pivot_share : strict_rule_pivot_share);
    if (perturbs() || (rule_ == Rule::none && !textbook_)) return best;
    if (!test.is_degenerate(best) && !(textbook_ && test.passed().empty())) return best;

    const std::span<const Breakpoint> first = test.first_ties();
    const double largest = std::ranges::max(first, {}, &Breakpoint::size).size();
    std::vector<Breakpoint> ties;
    std::ranges::copy_if(first, std::back_inserter(ties), [&](const Breakpoint& point) {
        return !(point.size() < strict_rule_pivot_share * largest);
    });
    if (rule_ == Rule::lexicographic) return lexicographic_least(std::move(ties));
    if (textbook_) {  // The topmost row, or the leftmost column.
        return std::ranges::min(ties, {}, [&](const Breakpoint& point) {
            return std::pair(state_.position[point.variable], point.variable);
        });
    }
    return std::ranges::max(ties, {}, [&](const Breakpoint& point) {
        return std::pair(priority_[point.variable], point.size());
    });
}

Breakpoint Anticycling::lexicographic_least(std::vector<Breakpoint> ties) {
    const bool primal = state_.position[ties.front().variable] != none;
    // A fixed basic variable, or a free nonbasic one, has no perturbation to order it by. But it
    // never comes back once it has moved, so it is taken at once and the order begins anew.
    for (const Breakpoint& point : ties) {
        const Index variable = point.variable;
        if (primal ? state_.lower[variable] == state_.upper[variable]
                   : state_.direction[variable] == SimplexState::either_way) {
            reference_.clear();
            return point;
        }
    }
    if (reference_.empty()) take_reference(primal);
    std::vector<double> terms;
    for (const Entry moved : reference_) {
        if (ties.size() == 1) break;
        terms.assign(ties.size(), 0.0);
        primal ? primal_terms(moved.index, ties, terms) : dual_terms(moved.index, ties, terms);
        for (Index at = 0; at < count(ties); ++at) terms[at] *= moved.value / ties[at].pivot;
        const double least = std::ranges::min(terms);
        const double reach = least + lexicographic_tolerance * (1 + std::abs(least));
        Index kept = 0;
        for (Index at = 0; at < count(ties); ++at) {
            if (!(terms[at] > reach)) ties[kept++] = ties[at];
        }
        ties.resize(kept);
    }
    return ties.front();
}

void Anticycling::take_reference(bool of_basic) {
    if (of_basic) {
        for (Index at = 0; const BasicValue& level : state_.basics) {
            const bool low = level.value - level.lower <= level.upper - level.value;
            reference_.push_back({state_.basic[at++], low ? 1.0 : -1.0});
        }
        return;
    }
    for (Index variable = 0; variable < state_.program.variables(); ++variable) {
        const double direction = state_.direction[variable];
        if (std::abs(direction) == 1) reference_.push_back({variable, direction});
    }
}

// How the tied basic variables change when the right-hand side gains the column of `moved`.
void Anticycling::primal_terms(Index moved, std::span<const Breakpoint> ties,
                               std::span<double> terms) {
    scratch_.clear();
    if (state_.position[moved] != none) {
        scratch_.add(state_.position[moved], 1);
    } else {
        state_.basis.add_column(moved, 1, scratch_);
        state_.basis.factors.solve(scratch_);
    }
    for (Index at = 0; at < count(ties); ++at) {
        terms[at] = scratch_.value[state_.position[ties[at].variable]];
    }
}

// How the tied reduced costs change when the cost of `moved` rises by one.
void Anticycling::dual_terms(Index moved, std::span<const Breakpoint> ties,
                             std::span<double> terms) {
    if (state_.position[moved] == none) {
        for (Index at = 0; at < count(ties); ++at) terms[at] = ties[at].variable == moved;
        return;
    }
    scratch_.clear();
    scratch_.add(state_.position[moved], 1);
    state_.basis.factors.solve_transposed(scratch_);
    for (Index at = 0; at < count(ties); ++at) {
        terms[at] = -state_.program.product(ties[at].variable, scratch_.value);
    }
}

}  // namespace flowbackend::simplex
