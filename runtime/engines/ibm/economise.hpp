// Rewrites that make a step cheaper and change its results only by rounding. They pay here, since
// one set of parameters serves so many individuals and steps.
#pragma once

#include "runtime/model/kernel.hpp"

namespace pspm::ibm {

/// Powers, and the functions that cost as much.
bool is_costly(Expr node);

/// Parameters become their values.
std::vector<Expr> with_values(std::span<const Expr> roots, std::span<const double> parameters);

/// Powers become roots or share their logarithms, and quotients share their reciprocals.
KernelSpec economise(KernelSpec spec);

}  // namespace pspm::ibm
