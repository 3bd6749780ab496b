// Gathers a model from its files: follows `import` and `extends`, and writes out templates.
#pragma once

#include "compiler/semantics/report.hpp"
#include "compiler/syntax/tree.hpp"

namespace pspm::semantics {

struct Assembly {
  syntax::Statements statements;  // one environment at most, and no templates
  syntax::Statements imported_functions;
};

Assembly assemble(const std::shared_ptr<const SourceFile>& file, Report& report);

}  // namespace pspm::semantics
