// The library's way into the private members of its public classes.
#pragma once

#include "library/execution/model_source.hpp"
#include "library/request.hpp"

namespace pspmc {

// It holds a hidden type, which no caller can reach.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wattributes"
struct Model::Source {
  Source(std::string given, const std::shared_ptr<const pspm::SourceFile>& file, bool read)
      : name(std::move(given)), on_disk(read && !file->built_in), compiled(file) {}

  std::string name;
  bool on_disk;
  pspm::library::ModelSource compiled;
};
#pragma GCC diagnostic pop

struct Access {
  static Model::Source& source(const Model& model) { return *model.source_; }
  static pspm::library::RequestContents contents(const Request& request);

  /// It holds static assertions only.
  static void check_layout(const Request& request, const Model& model);
};

}  // namespace pspmc
