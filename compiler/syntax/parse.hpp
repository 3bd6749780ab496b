// From text to the syntax tree.
#pragma once

#include "compiler/syntax/tree.hpp"

namespace pspm::syntax {

/// Throws an Error with every syntax error that it can tell apart.
Statements parse(const std::shared_ptr<const SourceFile>& file);

}  // namespace pspm::syntax
