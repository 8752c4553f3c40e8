#include <algorithm>
#include <cmath>

#include "bindings/binding.hpp"
#include "lp/basis_factor.hpp"
#include "lp/simplex.hpp"

namespace flowbackend::bindings {
namespace {

using lp::BasisFactor;

Basis hint_of(const Program& program, const Input<std::int8_t>& basis) {
    return basis_of(basis, program.columns() + program.rows());
}

void bind_simplex(nb::module_& module) {
    nb::enum_<lp::Method>(module, "GeneralMethod")
        .value("primal", lp::Method::primal)
        .value("dual", lp::Method::dual);
    nb::enum_<lp::PhaseOne>(module, "PhaseOne")
        .value("gdpo", lp::PhaseOne::gdpo)
        .value("first_breakpoint", lp::PhaseOne::first_breakpoint)
        .value("artificial", lp::PhaseOne::artificial)
        .value("mbu", lp::PhaseOne::mbu);
    nb::enum_<lp::Rule>(module, "AnticyclingRule")
        .value("perturb", lp::Rule::perturb)
        .value("bland", lp::Rule::bland)
        .value("lexicographic", lp::Rule::lexicographic)
        .value("lifo", lp::Rule::lifo)
        .value("most_often", lp::Rule::most_often)
        .value("none", lp::Rule::none);
    module.def(
        "general_simplex",
        [](const Program& program, const Settings& settings, const Input<std::int8_t>& basis,
           lp::Method method, lp::PhaseOne phase_one, lp::Rule rule, bool shortcuts, bool careful) {
            return lp::solve(program, hint_of(program, basis),
                             {method, phase_one, rule, shortcuts, careful}, settings);
        },
        "program"_a, "settings"_a, "basis"_a, "method"_a, "phase_one"_a, "rule"_a, "shortcuts"_a,
        "careful"_a, WithoutGil());
}

// It keeps the GIL, since the factors have one workspace.
template <void (BasisFactor::*solve)(lp::SparseVector&)>
Output<double> solved(BasisFactor& factor, const Input<double>& right) {
    require(right.size() == factor.basic().size(), "an entry for each row");
    require(std::ranges::all_of(span_of(right), [](double entry) { return std::isfinite(entry); }),
            "finite entries");
    lp::SparseVector vector(count(right));
    vector.assign(span_of(right));
    (factor.*solve)(vector);
    return to_numpy(std::move(vector.value));
}

void bind_basis_factor(nb::module_& module) {
    nb::class_<BasisFactor>(module, "BasisFactor")
        .def(
            "__init__",
            [](BasisFactor* self, const Program& program, const Input<std::int8_t>& basis) {
                new (self) BasisFactor(program, hint_of(program, basis));
            },
            "program"_a, "basis"_a, WithoutGil())
        .def_prop_ro("basic", [](const BasisFactor& self) { return view_of(self.basic()); })
        .def_prop_ro("was_repaired", &BasisFactor::was_repaired)
        .def("solve", &solved<&BasisFactor::solve>, "vector"_a)
        .def("solve_transposed", &solved<&BasisFactor::solve_transposed>, "vector"_a);
}

const Registration registration([](nb::module_& module) {
    bind_simplex(module);
    bind_basis_factor(module);
});

}  // namespace
}  // namespace flowbackend::bindings
