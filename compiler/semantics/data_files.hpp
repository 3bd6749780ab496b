// The tables that a model names: `input` and `start from`.
#pragma once

#include "compiler/semantics/newborns.hpp"

namespace pspm::semantics {

void read_input(const syntax::Statement& statement, Lowering& lowering, const Model& model,
                Input& input);

/// A group for each row. The headings are `density`, and any of `age`, states and traits.
std::vector<StartGroup> read_start_groups(const syntax::Statement& statement, const Scope& scope,
                                          const Population& population, Lowering& lowering,
                                          Newborns& newborns);

}  // namespace pspm::semantics
