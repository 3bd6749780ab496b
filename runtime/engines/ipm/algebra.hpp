// The linear algebra that this engine uses throughout.
#pragma once

#include "runtime/numerics/linear/krylov.hpp"
#include "runtime/numerics/linear/perron.hpp"

namespace pspm::ipm {

using numerics::add_scaled;
using numerics::dot;
using numerics::Matrix;
using numerics::norm;
using numerics::Operator;
using numerics::Perron;
using numerics::scale;
using numerics::Subset;
using numerics::total;
using numerics::Values;

/// These are numerics::perron and numerics::spectral_radius, with errors in the modeller's terms.
Perron projection_perron(const Matrix& matrix);
double projection_radius(const Matrix& matrix);

}  // namespace pspm::ipm
