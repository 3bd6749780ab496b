// A model's text, and what it has been compiled to. Several threads may use it at once.
#pragma once

#include <deque>
#include <map>
#include <mutex>

#include "compiler/compile.hpp"
#include "library/io/file_stamp.hpp"

namespace pspm::library {

class ModelSource {
 public:
  explicit ModelSource(std::shared_ptr<const SourceFile> file) : file_(std::move(file)) {}

  /// Compiles at the first call, and again only for other array sizes or another processor.
  Model compiled(const CompileOptions& options);

  /// The model's own text. Throws if a file that it names is no longer as it was compiled.
  std::shared_ptr<const SourceFile> text();

  /// The files that it has named so far.
  std::vector<std::string> other_files();

 private:
  struct Version {
    CompileOptions options;
    Model model;

    [[nodiscard]] bool serves(const CompileOptions& wanted) const;
  };

  void require_unchanged() const;

  std::shared_ptr<const SourceFile> file_;
  std::mutex mutex_;
  std::deque<Version> versions_;
  std::map<std::string, FileStamp> other_files_;
};

}  // namespace pspm::library
