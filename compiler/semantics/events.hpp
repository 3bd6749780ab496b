// Event blocks and their statements.
#pragma once

#include "compiler/semantics/newborns.hpp"

namespace pspm::semantics {

/// Adds the events of the environment and of every population, in the order in which they run.
void check_events(Lowering& lowering, Newborns& newborns, Model& model);

}  // namespace pspm::semantics
