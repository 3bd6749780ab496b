// What all analyses of a steady state ask of a model's formulas.
#pragma once

#include "runtime/model/model.hpp"

namespace pspm::renewal {

/// `formula` with `value` in the place of `part`.
Expr substitute(Expr formula, Expr part, Expr value);

/// `formula` / `state` in a form that holds at 0 too; absent unless the formula vanishes with it.
Expr per_capita(Expr formula, Expr state);

/// Throws an error that names the place where the time or an input series is read.
void require_unforced(const Model& model, Expr formula, const Location& where);

/// The error for a model that has no steady state, for this reason.
Error refusal(const Location& where, const std::string& reason);

}  // namespace pspm::renewal
