// The fixed points of a model in discrete time. The unknowns are the environment states that
// change and the number of individuals in each life cycle, which are spread as the dominant
// eigenvector of its projection matrix.
#pragma once

#include "runtime/analysis/equilibrium/map_system.hpp"
#include "runtime/engines/ipm/mesh.hpp"

namespace pspm::equilibrium {

std::unique_ptr<MapSystem> make_ipm_system(const Model& model, const Settings& settings,
                                           const std::vector<int>& varied,
                                           const ipm::Scheme& scheme, const Observer& observer);

}  // namespace pspm::equilibrium
