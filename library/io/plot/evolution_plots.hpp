// The pictures of `evolve`, each for the table of the same name.
#pragma once

#include "library/io/plot/figure.hpp"

namespace pspm::library {

/// With `on_the_side`, that table comes in the place of --structure.
std::unique_ptr<Plot> gradient_plot(bool on_the_side);
std::unique_ptr<Plot> strategy_plot(std::size_t traits);
std::unique_ptr<Plot> invasibility_plot(std::string trait);
std::unique_ptr<Plot> tree_plot(std::size_t traits);

}  // namespace pspm::library
