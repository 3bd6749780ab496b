// Steady seasons. The unknowns are the unstructured species and the newborns of each life cycle at
// a season's start. With those held, everything else is iterated until it repeats.
#pragma once

#include "runtime/analysis/equilibrium/map_system.hpp"

namespace pspm::equilibrium {

std::unique_ptr<MapSystem> make_season_system(const Model& model, const Settings& settings,
                                              const std::vector<int>& varied, bool refined,
                                              const Observer& observer);

}  // namespace pspm::equilibrium
