// A row that shares no column with another is a program of its own, a continuous knapsack. Raising
// its dual from minus infinity switches its columns on in order of unit cost; the optimum is where
// the activity enters the row's bounds. Dispatch without storage is one such row for each period.
#include <algorithm>

#include "presolve/rules.hpp"

namespace flowbackend::presolve {
namespace {

// What one variable can add to the row: an `amount`, at a cost for each unit. The row's own
// activity is an offer too, with coefficient -1 and no cost, so the amounts must sum to zero.
struct Offer {
    Term term;
    double cost = 0, unit_cost = 0;
    Interval amount = {};
    // The least that the dearer offers add up to.
    double least_after = 0;
    BasisStatus side = BasisStatus::basic;
    double value = 0;
};

struct LoneRow {
    Index row;
    std::span<Offer> offers;
    double dual = 0;

    void sort_by_merit(const LpVectors& work) const {
        for (Offer& offer : offers) {
            const auto [variable, entry] = offer.term;
            const double cost = variable == row ? 0 : work.cost[variable];
            offer = {offer.term, cost, cost / entry + 0.0, work.bounds[variable] * entry};
        }
        std::ranges::sort(offers, {}, [](const Offer& offer) {
            return std::pair(offer.unit_cost, offer.term.variable);
        });
        for (Index at = count(offers) - 1; at > 0; --at) {
            offers[at - 1].least_after = offers[at].least_after + offers[at].amount.lower;
        }
    }

    // Solves the row. False if it is infeasible or unbounded: a method will then find the ray.
    bool replay(LpVectors& work) {
        sort_by_merit(work);
        auto marginal = offers.begin();
        double most_before = 0;
        const auto needed = [&] { return 0.0 - clean_sum(most_before, marginal->least_after); };
        while (marginal + 1 != offers.end() && needed() > marginal->amount.upper) {
            most_before += (marginal++)->amount.upper;
        }
        const double amount = needed();
        if (!(marginal->amount.lower <= amount && amount <= marginal->amount.upper)) return false;
        if (!moderate(most_before) || !moderate(marginal->least_after)) return false;

        dual = marginal->unit_cost;
        marginal->value = amount / marginal->term.value + 0.0;
        for (auto offer = offers.begin(); offer != offers.end(); ++offer) {
            if (offer != marginal) {
                offer->side = scaled(side_of(offer < marginal ? -1 : 1), offer->term.value);
                offer->value = work.bounds[offer->term.variable].at(offer->side);
            }
            work.offset += static_cast<Extended>(offer->cost) * offer->value;
        }
        return true;
    }

    void postsolve(PostsolveState& solution) const {
        solution.multiplier[row] = solution.constant(dual);
        for (const Offer& offer : offers) {
            const Index variable = offer.term.variable;
            solution.status[variable] = offer.side;
            if (variable == row) continue;
            const Term entry{row, offer.term.value};
            solution.multiplier[variable] = solution.reduced_cost(offer.cost, {&entry, 1});
            solution.value[variable] = solution.constant(offer.value);
        }
    }
};

}  // namespace

bool solve_lone_row(Workspace& work, Index row) {
    for (const Term term : work.terms(row)) {
        if (work.length(term.variable) > 1) return false;
    }
    std::vector<Offer> offers{{{row, -1}}};
    for (const Term term : work.terms(row)) offers.push_back({term});
    LoneRow step{row, offers};
    if (!step.replay(work)) return false;
    for (const Offer& offer : offers) {
        if (offer.term.variable != row) work.remove_column(offer.term.variable);
    }
    work.remove_row(row, RowRole::solved);
    step.offers = work.stack.save(step.offers);
    work.stack.push(step);
    return true;
}

}  // namespace flowbackend::presolve
