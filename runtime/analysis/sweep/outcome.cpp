#include "runtime/analysis/sweep/outcome.hpp"

#include <fmt/format.h>

#include "runtime/support/speller.hpp"

namespace pspm::sweep {
namespace {

std::string numbered(std::string_view name, std::size_t position) {
  return fmt::format("{} {}", name, position + 1);
}

void put_remarks(const std::string& kind, const std::vector<Remark>& remarks, Snapshot& saved) {
  for (std::size_t i = 0; i < remarks.size(); ++i) {
    saved.texts[numbered(kind, i)] = spelled(remarks[i].message);
    saved.texts[numbered(kind + " hint", i)] = spelled(remarks[i].hint);
    saved.texts[numbered(kind + " place", i)] = remarks[i].place;
    saved.texts[numbered(kind + " code", i)] = remarks[i].code;
  }
}

std::vector<Remark> remarks_in(const std::string& kind, const Snapshot& saved) {
  std::vector<Remark> remarks;
  for (std::size_t i = 0; saved.texts.contains(numbered(kind, i)); ++i) {
    remarks.push_back({saved.text(numbered(kind, i)), saved.text(numbered(kind + " hint", i)),
                       saved.text(numbered(kind + " place", i)),
                       saved.text(numbered(kind + " code", i))});
  }
  return remarks;
}

}  // namespace

Remark remark_of(const Diagnostic& diagnostic) {
  const auto& [file, line, column, length] = diagnostic.where;
  return {diagnostic.message, diagnostic.hint,
          file && line > 0 ? fmt::format("{}:{}:{}", file->path, line, column) : "",
          std::string(diagnostic.code)};
}

// A cell with text, which is "" if it is empty, has an entry of its own.
Snapshot snapshot_of(const Outcome& outcome) {
  Snapshot saved;
  saved.lists["run"] = {static_cast<double>(outcome.run)};
  saved.lists["fault"] = {static_cast<double>(outcome.fault)};
  put_remarks("warning", outcome.warnings, saved);
  put_remarks("error", outcome.errors, saved);
  const auto& headings = outcome.table.headings;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    saved.texts[numbered("column", i)] = headings[i].name + '\n' + headings[i].unit;
  }
  std::vector<double>& numbers = saved.lists["cells"];
  for (const auto& row : outcome.table.rows) {
    for (const Cell& cell : row) {
      if (!std::holds_alternative<double>(cell)) {
        const auto* text = std::get_if<std::string>(&cell);
        saved.texts[numbered("cell", numbers.size())] = text != nullptr ? *text : "";
      }
      numbers.push_back(number_in(cell));
    }
  }
  if (!outcome.end.empty()) {
    saved.texts["end"] = outcome.end;
  }
  return saved;
}

Outcome outcome_from(const Snapshot& saved) {
  Outcome outcome{.run = saved.count("run"),
                  .warnings = remarks_in("warning", saved),
                  .errors = remarks_in("error", saved),
                  .fault = static_cast<Fault>(saved.count("fault", 4)),
                  .end = saved.texts.contains("end") ? saved.text("end") : ""};
  auto& headings = outcome.table.headings;
  while (saved.texts.contains(numbered("column", headings.size()))) {
    const std::string& text = saved.text(numbered("column", headings.size()));
    headings.push_back({text.substr(0, text.find('\n')), text.substr(text.find('\n') + 1)});
  }
  const std::vector<double>& numbers = saved.list("cells");
  if (headings.empty() ? !numbers.empty() : numbers.size() % headings.size() != 0) {
    throw saved.damaged("a run's cells do not fill its rows");
  }
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    auto& rows = outcome.table.rows;
    Cell& cell = (i % headings.size() == 0 ? rows.emplace_back() : rows.back()).emplace_back();
    if (const auto text = saved.texts.find(numbered("cell", i)); text == saved.texts.end()) {
      cell = numbers[i];
    } else if (!text->second.empty()) {
      cell = text->second;
    }
  }
  return outcome;
}

}  // namespace pspm::sweep
