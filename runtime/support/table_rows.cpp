#include "runtime/support/table_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "runtime/support/text.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm {
namespace {

constexpr std::size_t most_cells = 4'000'000;
constexpr std::size_t most_columns = 100'000;
constexpr std::size_t longest_cell = 100'000;
constexpr std::string_view separators = "\t;,";  // in the order that settles a tie

std::string_view first_line(std::string_view text) { return text.substr(0, text.find('\n')); }

bool states_separator(std::string_view line) {
  return line.size() == 5 && line.starts_with("sep=") && line[4] != '"';
}

// Below the top, "#N/A" or "#REF!" is a spreadsheet's failed cell, and its row must not vanish.
bool is_comment(std::string_view line, bool at_top) {
  line = trim(line);
  return line.starts_with('#') && (at_top || line.size() == 1 || line[1] == ' ');
}

// A tab at the end of a line, or beside another separator, is only spacing.
bool separates(std::string_view line, char separator) {
  line = trim(line);
  bool quoted = false;
  char before = ' ';
  for (const char c : line) {
    quoted = quoted != (c == '"');
    if (c == separator && !quoted && (c != '\t' || (before != ',' && before != ';'))) {
      return true;
    }
    before = c == ' ' || c == '\t' ? before : c;
  }
  return false;
}

class Splitter {
 public:
  Splitter(const std::shared_ptr<const SourceFile>& file, char separator)
      : file_(file), rest_(file->text), separator_(separator) {}

  std::vector<DataTable::Row> run() {
    std::vector<DataTable::Row> rows;
    DataTable::Row row;
    std::size_t cells = 0;
    while (!rest_.empty()) {
      const std::string_view line = first_line(rest_);
      const bool blank =
          std::ranges::all_of(line, [&](char c) { return c == separator_ || c == ' '; });
      if (blank || is_comment(line, rows.empty()) || (rows.empty() && states_separator(line))) {
        advance(line.size() + 1);
        continue;
      }
      row.clear();
      for (bool more = true; more; advance(1)) {
        row.push_back(read_cell());
        more = rest_.starts_with(separator_);
        if (++cells > most_cells || row.size() > most_columns) {
          throw too_large(row.back(), fmt::format("a table may hold {} cells, in {} columns",
                                                  most_cells, most_columns));
        }
      }
      if (std::ranges::any_of(row, [](const auto& cell) { return !cell.name.empty(); })) {
        rows.push_back(row);
      }
    }
    return rows;
  }

 private:
  void advance(std::size_t count) {
    const std::string_view passed = rest_.substr(0, count);
    rest_.remove_prefix(passed.size());
    const auto line_end = passed.rfind('\n');
    line_ += static_cast<int>(std::ranges::count(passed, '\n'));
    column_ = (line_end == std::string::npos ? column_ : 1) +
              count_characters(passed.substr(line_end + 1));
  }

  std::string_view read_plain() {
    const auto end =
        std::ranges::find_if(rest_, [&](char c) { return c == separator_ || c == '\n'; });
    const std::string_view text(rest_.begin(), end);
    advance(text.size());
    return trim(text);
  }

  DataTable::Cell read_cell() {
    advance(rest_.find_first_not_of(separator_ == '\t' ? " " : " \t"));
    DataTable::Cell cell{"", line_, column_, rest_.starts_with('"')};
    for (bool doubled = false; rest_.starts_with('"'); doubled = true) {
      const auto end = rest_.find('"', 1);
      if (end == std::string::npos) {
        throw misquoted(cell, "this quote is never closed");
      }
      cell.name += doubled ? rest_.substr(0, end) : rest_.substr(1, end - 1);
      advance(end + 1);
    }
    const std::string_view plain = read_plain();
    if (cell.quoted && !plain.empty()) {
      throw misquoted(cell, "this cell goes on after its closing quote");
    }
    cell.name = std::string(cell.quoted ? trim(cell.name) : plain);
    if (cell.name.size() > longest_cell) {
      throw too_large(cell, fmt::format("a cell may hold {} bytes", longest_cell));
    }
    return cell;
  }

  [[nodiscard]] Error misquoted(const DataTable::Cell& cell, const char* problem) const {
    return {Fault::model, Location{file_, cell.line, cell.column}, problem,
            "put quotes around the whole cell, and double any inside it", "table-shape"};
  }

  [[nodiscard]] Error too_large(const DataTable::Cell& cell, const std::string& limit) const {
    return {Fault::model, Location{file_, cell.line, cell.column}, limit,
            "keep only the rows and columns that are needed", "file-too-large"};
  }

  std::shared_ptr<const SourceFile> file_;
  std::string_view rest_;
  char separator_;
  int line_ = 1;
  int column_ = 1;
};

}  // namespace

char separator_of(std::string_view text) {
  constexpr int enough_lines = 1000;
  std::array<int, separators.size()> run{};
  std::array<int, separators.size()> longest{};
  for (int lines = 0; !text.empty() && lines < enough_lines;) {
    const std::string_view line = first_line(text);
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (lines == 0 && states_separator(line)) {
      return line[4];
    }
    if (line.find_first_not_of(" \t;,") == std::string::npos || is_comment(line, true)) {
      continue;
    }
    ++lines;
    for (std::size_t i = 0; i < separators.size(); ++i) {
      run.at(i) = separates(line, separators[i]) ? run.at(i) + 1 : 0;
      longest.at(i) = std::max(longest.at(i), run.at(i));
    }
  }
  const auto* best = std::ranges::max_element(longest);
  return *best > 0 ? separators[best - longest.data()] : ',';
}

std::vector<DataTable::Row> split_rows(const std::shared_ptr<const SourceFile>& file,
                                       char separator) {
  return Splitter(file, separator).run();
}

}  // namespace pspm
