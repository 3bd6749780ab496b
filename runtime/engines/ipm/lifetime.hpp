// Totals over a whole life, from the fundamental matrix (I - P)^-1 (Caswell 2001, chapter 5).
#pragma once

#include <optional>

#include "runtime/engines/ipm/algebra.hpp"

namespace pspm::ipm {

/// Each is infinite if the sum diverges, and absent if the solver could not tell.
struct Lifetime {
  std::optional<double> R0;               // the spectral radius of F (I - P)^-1
  std::optional<double> life_expectancy;  // steps at which one of `newborns` is counted
};

Lifetime lifetime(const Matrix& survivors, const Matrix& births, const Values& newborns);

}  // namespace pspm::ipm
