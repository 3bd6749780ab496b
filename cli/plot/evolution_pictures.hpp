// The pictures of `evolve`, each for the table of the same name.
#pragma once

#include "cli/plot/figure.hpp"

namespace pspm::cli {

/// With `on_the_side`, that table comes in the place of --structure.
std::unique_ptr<Picture> gradient_picture(bool on_the_side);
std::unique_ptr<Picture> strategy_picture(std::size_t traits);
std::unique_ptr<Picture> invasibility_picture(std::string trait);
std::unique_ptr<Picture> tree_picture(std::size_t traits);

}  // namespace pspm::cli
