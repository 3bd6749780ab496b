// From a name that the user gave to the part of the model that has it.
#pragma once

#include "runtime/model/model.hpp"

namespace pspm {

/// The number of the population with this name; a usage error with a suggestion if there is none.
int find_population(const Model& model, const std::string& name);

/// The same for a state of the environment.
int find_environment_state(const Model& model, const std::string& name);

}  // namespace pspm
