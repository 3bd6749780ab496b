// What tells one model, or one run of it, from another.
#pragma once

#include <span>
#include <string>

#include "runtime/model/model.hpp"

namespace pspm {

/// Sixteen hexadecimal digits that tell apart what differs by accident.
std::string fingerprint(std::string_view bytes);
std::string fingerprint(std::span<const Expr> formulas, std::span<const double> numbers);

/// The files that its formulas and its data come from, by path.
std::vector<std::shared_ptr<const SourceFile>> sources_of(const Model& model);

/// Of those files without their comments and blanks.
std::string text_fingerprint(const Model& model);

/// The names of all states, populations and stages, as one line.
std::string outline_of(const Model& model);

/// "density", "age", "stage", then the variables.
std::vector<std::string> column_names(const Population& population);

}  // namespace pspm
