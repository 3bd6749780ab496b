// What the engine needs to know about formulas.
#pragma once

#include "runtime/model/model.hpp"

namespace pspm::ebt {

/// A typical value, which moves when the whole distribution does; absent if there is none.
Expr centre_of(const Distribution& distribution);

/// A frozen condition cannot pass on a NaN as the model's own would. This is NaN if any part of
/// `roots` that belongs to the table, and could start a NaN, has done so.
Expr risks_in(const std::vector<Expr>& roots, int table, Graph& graph);

/// Whether a value that a step gives the newborn depends on which individual is its parent.
bool varies_with_parent(const Newborn::Step& step);

}  // namespace pspm::ebt
