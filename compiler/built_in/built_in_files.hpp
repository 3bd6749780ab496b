// The standard library and the shipped models, which the build puts into the binary.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/support/diagnostic.hpp"

namespace pspm {

struct BuiltInFile {
  std::string_view path;  // such as "stdlib/feeding.pspm"
  std::string_view text;
};

/// Defined in generated code.
std::span<const BuiltInFile> built_in_files();

/// Null if there is none at this path.
std::shared_ptr<const SourceFile> find_built_in(std::string_view path);

inline bool is_standard_library(const SourceFile& file) {
  return file.built_in && file.path.starts_with("stdlib/");
}

/// The names, without ending, of the files in "stdlib" or "models".
std::vector<std::string> built_in_names(std::string_view folder);

}  // namespace pspm
