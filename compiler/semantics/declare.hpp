// Enters every name into its scope, and gives each state its column or slot.
#pragma once

#include "compiler/semantics/assemble.hpp"
#include "compiler/semantics/lowering.hpp"

namespace pspm::semantics {

/// Fills the scopes of `lowering`, and lays out the variables, stages and inputs of `model`.
void declare(const Assembly& assembly, Lowering& lowering, Model& model);

/// The variable that holds an element of a state or trait.
Variable& variable_of(const Symbol& symbol, std::size_t element, Model& model);

/// The name, unit, description and place of an element, with this value.
Quantity quantity_of(const Symbol& symbol, std::size_t element, Expr value);

/// The state that a statement sets, or with `traits_too` the trait; null after an error.
Symbol* state_named(const syntax::Name& name, const Scope& scope, Report& report, bool traits_too);

}  // namespace pspm::semantics
