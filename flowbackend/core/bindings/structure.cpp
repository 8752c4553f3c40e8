#include <nanobind/stl/optional.h>

#include <algorithm>

#include "bindings/partition.hpp"
#include "common/editable_lp.hpp"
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

// Runs a search over a program and its partition without the GIL, and hands over the vector it
// finds.
template <auto search>
auto searched(const LpData& program, const MatrixPartition& partition) {
    return to_numpy(without_gil([&] { return search(program, partition.of(program.matrix)); }));
}

void bind_partition(nb::module_& module) {
    nb::class_<MatrixPartition>(module, "Partition")
        .def_prop_ro("is_node", [](const MatrixPartition& self) { return flags_of(self.is_node); })
        .def_prop_ro("has_gain",
                     [](const MatrixPartition& self) { return flags_of(self.has_gain); })
        .def_prop_ro("row_scale",
                     [](const MatrixPartition& self) { return view_of(self.row_scale); })
        .def_prop_ro("column_scale",
                     [](const MatrixPartition& self) { return view_of(self.column_scale); })
        .def_ro("pure", &Partition::pure)
        .def_ro("nodes", &Partition::nodes)
        .def_ro("arcs", &Partition::arcs)
        .def_ro("gain_arcs", &Partition::gain_arcs)
        .def_ro("side_rows", &Partition::side_rows)
        .def_ro("side_columns", &Partition::side_columns)
        .def_ro("side_row_nonzeros", &Partition::side_row_nonzeros)
        .def_ro("side_column_nonzeros", &Partition::side_column_nonzeros);
    module.def(
        "find_partition",
        [](const LpData& program) {
            return MatrixPartition{find_partition(program), program.matrix};
        },
        "program"_a, WithoutGil());
    module.def(
        "partition_of",
        [](const Matrix& matrix, const Input<bool>& is_node) {
            return MatrixPartition{partition_of(matrix, row_flags_of(is_node, matrix)), matrix};
        },
        "matrix"_a, "is_node"_a, WithoutGil());
    module.def("find_implied_rows", &searched<structure::find_implied_rows>, "program"_a,
               "partition"_a);
    module.def("group_parts", &searched<structure::group_parts>, "program"_a, "partition"_a);
    module.def(
        "restricted",
        [](const LpData& program, const Input<Index>& rows, const Input<Index>& columns,
           double offset) {
            return restricted(program, ascending(rows, program.rows()),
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

RawResult postsolve_differences(const Differences& differences, const RawResult& answer) {
    require_fit(answer, differences.program());
    return differences.postsolve(answer);
}

Output<std::int8_t> crush_differences(const Differences& differences,
                                      const Input<std::int8_t>& statuses) {
    const Index variables = differences.original_columns() + differences.program().rows();
    return statuses_of(differences.crush(basis_of(statuses, variables)));
}

// It takes the tolerance only to be called as every step of a chain is.
bool crush_differences_edit(Differences& differences, const LpData& edited, double) {
    require(edited.columns() == differences.original_columns() &&
                edited.rows() == differences.program().rows(),
            "a program of the original's shape");
    return differences.crush_edit(edited);
}

void bind_differences(nb::module_& module) {
    nb::class_<Differences>(module, "Differences")
        .def_prop_ro("program", &Differences::program, nb::rv_policy::copy)
        .def_prop_ro("stock_rows",
                     [](const Differences& self) { return view_of(self.stock_rows()); })
        .def("changed_rows", &gathered<&Subtraction::row>)
        .def("subtracted_rows", &gathered<&Subtraction::other>)
        .def("factors", &gathered<&Subtraction::factor>)
        .def("postsolve", &postsolve_differences, "answer"_a, WithoutGil())
        .def("crush", &crush_differences, "basis"_a)
        .def("crush_edit", &crush_differences_edit, "edited"_a, "feasibility_tolerance"_a);
    module.def("difference_rows", &Differences::of, "program"_a, WithoutGil());
}

const Registration structure_names([](nb::module_& module) {
    bind_partition(module);
    bind_differences(module);
});

}  // namespace
}  // namespace flowbackend::bindings
