// Vector, Matrix, LpData, Settings and RawResult as Python sees them.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <string_view>
#include <utility>

#include "bindings/binding.hpp"
#include "common/large_vector.hpp"
#include "common/settings.hpp"
#include "common/wide_vectors.hpp"

namespace flowbackend::bindings {
namespace {

Matrix make_matrix(Index rows, const Input<Index>& start, const Input<Index>& index,
                   const Input<double>& value) {
    Matrix matrix{rows, large_copy(span_of(start)), large_copy(span_of(index)),
                  large_copy(span_of(value))};
    require(rows >= 0 && start.size() > 0 && matrix.start.front() == 0 &&
                std::ranges::is_sorted(matrix.start) && index.size() == value.size() &&
                static_cast<std::size_t>(matrix.start.back()) == index.size(),
            "compressed columns");
    constexpr std::size_t most = std::numeric_limits<Index>::max() / 2;
    require(start.size() + rows < most && index.size() < most, "a smaller matrix");
    std::vector<Index> last_column(rows, none);
    for (Index column = 0; column < matrix.columns(); ++column) {
        for (Index entry = matrix.start[column]; entry < matrix.start[column + 1]; ++entry) {
            const Index row = matrix.index[entry];
            require(0 <= row && row < rows && last_column[row] != column, "distinct, valid rows");
            require(matrix.value[entry] != 0 && std::isfinite(matrix.value[entry]),
                    "finite, nonzero entries");
            last_column[row] = column;
        }
    }
    return matrix;
}

using Vector = Array<double>;

// `allowed` is the one infinity that may stand in the vector, or zero for neither.
ALSO_FOR_AVX2 bool are_valid(std::span<const double> items, double allowed) {
    std::int64_t valid = 0;
    for (const double item : items) valid += (std::abs(item) < infinity) | (item == allowed);
    return std::cmp_equal(valid, items.size());
}

Vector checked(const Vector& vector, Index size, double allowed) {
    require(std::cmp_equal(vector.size(), size), "vectors that fit the matrix");
    require(are_valid(vector, allowed), "finite costs, and bounds that a number can meet");
    return vector;
}

struct Field {
    const char* name;
    Vector LpData::* member;
    double allowed;
};

constexpr std::array<Field, 5> fields{{{"cost", &LpData::cost, 0},
                                       {"lower", &LpData::lower, -infinity},
                                       {"upper", &LpData::upper, infinity},
                                       {"row_lower", &LpData::row_lower, -infinity},
                                       {"row_upper", &LpData::row_upper, infinity}}};

const Field& field_at(int which) {
    require(0 <= which && which < count(fields), "one of five vectors");
    return fields[which];
}

// Only the new vector is read.
LpData with_vector(LpData program, int which, const Vector& items) {
    const Field& field = field_at(which);
    program.*field.member = checked(items, count(program.*field.member), field.allowed);
    return program;
}

// Through the buffer protocol, which takes a fraction of the time that an `Input` does.
std::optional<std::vector<double>> copy_of_doubles(nb::handle array, std::size_t size) {
    Py_buffer view;
    if (PyObject_GetBuffer(array.ptr(), &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) != 0) {
        PyErr_Clear();
        return {};
    }
    const std::unique_ptr<Py_buffer, void (*)(Py_buffer*)> held(&view, PyBuffer_Release);
    if (view.ndim != 1 || std::string_view(view.format) != "d" ||
        !std::cmp_equal(view.shape[0], size) ||
        reinterpret_cast<std::uintptr_t>(view.buf) % alignof(double) != 0) {
        return {};
    }
    return large_copy(std::span(static_cast<const double*>(view.buf), size));
}

// Looked up on first use: pip loads this module to write its type stub, where there is no NumPy.
// The interpreter lock guards the handle, and NumPy keeps its own type alive.
nb::handle array_type() {
    static nb::handle type;
    if (!type.is_valid()) type = nb::object(nb::module_::import_("numpy").attr("ndarray"));
    return type;
}

// Nothing unless each of the changes names a vector, and is a NumPy array of doubles that fit.
std::optional<LpData> with_arrays(const LpData& program,
                                  const nb::typed<nb::dict, nb::str, nb::object>& changes,
                                  bool negates_cost) {
    std::optional<LpData> next = program;
    for (const auto [key, array] : changes) {
        if (!nb::isinstance<nb::str>(key) || !array.type().is(array_type())) return {};
        const auto field = std::ranges::find_if(fields, [&, name = key.ptr()](const Field& each) {
            return PyUnicode_CompareWithASCIIString(name, each.name) == 0;
        });
        if (field == fields.end()) return {};
        auto items = copy_of_doubles(array, (program.*field->member).size());
        if (!items || !are_valid(*items, field->allowed)) return {};
        if (negates_cost && field->member == &LpData::cost) {
            std::ranges::transform(*items, items->begin(), std::negate());
        }
        (*next).*field->member = std::move(*items);
    }
    return next;
}

bool is_zero(double item) { return std::bit_cast<std::uint64_t>(item) == 0; }

// Most lower bounds are zero. The system hands out zeros that take no memory until they are
// written.
Vector zeros(std::size_t size) {
    const std::shared_ptr<void> block(std::calloc(std::max<std::size_t>(size, 1), sizeof(double)),
                                      [](void* held) { std::free(held); });
    if (!block) throw std::bad_alloc();
    prefer_huge_pages(block.get(), size * sizeof(double));
    return {{static_cast<const double*>(block.get()), size}, block};
}

Vector copy_of(std::span<const double> items) {
    return std::ranges::all_of(items, is_zero) ? zeros(items.size()) : large_copy(items);
}

void bind_vector(nb::module_& module) {
    nb::class_<Vector>(module, "Vector", "Numbers that the core owns, and that nothing can change.")
        .def(nb::new_([](const Input<double>& items) { return copy_of(span_of(items)); }),
             "items"_a)
        .def_static(
            "filled",
            [](std::size_t size, double item) {
                return is_zero(item) ? zeros(size) : large_vector(size, item);
            },
            "size"_a, "item"_a)
        .def_prop_ro("items", [](const Vector& self) { return view_of(self); });
}

void bind_program(nb::module_& module) {
    nb::class_<Matrix>(module, "Matrix")
        .def(nb::new_(&make_matrix), "rows"_a, "start"_a, "index"_a, "value"_a)
        .def("equals", &Matrix::equals, "other"_a)
        .def_ro("rows", &Matrix::rows)
        .def_prop_ro("columns", &Matrix::columns)
        .def_prop_ro("nonzeros", &Matrix::nonzeros)
        .def_prop_ro("start", [](const Matrix& self) { return view_of(self.start); })
        .def_prop_ro("index", [](const Matrix& self) { return view_of(self.index); })
        .def_prop_ro("value", [](const Matrix& self) { return view_of(self.value); });

    nb::class_<LpData>(module, "LpData")
        .def(nb::new_([](const Matrix& matrix, const Vector& cost, const Vector& lower,
                         const Vector& upper, const Vector& row_lower, const Vector& row_upper,
                         double offset) {
                 return LpData{matrix,
                               checked(cost, matrix.columns(), 0),
                               checked(lower, matrix.columns(), -infinity),
                               checked(upper, matrix.columns(), infinity),
                               checked(row_lower, matrix.rows, -infinity),
                               checked(row_upper, matrix.rows, infinity),
                               offset};
             }),
             "matrix"_a, "cost"_a, "lower"_a, "upper"_a, "row_lower"_a, "row_upper"_a,
             "offset"_a = 0.0)
        .def("with_vector", &with_vector, "which"_a, "items"_a)
        .def("with_arrays", &with_arrays, "changes"_a, "negates_cost"_a)
        .def(
            "vector", [](const LpData& self, int which) { return self.*field_at(which).member; },
            "which"_a)
        .def_ro("matrix", &LpData::matrix)
        .def_ro("offset", &LpData::offset)
        .def_prop_ro("rows", &LpData::rows)
        .def_prop_ro("columns", &LpData::columns)
        .def_prop_ro("cost", [](const LpData& self) { return view_of(self.cost); })
        .def_prop_ro("lower", [](const LpData& self) { return view_of(self.lower); })
        .def_prop_ro("upper", [](const LpData& self) { return view_of(self.upper); })
        .def_prop_ro("row_lower", [](const LpData& self) { return view_of(self.row_lower); })
        .def_prop_ro("row_upper", [](const LpData& self) { return view_of(self.row_upper); });
}

using Progress = std::optional<nb::typed<nb::callable, void(std::int64_t)>>;

// Ctrl-C becomes a stop; any other exception from a signal handler travels on to the caller.
bool poll_python(const Progress& progress, std::int64_t iterations) {
    const nb::gil_scoped_acquire gil;
    try {
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        if (progress) (*progress)(iterations);
    } catch (const nb::python_error& error) {
        if (!error.matches(PyExc_KeyboardInterrupt)) throw;
        return true;
    }
    return false;
}

Settings make_settings(double seconds, std::optional<std::int64_t> iteration_limit,
                       double feasibility_tolerance, double optimality_tolerance, int threads,
                       bool dantzig_pricing, bool trace, Progress progress, double work_limit,
                       double cutoff) {
    require(feasibility_tolerance > 0 && optimality_tolerance > 0, "positive tolerances");
    // Shared, so that copying the settings without the GIL touches no reference count of Python's.
    const auto shared = std::make_shared<Progress>(std::move(progress));
    return {seconds,
            iteration_limit.value_or(Settings{}.iteration_limit),
            feasibility_tolerance,
            optimality_tolerance,
            std::max(threads, 1),
            dantzig_pricing,
            trace,
            [shared](std::int64_t iterations) { return poll_python(*shared, iterations); },
            work_limit,
            cutoff};
}

void bind_settings(nb::module_& module) {
    nb::class_<Settings>(module, "Settings")
        .def(nb::new_(&make_settings), "seconds"_a = infinity, "iteration_limit"_a = nb::none(),
             "feasibility_tolerance"_a = 1e-7, "optimality_tolerance"_a = 1e-7, "threads"_a = 1,
             "dantzig_pricing"_a = false, "trace"_a = false, "progress"_a = nb::none(),
             "work_limit"_a = infinity, "cutoff"_a = infinity);
}

RawResult make_answer(Termination termination, const std::optional<Input<double>>& values,
                      const std::optional<Input<double>>& duals,
                      const std::optional<Input<double>>& ray,
                      const std::optional<Input<std::int8_t>>& basis, std::int64_t iterations,
                      std::int64_t phase_one_iterations, std::optional<std::vector<Pivot>> trace) {
    const auto copied = [](const auto& array) {
        return array ? vector_of(*array) : std::vector<double>();
    };
    return {termination,
            copied(values),
            copied(duals),
            copied(ray),
            basis ? basis_of(*basis, count(*basis)) : Basis(),
            iterations,
            phase_one_iterations,
            trace ? std::move(*trace) : std::vector<Pivot>()};
}

auto stages_of(const RawResult& answer) {
    std::vector<std::tuple<const char*, std::int64_t, double>> stages;
    stages.reserve(answer.stages.size());
    for (const auto& [name, pivots, work] : answer.stages) stages.emplace_back(name, pivots, work);
    return stages;
}

void bind_answer(nb::module_& module) {
    nb::enum_<Termination>(module, "Termination")
        .value("optimal", Termination::optimal)
        .value("infeasible", Termination::infeasible)
        .value("unbounded", Termination::unbounded)
        .value("time_limit", Termination::time_limit)
        .value("iteration_limit", Termination::iteration_limit)
        .value("interrupted", Termination::interrupted)
        .value("numerical_trouble", Termination::numerical_trouble)
        .value("work_limit", Termination::work_limit)
        .value("cutoff", Termination::cutoff);

    nb::class_<Pivot>(module, "Pivot")
        .def(nb::init<Index, Index, Index, double, double, double>(), "phase"_a, "entering"_a,
             "leaving"_a, "step"_a, "objective"_a, "delta"_a)
        .def_ro("phase", &Pivot::phase)
        .def_ro("entering", &Pivot::entering)
        .def_ro("leaving", &Pivot::leaving)
        .def_ro("step", &Pivot::step)
        .def_ro("objective", &Pivot::objective)
        .def_ro("delta", &Pivot::delta);

    nb::class_<RawResult>(module, "RawResult")
        .def(nb::new_(&make_answer), "termination"_a, "values"_a = nb::none(),
             "duals"_a = nb::none(), "ray"_a = nb::none(), "basis"_a = nb::none(),
             "iterations"_a = 0, "phase_one_iterations"_a = 0, "trace"_a = nb::none())
        .def_ro("termination", &RawResult::termination)
        .def_ro("iterations", &RawResult::iterations)
        .def_ro("phase_one_iterations", &RawResult::phase_one_iterations)
        .def_ro("trace", &RawResult::trace)
        .def_ro("work", &RawResult::work)
        .def_prop_ro("stages", &stages_of)
        .def_prop_ro("values", [](const RawResult& self) { return view_of(self.values); })
        .def_prop_ro("duals", [](const RawResult& self) { return view_of(self.duals); })
        .def_prop_ro("ray", [](const RawResult& self) { return view_of(self.ray); })
        .def_prop_ro("basis", [](const RawResult& self) { return view_of(codes_of(self.basis)); });
}

}  // namespace

void bind_values(nb::module_& module) {
    bind_vector(module);
    bind_program(module);
    bind_settings(module);
    bind_answer(module);
}

}  // namespace flowbackend::bindings
