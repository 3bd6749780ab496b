// Expressions and schedules as text, for `check --emit ir` and for tests.
#pragma once

#include <string>

#include "compiler/ir/schedule.hpp"

namespace pspm::ir {

/// One formula, fully bracketed.
std::string print(Expr expression);

/// One line for each node, where it is computed.
std::string print(const Schedule& schedule);

}  // namespace pspm::ir
