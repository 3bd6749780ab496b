// Strength reduction: puts cheaper operations in the place of costly ones.
//
//     x^0.75               ->  sqrt(x) * sqrt(sqrt(x))
//     a / d, b / d, c / d  ->  a * r, b * r, c * r       with r = 1 / d
//
// Results change by rounding, so it runs only for kernels that ask for it.
#pragma once

#include "runtime/model/graph.hpp"

namespace pspm::ir {

KernelSpec reduce_strength(KernelSpec spec);

}  // namespace pspm::ir
