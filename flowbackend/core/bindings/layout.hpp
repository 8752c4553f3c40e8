// A layout as Python holds it. Under another matrix, even one of the same shape, its arcs could
// have three ends, so it keeps the matrix that it was found in.
#pragma once

#include "bindings/binding.hpp"
#include "structure/layout.hpp"

namespace flowbackend::bindings {

struct MatrixLayout : Layout {
    Matrix matrix;

    const Layout& of(const Matrix& given) const {
        require(matrix.equals(given), "the matrix's own layout");
        return *this;
    }
};

}  // namespace flowbackend::bindings
