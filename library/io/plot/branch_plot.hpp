// Bifurcation diagrams: stable parts solid, unstable parts dashed, special points labelled.
#pragma once

#include "library/io/plot/figure.hpp"

namespace pspm::library {

/// For a table of `continue` with this many parameters.
std::unique_ptr<Plot> branch_plot(std::size_t parameters);

}  // namespace pspm::library
