// From a user's settings to the value of every parameter.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "runtime/model/model.hpp"

namespace pspm {

struct Settings {
  std::string scenario = {};
  std::map<std::string, double> values = {};  // these win over the scenario
};

/// The number of the parameter with this name; a usage error with a suggestion if there is none.
int find_parameter(const Model& model, const std::string& name);

/// What each parameter equals under the settings: a constant if it is set, else its scenario's
/// formula or its default, which may read other parameters.
std::vector<Formula> parameter_formulas(const Model& model, const Settings& settings);

/// The value of every parameter, checked against its range.
std::vector<double> resolve_parameters(const Model& model, const Settings& settings);

}  // namespace pspm
