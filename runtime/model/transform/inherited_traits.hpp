// The traits that have one value in a whole population for ever, by constant propagation from the
// start groups through all births and transitions.
//
// With `trait a = 2 * p` and `trait b = a + 1`, which offspring copy, a is 2 p and b is 2 p + 1.
#pragma once

#include <map>

#include "runtime/model/model.hpp"

namespace pspm {

/// Formulas of the parameters, by column.
using TraitFormulas = std::map<int, Expr>;

/// Has an entry for each population. One that no start group leads to begins with its founder.
std::vector<TraitFormulas> uniform_traits(const Model& model);

/// Gives these values to every founder, start group and newborn of each population.
void set_traits_at_birth(Model& model, const std::vector<TraitFormulas>& traits);

}  // namespace pspm
