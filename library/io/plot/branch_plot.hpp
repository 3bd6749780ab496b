// Bifurcation diagrams: stable parts solid, unstable parts dashed, special points labelled.
#pragma once

#include "library/io/plot/figure.hpp"
#include "runtime/analysis/equilibrium/results.hpp"
#include "runtime/model/model.hpp"

namespace pspm::library {

/// It draws `diagram` as that is when the figure is asked for, and reads no rows.
std::unique_ptr<Plot> branch_plot(const Model& model,
                                  const equilibrium::BifurcationDiagram& diagram);

}  // namespace pspm::library
