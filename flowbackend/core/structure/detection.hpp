// Finds a layout by the cheapest search that the shape of the matrix allows.
#pragma once

#include "structure/layout.hpp"

namespace flowbackend {

// It depends on the matrix and on which rows are equalities, and on nothing else.
Layout find_layout(const Program& program);

}  // namespace flowbackend
