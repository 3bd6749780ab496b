// Bifurcation diagrams: stable parts solid, unstable parts dashed, special points labelled.
#pragma once

#include "cli/plot/figure.hpp"

namespace pspm::cli {

/// For a table of `continue` with this many parameters.
std::unique_ptr<Picture> branch_picture(std::size_t parameters);

}  // namespace pspm::cli
