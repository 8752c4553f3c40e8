#include "bindings/layout.hpp"
#include "network/solve.hpp"

namespace flowbackend::bindings {
namespace {

using network::Method;
using network::Network;

void make_network(Network* self, const Matrix& matrix, const MatrixLayout& layout) {
    new (self) Network(matrix, layout.of(matrix));
}

Answer solve(const Network& self, const Program& program, const Input<std::int8_t>& basis,
             bool dual, double patience, const Settings& settings) {
    require(self.matrix().equals(program.matrix), "a program with the network's matrix");
    return self.solve(program, basis_of(basis, program.columns() + program.rows()),
                      dual ? Method::dual : Method::primal, patience, settings);
}

const Registration registration([](nb::module_& module) {
    nb::class_<Network>(module, "Network")
        .def("__init__", &make_network, "matrix"_a, "layout"_a)
        .def("solve", &solve, "program"_a, "basis"_a, "dual"_a, "patience"_a, "settings"_a,
             WithoutGil());
});

}  // namespace
}  // namespace flowbackend::bindings
