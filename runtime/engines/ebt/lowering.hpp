// The last pass of planning, which makes all formulas read the columns as the engine stores them:
//
//     density  ->  base * exp(-hazard)        age  ->  time - time of birth
#pragma once

#include "runtime/engines/ebt/plan.hpp"

namespace pspm::ebt {

/// Also makes a newborn's formulas about itself read the table of newborns.
void lower(Plan& plan);

/// A pass gathers its formulas with these and puts them back, so that they share their parts.
std::vector<Expr> values_at(const std::vector<Expr*>& places);
void store_at(const std::vector<Expr*>& places, const std::vector<Expr>& values);

}  // namespace pspm::ebt
