// `compile_file` in two steps, for a caller that keeps a model's text.
#pragma once

#include "compiler/compile.hpp"

namespace pspm {

/// `model` is a path, or the name of a shipped model.
std::shared_ptr<const SourceFile> read_model_file(const std::string& model);

Model compile_source(const std::shared_ptr<const SourceFile>& file, const CompileOptions& options);

}  // namespace pspm
