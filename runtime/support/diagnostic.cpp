#include "runtime/support/diagnostic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string_view>

#include "runtime/support/text.hpp"

namespace pspm {
namespace {

std::string_view line_of(std::string_view text, int line) {
  for (int skipped = 1; skipped < line; ++skipped) {
    const auto end = text.find('\n');
    if (end == std::string_view::npos) {
      return {};
    }
    text.remove_prefix(end + 1);
  }
  return text.substr(0, text.find('\n'));
}

std::string excerpt(const Location& where) {
  constexpr int widest = 160;
  const auto characters = split_characters(line_of(where.file->text, where.line));
  const int count = static_cast<int>(characters.size());
  const int caret = std::clamp(where.column - 1, 0, count);
  const int first = count > widest ? std::max(0, caret - widest / 2) : 0;
  const int last = std::min(count, first + widest);
  std::string shown;
  for (int i = first; i < last; ++i) {
    const bool control = static_cast<unsigned char>(characters[i].front()) < ' ';
    shown += control ? " " : characters[i];
  }
  const int marks = std::max(1, std::min(where.length, last - caret));
  return fmt::format("{:5} | {}\n      | {}{}\n", where.line, shown,
                     std::string(caret - first, ' '), std::string(marks, '^'));
}

std::string render_all(const std::vector<Diagnostic>& diagnostics) {
  std::string text;
  for (const auto& diagnostic : diagnostics) {
    text += render(diagnostic);
  }
  return text;
}

}  // namespace

std::string render(const Diagnostic& diagnostic) {
  const Location& where = diagnostic.where;
  const bool has_line = where.file && where.line > 0;
  std::string place = where.file ? where.file->path : "pspmc";
  if (has_line) {
    place += fmt::format(":{}:{}", where.line, where.column);
  }
  const char* label = diagnostic.severity == Severity::error ? "error" : "warning";
  std::string text = fmt::format("{}: {}: {}", place, label, diagnostic.message);
  text += diagnostic.code.empty() ? "\n" : fmt::format(" [{}]\n", diagnostic.code);
  if (has_line) {
    text += excerpt(where);
  }
  if (!diagnostic.hint.empty()) {
    text += fmt::format("  help: {}\n", diagnostic.hint);
  }
  return text;
}

Error::Error(Fault fault, std::vector<Diagnostic> diagnostics)
    : std::runtime_error(render_all(diagnostics)),
      fault_(fault),
      diagnostics_(std::move(diagnostics)) {}

Error::Error(Fault fault, Location where, std::string message, std::string hint,
             std::string_view code)
    : Error(fault, {Diagnostic{std::move(where), std::move(message), std::move(hint),
                               Severity::error, code}}) {}

Error usage_error(std::string message, std::string hint, std::string_view code) {
  return {Fault::usage, Location{}, std::move(message), std::move(hint), code};
}

}  // namespace pspm
