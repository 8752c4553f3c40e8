#include "structure/layout.hpp"

#include <algorithm>
#include <cmath>

#include "structure/ends.hpp"
#include "structure/scaling.hpp"

namespace flowbackend {

Layout layout_of(const Matrix& matrix, std::vector<std::uint8_t> is_node) {
    Layout layout;
    layout.is_node = std::move(is_node);
    layout.side_rows = static_cast<Index>(std::ranges::count(layout.is_node, 0));
    layout.nodes = matrix.rows - layout.side_rows;
    bool incidence = true;
    for (Index column = 0; column < matrix.columns(); ++column) {
        const structure::Ends ends = structure::ends_of(matrix, layout.is_node, column);
        layout.side_row_nonzeros += matrix.length(column) - ends.count;
        if (!ends.is_arc()) {
            ++layout.side_columns;
            layout.side_column_nonzeros += ends.count;
        } else if (ends.count > 0) {
            incidence &= std::abs(ends.value[0]) == 1 &&
                         (ends.count == 1 || ends.value[0] == -ends.value[1]);
        }
    }
    layout.arcs = matrix.columns() - layout.side_columns;
    if (!incidence) structure::scale_network(matrix, layout);
    return layout;
}

}  // namespace flowbackend
