// The populations that births, moves and spawning join into one life cycle.
#pragma once

#include <vector>

#include "runtime/model/model.hpp"

namespace pspm {

/// For each population, the first one of its life cycle.
std::vector<int> life_cycles(const Model& model);

/// For each population, whether it is in the life cycle of this one.
std::vector<bool> life_cycle_of(const Model& model, int population);

/// For each of `count` items, the first of those that `links` join it to, directly or not.
std::vector<int> connected_components(std::size_t count,
                                      const std::vector<std::pair<int, int>>& links);

}  // namespace pspm
