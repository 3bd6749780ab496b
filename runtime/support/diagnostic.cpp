#include "runtime/support/diagnostic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string_view>

#include "runtime/support/speller.hpp"
#include "runtime/support/unicode.hpp"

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

// A user's text can neither steer the terminal nor pass for another message.
std::string printable(std::string text) {
  std::ranges::replace_if(text, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return text;
}

// Spelling comes first, because the other two steps would break the marks.
std::string readable(std::string_view text) { return printable(shortened(spelled(text))); }

std::string_view after_characters(std::string_view text, int count) {
  const auto rest = std::ranges::find_if(
      text, [&](unsigned char byte) { return (byte & 0xC0U) != 0x80U && count-- == 0; });
  return {rest, text.end()};
}

std::string excerpt(const Location& where) {
  constexpr int widest = 160;
  std::string_view line = line_of(where.file->text, where.line);
  const int count = count_characters(line);
  const int caret = std::clamp(where.column - 1, 0, count);
  const int first = count > widest ? std::max(0, caret - widest / 2) : 0;
  const int last = std::min(count, first + widest);
  line = after_characters(line, first);
  line.remove_suffix(after_characters(line, widest).size());
  const int marks = std::max(1, std::min(where.length, last - caret));
  return fmt::format("{:5} | {}\n      | {}{}\n", where.line, printable(std::string(line)),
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
  std::string text = fmt::format("{}: {}: {}", place, label, readable(diagnostic.message));
  text += diagnostic.code.empty() ? "\n" : fmt::format(" [{}]\n", diagnostic.code);
  if (has_line) {
    text += excerpt(where);
  }
  if (!diagnostic.hint.empty()) {
    text += fmt::format("  help: {}\n", readable(diagnostic.hint));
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
