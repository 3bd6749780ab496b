// Level 1 operations on vectors without padding. `add_scaled` (axpy) and `dot` run at the
// processor's vector width, and give the same digits at every width.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace pspm::numerics {

using Values = std::vector<double>;

/// out = M in, for some matrix M.
using Operator = std::function<void(std::span<const double> in, std::span<double> out)>;

/// y += a x, where the two do not overlap.
void add_scaled(double a, std::span<const double> x, double* y);
double dot(std::span<const double> x, const double* y);

double total(std::span<const double> x);
double norm(std::span<const double> x);
void scale(std::span<double> x, double factor);

}  // namespace pspm::numerics
