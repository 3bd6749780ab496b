// Which statements may stand where.
#pragma once

#include "compiler/semantics/report.hpp"
#include "compiler/syntax/tree.hpp"

namespace pspm::semantics {

/// Reports and removes the statements of a file that stand in the wrong kind of block.
void check_placement(syntax::Statements& file, Report& report);

}  // namespace pspm::semantics
