#include <nanobind/stl/optional.h>

#include <algorithm>

#include "bindings/layout.hpp"
#include "structure/detection.hpp"
#include "structure/differences.hpp"
#include "structure/implied.hpp"
#include "structure/parts.hpp"

namespace flowbackend::bindings {
namespace {

Output<const bool> flags_of(const std::vector<std::uint8_t>& flags) {
    return view_of(std::span(reinterpret_cast<const bool*>(flags.data()), flags.size()));
}

std::vector<Index> ascending(const Input<Index>& array, Index end) {
    std::vector<Index> indices = indices_of(array, 0, end);
    require(std::ranges::adjacent_find(indices, std::greater_equal()) == indices.end(),
            "ascending indices");
    return indices;
}

// Runs a search over a program and its layout without the GIL, and hands over the vector it finds.
template <auto search>
auto searched(const Program& program, const MatrixLayout& layout) {
    return to_numpy(without_gil([&] { return search(program, layout.of(program.matrix)); }));
}

void bind_layout(nb::module_& module) {
    nb::class_<MatrixLayout>(module, "Layout", nb::is_weak_referenceable())
        .def_prop_ro("is_node", [](const MatrixLayout& self) { return flags_of(self.is_node); })
        .def_prop_ro("has_gain", [](const MatrixLayout& self) { return flags_of(self.has_gain); })
        .def_prop_ro("row_scale", [](const MatrixLayout& self) { return view_of(self.row_scale); })
        .def_prop_ro("column_scale",
                     [](const MatrixLayout& self) { return view_of(self.column_scale); })
        .def_ro("pure", &Layout::pure)
        .def_ro("nodes", &Layout::nodes)
        .def_ro("arcs", &Layout::arcs)
        .def_ro("gain_arcs", &Layout::gain_arcs)
        .def_ro("side_rows", &Layout::side_rows)
        .def_ro("side_columns", &Layout::side_columns)
        .def_ro("side_row_nonzeros", &Layout::side_row_nonzeros)
        .def_ro("side_column_nonzeros", &Layout::side_column_nonzeros);
    module.def(
        "find_layout",
        [](const Program& program) { return MatrixLayout{find_layout(program), program.matrix}; },
        "program"_a, WithoutGil());
    module.def(
        "layout_of",
        [](const Matrix& matrix, const Input<bool>& is_node) {
            return MatrixLayout{layout_of(matrix, row_flags_of(is_node, matrix)), matrix};
        },
        "matrix"_a, "is_node"_a, WithoutGil());
    module.def("find_implied_rows", &searched<structure::find_implied_rows>, "program"_a,
               "layout"_a);
    module.def("group_parts", &searched<structure::group_parts>, "program"_a, "layout"_a);
    module.def(
        "restricted",
        [](const Program& program, const Input<Index>& rows, const Input<Index>& columns,
           double offset) {
            return structure::restricted(program, ascending(rows, program.rows()),
                                         ascending(columns, program.columns()), offset);
        },
        "program"_a, "rows"_a, "columns"_a, "offset"_a, WithoutGil());
}

using structure::Differences;
using structure::Subtraction;

template <auto field>
auto gathered(const Differences& differences) {
    std::vector<std::decay_t<decltype(Subtraction().*field)>> items;
    for (const Subtraction& step : differences.subtractions()) items.push_back(step.*field);
    return to_numpy(std::move(items));
}

Answer undo(const Differences& differences, const Answer& answer) {
    require_fit(answer, differences.program());
    return differences.undo(answer);
}

Output<std::int8_t> carry(const Differences& differences, const Input<std::int8_t>& positions) {
    const Index variables = differences.original_columns() + differences.program().rows();
    return positions_of(differences.carry(basis_of(positions, variables)));
}

void bind_differences(nb::module_& module) {
    nb::class_<Differences>(module, "Differences")
        .def_prop_ro("program", &Differences::program)
        .def_prop_ro("stock_rows",
                     [](const Differences& self) { return view_of(self.stock_rows()); })
        .def("changed_rows", &gathered<&Subtraction::row>)
        .def("subtracted_rows", &gathered<&Subtraction::other>)
        .def("factors", &gathered<&Subtraction::factor>)
        .def("undo", &undo, "answer"_a, WithoutGil())
        .def("carry", &carry, "basis"_a);
    module.def("difference_rows", &Differences::of, "program"_a, WithoutGil());
}

const Registration registration([](nb::module_& module) {
    bind_layout(module);
    bind_differences(module);
});

}  // namespace
}  // namespace flowbackend::bindings
