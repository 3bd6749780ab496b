// Picks the equations that suit a model.
#pragma once

#include "runtime/analysis/equilibrium/equilibrium.hpp"
#include "runtime/analysis/equilibrium/system.hpp"

namespace pspm::equilibrium {

/// `varied` are numbers of parameters, and `samples` the values of them that it is made for.
/// `model` must outlive the result.
std::unique_ptr<System> make_system(const Model& model, const Settings& settings,
                                    const std::vector<int>& varied,
                                    const std::vector<VectorXd>& samples,
                                    const EquilibriumOptions& options, const Observer& observer);

ebt::State ebt_state(const Model& model, const SteadyState& snapshot);

}  // namespace pspm::equilibrium
