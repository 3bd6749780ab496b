// Factors loop invariants out of sums and signs, so that they cost once a call and not once a row.
// LLVM may not do that, since it changes rounding:
//
//     sum(N * (c * x))   ->  c * sum(N * x)
//     c * max(-x, -y)    ->  (-c) * min(x, y)
//
// A sum over no rows, or over rows that a condition leaves out, stays 0 whatever the factor is.
#pragma once

#include "runtime/model/graph.hpp"

namespace pspm::ir {

KernelSpec factor_invariants(KernelSpec spec);

}  // namespace pspm::ir
