#include "compiler/semantics/report.hpp"

#include <algorithm>
#include <tuple>

namespace pspm::semantics {
namespace {

constexpr std::size_t most_of_a_kind = 20;

auto place_of(const Diagnostic& diagnostic) {
  const Location& where = diagnostic.where;
  return std::tuple(where.file ? std::string_view(where.file->path) : "", where.line, where.column);
}

}  // namespace

void Report::add(Severity severity, const Location& where, Message message,
                 fmt::format_args arguments) {
  add({where, fmt::vformat(message.text, arguments), fmt::vformat(message.hint, arguments),
       severity, message.code});
}

void Report::add(const Diagnostic& diagnostic) {
  auto& list = diagnostic.severity == Severity::error ? errors_ : warnings_;
  // Templates, functions and arrays are checked once for each use, but one slip is one message.
  if (list.size() < most_of_a_kind &&
      std::ranges::find(list, place_of(diagnostic), place_of) == list.end()) {
    list.push_back(diagnostic);
  }
  if (errors_.size() == most_of_a_kind) {
    stop();
  }
}

bool Report::has_error_at(const Location& where) const {
  return std::ranges::any_of(errors_, [&](const Diagnostic& error) {
    return error.where.line == where.line && error.where.column == where.column &&
           error.where.file == where.file;
  });
}

void Report::stop_on_errors() {
  if (!errors_.empty()) {
    stop();
  }
}

void Report::stop() {
  std::ranges::stable_sort(errors_, {}, place_of);
  throw Error(Fault::model, errors_);
}

std::vector<Diagnostic> Report::take_warnings() {
  std::ranges::stable_sort(warnings_, {}, place_of);
  return std::move(warnings_);
}

}  // namespace pspm::semantics
