// An equality with two terms is a relation, member = factor · reference + offset. Folding it adds
// factor times the member's column and cost to the reference's, intersects their bounds, and moves
// the constants into the right-hand sides and the objective. Done for every relation of a set, this
// leads from P1 to P3. A row that closes a cycle of relations is left with one term, which pins the
// set's value, or with none, and is then redundant or contradictory.
//
// The shorter column is added to the longer, so any chain or set folds in O(n log n).
//
// On the way back, the row's dual is whatever gives the member its share of the reduced cost.
#include <algorithm>

#include "presolve/rules.hpp"
#include "presolve/transfer.hpp"

namespace flowbackend::presolve {
namespace {

// The widest ratio between the factors of one set. Gains compound along a chain, so a long one is
// cut into pieces. A fold that helps to turn a column into an arc may use the wider ratio.
constexpr double widest_between_arcs = 1e4, widest_in_the_way = 1e7;
// A member magnifies any error in its reference by its factor, so a far larger one takes over.
constexpr double largest_factor = 1e3;

struct Relation {
    Transfer transfer;
    Index row;
    double coefficient, offset, cost;
    Interval bounds;
    Terms column;

    void postsolve(PostsolveState& solution) const {
        const Index member = transfer.removed;
        solution.value[member] = member_value(solution);
        transfer.postsolve(solution);
        const double dual =
            clean_sum(solution.reduced_cost(cost, column), -solution.multiplier[member]) /
            coefficient;
        solution.multiplier[row] = dual;
        solution.status[row] = side_of(dual);
    }

    void crush(Basis& basis) const { transfer.crush(basis); }

    void substitute(LpVectors& work) {
        const Index reference = transfer.kept, member = transfer.removed;
        cost = work.cost[member];
        bounds = work.bounds[member];
        for (const auto [other_row, value] : column) work.shift(other_row, offset * value);
        work.cost[reference] = clean_sum(work.cost[reference], transfer.factor * cost);
        work.offset += static_cast<Extended>(cost) * offset;
    }

    bool replay(LpVectors& edited) {
        offset = edited.bounds[row].lower / coefficient;
        if (!edited.bounds[row].is_point() || !moderate(offset)) return false;
        substitute(edited);
        return transfer.replay(edited, offset);
    }

    // A value that misses its bound only by rounding is put on it.
    double member_value(const PostsolveState& solution) const {
        const double multiple = transfer.factor * solution.value[transfer.kept];
        if (solution.ray) return multiple;
        const double value = multiple + offset;
        for (const double bound : {bounds.lower, bounds.upper}) {
            if (solution.cleaned(value - bound, std::abs(multiple) + std::abs(offset)) == 0) {
                return bound;
            }
        }
        return value;
    }
};

// Of the two columns the shorter goes. Among equals, the modeller's `member - factor * reference`
// shows which is which.
bool is_better_member(const Workspace& work, Term first, Term second) {
    const double first_size = work.largest_weight(first.variable),
                 second_size = work.largest_weight(second.variable);
    const double ratio = std::abs(second.value / first.value);
    const double without_first = std::max(second_size, first_size * ratio);
    const double without_second = std::max(first_size, second_size / ratio);
    if (std::max(without_first, without_second) > largest_factor)
        return without_first < without_second;

    const Index excess = work.length(first.variable) - work.length(second.variable);
    if (excess != 0) return excess < 0;
    if ((first.value == 1) != (second.value == 1)) return first.value == 1;
    return std::pair(std::abs(first.value), first.variable) >
           std::pair(std::abs(second.value), second.variable);
}

}  // namespace

bool fold_relation(Workspace& work, Index row) {
    Term reference = work.terms(row)[0], member = work.terms(row)[1];
    if (is_better_member(work, reference, member)) std::swap(reference, member);

    const Link link{reference.variable, member.variable, -reference.value / member.value,
                    work.bounds[row].lower / member.value};
    if (const int sign = conflict(work, link)) {
        work.contradict({{row, sign / reference.value}});
        return false;
    }
    const double widest = work.length(link.kept) > 2 ? widest_in_the_way : widest_between_arcs;
    if (!moderate(link.offset) || !work.try_absorb(link.kept, link.removed, link.factor, widest)) {
        return false;
    }

    work.remove_row(row, RowRole::relation);
    const Terms column = work.stack.save(work.matrix, link.removed);
    work.remove_column(link.removed);
    for (const auto [other_row, value] : column) {
        work.matrix.add(other_row, link.kept, link.factor * value);
    }
    work.note_fold(link.removed, link.kept);
    Relation step{transfer_bounds(work, link), row, member.value, link.offset, 0, {}, column};
    step.substitute(work);
    work.stack.push(step);
    return true;
}

}  // namespace flowbackend::presolve
