// How `extends` and templates replace definitions.
#pragma once

#include "compiler/semantics/report.hpp"
#include "compiler/syntax/tree.hpp"

namespace pspm::semantics {

/// `base` with each statement of `own` in the place of those that it replaces, or else at the end.
/// `owner` is the population that they stand in, if any.
syntax::Statements merge(syntax::Statements base, const syntax::Statements& own,
                         const std::string& owner = {});

/// Joins the environment blocks of one file, and reports what a block gives twice.
void tidy_file(syntax::Statements& file, Report& report);

}  // namespace pspm::semantics
