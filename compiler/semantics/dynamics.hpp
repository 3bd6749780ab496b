// What changes states, and how individuals are born, move and die.
#pragma once

#include "compiler/semantics/newborns.hpp"

namespace pspm::semantics {

void check_environment(Lowering& lowering, Model& model);
void check_population(Scope& scope, Lowering& lowering, Newborns& newborns, Model& model);

}  // namespace pspm::semantics
