// Checks the `inherit` lines that declare genes, and the `reproduction` blocks.
#pragma once

#include "compiler/semantics/lowering.hpp"

namespace pspm::semantics {

/// Needs the populations' flows and the events.
void check_heredity(Lowering& lowering, Model& model);

}  // namespace pspm::semantics
