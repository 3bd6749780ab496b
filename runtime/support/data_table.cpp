#include "runtime/support/data_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "runtime/support/text.hpp"

namespace pspm {
namespace {

using Row = std::vector<DataTable::Cell>;

bool is_lone_cell(std::string_view line) {
  return line.substr(0, line.find_last_not_of(",;\t ") + 1).find_first_of(",;\t") ==
         std::string::npos;
}

bool holds_number(std::string_view line) {
  char before = ',';
  for (const char c : line) {
    if (c >= '0' && c <= '9' && (before == ',' || before == ';' || before == '\t')) {
      return true;
    }
    before = c == ' ' || c == '"' || c == '-' || c == '.' ? before : c;
  }
  return false;
}

// Where the header starts: after comments, Excel's "sep=" and titles. A line of one cell is a title
// only above a row of headings, so that no row of data is ever skipped.
std::size_t header_start(std::string_view text) {
  std::optional<std::size_t> first_title;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find('\n', start), text.size());
    const std::string_view line = trim(text.substr(start, end - start));
    if (line.empty() || line.starts_with('#') || line.starts_with("sep=")) {
      continue;
    }
    if (!is_lone_cell(line)) {
      return holds_number(line) ? first_title.value_or(start) : start;
    }
    first_title = first_title.value_or(start);
  }
  return first_title.value_or(text.size());
}

char separator_of(std::string_view text) {
  text.remove_prefix(header_start(text));
  std::string unquoted;
  bool quoted = false;
  for (const char c : text.substr(0, text.find('\n'))) {
    quoted = quoted != (c == '"');
    unquoted += quoted ? ' ' : c;
  }
  for (const char candidate : {'\t', ';'}) {
    if (unquoted.find(candidate) != std::string::npos) {
      return candidate;
    }
  }
  return ',';
}

// RFC 4180, with blank rows left out.
std::vector<Row> split_rows(const std::shared_ptr<const SourceFile>& file, char separator) {
  const std::string text = file->text + '\n';
  std::vector<Row> rows;
  Row row;
  const std::size_t start = header_start(file->text);
  int line = 1 + static_cast<int>(std::count(text.data(), text.data() + start, '\n'));
  DataTable::Cell cell{"", line, 1};
  int column = 1;
  bool quoted = false;
  for (std::size_t i = start; i < text.size(); ++i) {
    const char c = text[i];
    line += c == '\n' ? 1 : 0;
    column = c == '\n' ? 1 : column + ((static_cast<unsigned char>(c) & 0xC0U) != 0x80U ? 1 : 0);
    if (c == '"' && quoted && text[i + 1] == '"') {
      cell.name += text[++i];
    } else if (c == '"' && (quoted || trim(cell.name).empty())) {
      quoted = !quoted;
    } else if (quoted || (c != separator && c != '\n')) {
      cell.name += c;
    } else {
      row.push_back({std::string(trim(cell.name)), cell.line, cell.column});
      cell = {"", line, column};
      if (c == '\n') {
        if (std::ranges::any_of(row, [](const auto& each) { return !each.name.empty(); })) {
          rows.push_back(std::move(row));
        }
        row = {};
      }
    }
  }
  if (quoted) {
    throw Error(Fault::model, Location{file, cell.line, cell.column}, "this quote is never closed",
                "add the closing \"", "table-shape");
  }
  return rows;
}

std::optional<double> with_decimal_comma(std::string text) {
  if (text.find('.') != std::string::npos) {
    return std::nullopt;
  }
  std::ranges::replace(text, ',', '.');
  return parse_number(text);
}

bool looks_like_thousands(const std::string& text, char mark) {
  const auto at = text.find(mark);
  return at != std::string::npos && text.size() - at == 4 && parse_number(text.substr(0, at)) != 0;
}

}  // namespace

DataTable::DataTable(std::shared_ptr<const SourceFile> file,
                     const std::vector<std::string>& implied)
    : file_(std::move(file)),
      separator_(separator_of(file_->text)),
      rows_(split_rows(file_, separator_)) {
  if (rows_.empty()) {
    throw Error(Fault::model, Location{file_}, "the table is empty",
                "it needs a row of headings, then the data", "table-shape");
  }
  const auto is_implied = [&](const Cell& each) {
    return std::ranges::find(implied, lower_case(each.name)) != implied.end();
  };
  if (!implied.empty() && std::ranges::none_of(rows_.front(), is_implied)) {
    for (const std::string& heading : implied) {
      header_.push_back({heading, rows_[0][0].line, 1});
    }
  } else {
    header_ = std::move(rows_.front());
    rows_.erase(rows_.begin());
  }
  while (header_.back().name.empty()) {
    header_.pop_back();
  }
  check_shape();
  if (header_.front().name.empty()) {  // R's row names
    header_.erase(header_.begin());
    for (auto& row : rows_) {
      row.erase(row.begin());
    }
  }
  for (const auto& row : rows_) {
    for (const auto& each : row) {
      decimal_comma_ |= separator_ != ',' && !parse_number(each.name) &&
                        with_decimal_comma(each.name) &&
                        (separator_ == ';' || !looks_like_thousands(each.name, ','));
    }
  }
}

void DataTable::check_shape() const {
  std::set<std::string> seen;
  for (const auto& heading : header_) {
    if (!heading.name.empty() && !seen.insert(heading.name).second) {
      throw Error(Fault::model, where(heading),
                  fmt::format("two columns are headed '{}'", heading.name), "rename one of them",
                  "table-shape");
    }
  }
  for (const auto& row : rows_) {
    if (row.size() < header_.size() ||
        std::any_of(row.begin() + columns(), row.end(),
                    [](const Cell& extra) { return !extra.name.empty(); })) {
      throw Error(Fault::model, where(row.front()),
                  fmt::format("this row has {} cells, but the header on line {} has {}", row.size(),
                              header_.front().line, header_.size()),
                  "the first row must be the headings, and every row as long as it", "table-shape");
    }
  }
}

Location DataTable::where(const Cell& cell) const {
  return {file_, cell.line, cell.column, static_cast<int>(split_characters(cell.name).size())};
}

std::optional<int> DataTable::find(const std::string& heading) const {
  if (const auto exact = index_of(header_, heading)) {
    return exact;
  }
  const auto alike = [&](const Cell& each) { return lower_case(each.name) == lower_case(heading); };
  if (std::ranges::count_if(header_, alike) != 1) {
    return std::nullopt;
  }
  return static_cast<int>(std::ranges::find_if(header_, alike) - header_.begin());
}

bool DataTable::is_missing(int row, int column) const {
  const std::string& text = cell(row, column).name;
  return text.empty() || text == "NA";
}

bool DataTable::is_number(int row, int column) const {
  const std::string& text = cell(row, column).name;
  return (decimal_comma_ ? with_decimal_comma(text) : parse_number(text)).has_value();
}

double DataTable::number(int row, int column) const {
  const Cell& each = cell(row, column);
  const auto refusal = [&](const std::string& problem, const char* hint) {
    return Error(Fault::model, where(each),
                 fmt::format("column '{}': {}", header_[column].name, problem), hint, "table-cell");
  };
  if (is_missing(row, column)) {
    throw refusal("a value is missing", "fill it in, or remove the row");
  }
  if (separator_ == ';' && !decimal_comma_ && looks_like_thousands(each.name, '.')) {
    const auto has_decimal_point = [](const Cell& other) {
      return other.name.find('.') != std::string::npos && parse_number(other.name) &&
             !looks_like_thousands(other.name, '.');
    };
    if (std::ranges::none_of(rows_, [&](const Row& other) {
          return std::ranges::any_of(other, has_decimal_point);
        })) {
      throw refusal(fmt::format("the point in '{}' may mark decimals or thousands", each.name),
                    "save the table with commas between cells, and no thousands separators");
    }
  }
  const auto value = decimal_comma_ ? with_decimal_comma(each.name) : parse_number(each.name);
  if (!value) {
    throw refusal(fmt::format("'{}' is not a number", each.name),
                  decimal_comma_ ? "other numbers in this table have a decimal comma"
                                 : "write numbers like 1234.5 or 1.2e-3");
  }
  return *value;
}

}  // namespace pspm
