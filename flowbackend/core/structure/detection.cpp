#include "structure/detection.hpp"

#include <cmath>

#include "structure/border.hpp"
#include "structure/crowding.hpp"
#include "structure/scaling.hpp"

namespace flowbackend {
namespace {

enum class Shape { incidence, network, crowded };

Shape shape_of(const Matrix& matrix) {
    bool incidence = true;
    for (Index column = 0; column < matrix.columns(); ++column) {
        const Index length = matrix.length(column);
        if (length > 2) return Shape::crowded;
        if (length == 0) continue;
        const double first = matrix.value[matrix.start[column]];
        const double last = matrix.value[matrix.start[column + 1] - 1];
        incidence &= (std::abs(first) == 1) & ((length == 1) | (first == -last));
    }
    return incidence ? Shape::incidence : Shape::network;
}

Layout without_nodes(const Matrix& matrix) {
    Layout layout;
    layout.is_node.assign(matrix.rows, false);
    layout.arcs = matrix.columns();
    layout.side_rows = matrix.rows;
    layout.side_row_nonzeros = matrix.nonzeros();
    return layout;
}

}  // namespace

Layout find_layout(const Program& program) {
    const Shape shape = shape_of(program.matrix);
    if (shape == Shape::crowded) {
        return structure::is_dense(program.matrix) ? without_nodes(program.matrix)
                                                   : structure::choose_border(program);
    }
    Layout layout;
    layout.is_node.assign(program.rows(), true);
    layout.nodes = program.rows();
    layout.arcs = program.columns();
    if (shape == Shape::network) structure::scale_network(program.matrix, layout);
    return layout;
}

}  // namespace flowbackend
