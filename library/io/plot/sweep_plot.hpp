// A sweep's results against its parameters.
#pragma once

#include "library/io/plot/figure.hpp"
#include "runtime/analysis/sweep/design.hpp"

namespace pspm::library {

/// Curves along the last parameter, one for each direction or each value of the others. A grid with
/// more of those than colours becomes heat maps, and a table becomes dots. `has_extremes`: the
/// results come as minimum, mean and maximum.
std::unique_ptr<Plot> sweep_plot(const sweep::Design& design, bool has_extremes);

}  // namespace pspm::library
