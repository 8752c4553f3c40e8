// Rows that are multiples of one another become one row with the tightest of their bounds, so two
// opposite inequalities become an equality. The dual goes back to the row whose bound is active.
#include "presolve/parallel_lines.hpp"
#include "presolve/rules.hpp"
#include "presolve/transfer.hpp"

namespace flowbackend::presolve {

void merge_duplicate_rows(Workspace& work, Level level) {
    const bool any = level != Level::structural;
    const std::vector<Index> crowded = any ? std::vector<Index>() : work.crowded_columns_by_row();
    const auto wanted = [&](Index row) { return any || crowded[row - work.columns()] > 0; };
    for_each_parallel_group(work, work.columns(), work.variables(), wanted,
                            [&](std::span<Term> group) {
                                const Index kept = group.front().variable;
                                // A network of two nodes has rows that are each other's negative.
                                // Both must stay.
                                if (!any && work.crowded_columns(kept) == 0) return;
                                for (const auto [row, ratio] : group.subspan(1)) {
                                    const Link link{kept, row, ratio};
                                    if (const int sign = conflict(work, link)) {
                                        work.contradict({{row, sign / ratio}, {kept, -1.0 * sign}});
                                        continue;
                                    }
                                    work.remove_row(row, RowRole::duplicate);
                                    work.stack.push(transfer_bounds(work, link));
                                }
                            });
}

}  // namespace flowbackend::presolve
