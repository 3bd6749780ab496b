#include "compiler/compile.hpp"

#include <filesystem>

#include "compiler/built_in/built_in_files.hpp"
#include "compiler/codegen/native.hpp"
#include "compiler/expression_graph.hpp"
#include "compiler/model_file.hpp"
#include "compiler/semantics/check_model.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm {

Model compile_source(const std::shared_ptr<const SourceFile>& file, const CompileOptions& options) {
  return semantics::check_model(file, options.settings,
                                std::make_shared<ExpressionGraph>(options.lanes));
}

std::shared_ptr<const SourceFile> read_model_file(const std::string& model) {
  std::error_code ignored;
  const bool exists = std::filesystem::exists(model, ignored);
  if (!exists || std::filesystem::is_directory(model, ignored)) {
    if (auto shipped = find_built_in("models/" + model + ".pspm")) {
      return shipped;
    }
  }
  if (!exists) {
    const auto names = built_in_names("models");
    throw Error(Fault::model, Location{}, "there is no file or shipped model '" + model + "'",
                suggest(std::filesystem::path(model).stem().string(), names,
                        "the shipped models are " + list_names(names)),
                "cannot-read");
  }
  return read_text_file(model);
}

int host_lanes() { return codegen::host_lanes(); }

Model compile_file(const std::string& model, const CompileOptions& options) {
  return compile_source(read_model_file(model), options);
}

Model compile_text(std::string text, const CompileOptions& options, std::string path) {
  return compile_source(decode_text(std::move(path), std::move(text)), options);
}

}  // namespace pspm
