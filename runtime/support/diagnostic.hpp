// Places in users' files, messages about them, and the errors that carry those messages.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/support/spelling.hpp"

namespace pspm {

struct SourceFile {
  std::string path;
  std::string text;  // UTF-8, with \n line ends
  bool built_in = false;
};

struct Location {
  std::shared_ptr<const SourceFile> file;  // null where there is no place to name
  int line = 0;                            // from 1
  int column = 0;                          // from 1, in characters
  int length = 1;
};

enum class Severity { error, warning };

struct Diagnostic {
  Location where;
  std::string message;
  std::string hint = {};  // what to do about it
  Severity severity = Severity::error;
  std::string_view code = {};  // the stable name of its kind
};

/// `file:line:column: error: message`, then the source line with a caret, then the hint.
std::string render(const Diagnostic& diagnostic);

/// Whose fault an error is. The values are the command's exit statuses.
enum class Fault { model = 1, usage = 2, numerics = 3, comparison = 4 };

class Error : public std::runtime_error {
 public:
  Error(Fault fault, std::vector<Diagnostic> diagnostics);
  Error(Fault fault, Location where, std::string message, std::string hint = {},
        std::string_view code = {});

  [[nodiscard]] Fault fault() const { return fault_; }
  [[nodiscard]] const std::vector<Diagnostic>& diagnostics() const { return diagnostics_; }

 private:
  Fault fault_;
  std::vector<Diagnostic> diagnostics_;
};

Error usage_error(std::string message, std::string hint = {}, std::string_view code = {});

}  // namespace pspm
