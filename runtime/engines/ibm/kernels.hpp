// Builds the kernels of a plan, and lays out the columns that they work in.
#pragma once

#include "runtime/engines/ibm/plan.hpp"

namespace pspm::ibm {

void add_kernels(Plan& plan);

/// A constant if a power with this value is a few products or square roots, and else `exponent`.
/// So there are only a few kernels for all values of the parameters.
Expr specialised_exponent(Expr exponent, std::span<const double> parameters);

}  // namespace pspm::ibm
