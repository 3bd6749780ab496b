// A model as a paper's appendix: every statement of it, and the values that its parameters have.
#pragma once

#include "library/io/report/page.hpp"
#include "runtime/model/parameters.hpp"

namespace pspm::library {

/// `model` is what `file` compiles to. Its variants and templates are written out.
void write_appendix(const std::shared_ptr<const SourceFile>& file, const Model& model,
                    const Settings& settings, Page& page);

}  // namespace pspm::library
