// A model as one individual meets it alone: the environment is held, and all sums are 0.
#pragma once

#include <map>
#include <string>

#include "runtime/model/model.hpp"

namespace pspm {

/// Whose life to follow, and where.
struct Subject {
  std::string population = {};                     // the first, if empty
  std::map<std::string, double> environment = {};  // states to hold elsewhere than at their start
};

/// The number of the subject's population. Throws if the model has none, or none of that name.
int population_of(const Model& model, const Subject& subject);

/// `formula` with 0 for every sum over a population.
Expr without_sums(Expr formula);

/// The environment's states keep their start values, or those of `subject`. Its rates and events,
/// the statements that set its states, and the outputs are left out.
Model hold_environment(Model model, const Subject& subject = {});

}  // namespace pspm
