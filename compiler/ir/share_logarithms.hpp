// Lets all powers of one base share one logarithm, which LLVM may not do since it changes rounding:
//
//     m^a + m^b           ->  exp(a * L) + exp(b * L)   with L = log(abs(m))
//     (m / c * exp(x))^a  ->  exp(a * (L - log(abs(c)) + x))
//
// A negative base and a zero exponent still give what `pow` gives. The relative error is about
// |a L| units in the last place. Only powers that vary between rows are worth it.
#pragma once

#include "runtime/model/graph.hpp"

namespace pspm::ir {

KernelSpec share_logarithms(KernelSpec spec);

}  // namespace pspm::ir
