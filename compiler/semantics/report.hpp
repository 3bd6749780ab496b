// Collects errors and warnings, so that one pass reports several.
#pragma once

#include <fmt/format.h>

#include <vector>

#include "compiler/semantics/messages.hpp"
#include "runtime/support/data_table.hpp"

namespace pspm::semantics {

struct TablesRead {
  std::shared_ptr<const DataTable> last;
  std::size_t bytes = 0;
  std::size_t cells = 0;
  int groups = 0;
};

class Report {
 public:
  template <class... Arguments>
  void error(const Location& where, Message message, const Arguments&... arguments) {
    add(Severity::error, where, message, fmt::make_format_args(arguments...));
  }

  /// For errors after which there is no sense in going on.
  template <class... Arguments>
  [[noreturn]] void fatal(const Location& where, Message message, const Arguments&... arguments) {
    error(where, message, arguments...);
    stop();
  }

  template <class... Arguments>
  void warning(const Location& where, Message message, const Arguments&... arguments) {
    add(Severity::warning, where, message, fmt::make_format_args(arguments...));
  }

  void add(const Diagnostic& diagnostic);

  [[nodiscard]] bool has_error_at(const Location& where) const;

  /// Throws the errors so far, in file order, if there are any.
  void stop_on_errors();
  std::vector<Diagnostic> take_warnings();

  std::vector<std::string> files_read;
  TablesRead tables_read;

 private:
  void add(Severity severity, const Location& where, Message message, fmt::format_args arguments);
  [[noreturn]] void stop();

  std::vector<Diagnostic> errors_;
  std::vector<Diagnostic> warnings_;
};

}  // namespace pspm::semantics
