// A column with no cost and only one entry is a slack: without it, the rest of the row has wider
// bounds. A slack with a cost stays, since moving its cost to the row's other columns would spoil
// the dual feasibility that most models start with.
#include "presolve/merge.hpp"
#include "presolve/rules.hpp"

namespace flowbackend::presolve {
namespace {

struct SlackColumn {
    Merge merge;
    Terms rest_of_row;

    void postsolve(PostsolveState& solution) const {
        solution.value[merge.kept] = solution.activity(rest_of_row);
        merge.postsolve(solution);
    }
    void crush(Basis& basis) const { merge.crush(basis); }
    bool replay(LpVectors& edited) { return merge.replay(edited); }
};

}  // namespace

bool absorb_slack_column(Workspace& work, Index row) {
    for (const auto [column, value] : work.terms(row)) {
        if (work.length(column) != 1 || work.cost[column] != 0) continue;
        const Merge merge(work, row, column, -value);
        // A row that becomes free is dropped and comes back basic, so it needs no bound to rest on.
        const bool frees_row = merge.sum_bounds().is_free();
        if (!frees_row && !merge.can_be_split()) continue;
        merge.apply(work);
        work.stack.push(SlackColumn{merge, work.stack.save(work.matrix, row)});
        if (frees_row) work.remove_row(row, RowRole::redundant);
        return true;
    }
    return false;
}

}  // namespace flowbackend::presolve
