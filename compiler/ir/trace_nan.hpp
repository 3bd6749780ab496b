// Finds the part of a formula in which a NaN arose.
#pragma once

#include "runtime/model/graph.hpp"

namespace pspm::ir {

/// See Graph::trace_nan.
Culprit trace_nan(Expr root, const Frame& frame, std::size_t row);

}  // namespace pspm::ir
