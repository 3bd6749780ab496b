#include "compiler/built_in/built_in_files.hpp"

#include <filesystem>

namespace pspm {

std::shared_ptr<const SourceFile> find_built_in(std::string_view path) {
  for (const auto& file : built_in_files()) {
    if (file.path == path) {
      return std::make_shared<SourceFile>(
          SourceFile{std::string(path), std::string(file.text), true});
    }
  }
  return nullptr;
}

std::vector<std::string> built_in_names(std::string_view folder) {
  std::vector<std::string> names;
  for (const auto& file : built_in_files()) {
    const std::filesystem::path path(file.path);
    if (path.parent_path() == folder) {
      names.push_back(path.stem());
    }
  }
  return names;
}

}  // namespace pspm
