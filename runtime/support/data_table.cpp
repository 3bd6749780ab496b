#include "runtime/support/data_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "runtime/support/dates.hpp"
#include "runtime/support/table_rows.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm {
namespace {

using Cell = DataTable::Cell;
using Row = DataTable::Row;

bool has(std::string_view text, char mark) { return text.find(mark) != std::string::npos; }

// With either decimal mark, and any kind of minus sign.
std::optional<double> read_number(std::string text) {
  for (const std::string_view dash : {"\u2212", "\u2013"}) {
    for (int place = 0; place < 2 && text.find(dash) != std::string::npos; ++place) {
      const std::size_t at = text.find(dash);
      text.erase(at + 1, dash.size() - 1)[at] = '-';
    }
  }
  std::ranges::replace(text, ',', '.');
  return parse_number(text);
}

// As in 1,234 or -12.500.
bool may_mark_thousands(std::string_view text) {
  const auto first = text.find_first_of("0123456789");
  const auto mark = text.find_first_of(".,");
  return mark != std::string::npos && first < mark && mark - first <= 3 && text[first] != '0' &&
         text.size() == mark + 4 && text.find_first_of("eE") == std::string::npos;
}

bool means_missing(const std::string& text) {
  return text.empty() || text == "NA" || text == "N/A" || text == "n/a" || text == "#N/A";
}

bool holds_data(const Row& row) {
  return std::ranges::any_of(row, [](const Cell& cell) {
    return !cell.name.empty() &&
           (means_missing(cell.name) || read_number(cell.name) || read_date(cell.name));
  });
}

std::size_t filled_cells(const Row& row) {
  return std::ranges::count_if(row, [](const Cell& cell) { return !cell.name.empty(); });
}

// R's write.table gives its row names no heading, not even an empty one.
bool lacks_first_heading(const Row& header, const Row& row) {
  return row.size() == header.size() + 1 && row[0].quoted && !read_date(row[0].name) &&
         std::ranges::all_of(header, &Cell::quoted) && !std::ranges::all_of(row, &Cell::quoted);
}

// The first row of words that has data under it, and is wide enough for them. Callers look columns
// up by name, so a wrong choice is an error and not a misreading.
std::size_t header_row(const std::vector<Row>& rows) {
  constexpr std::size_t most_titles = 200;
  for (std::size_t i = 0; i + 1 < rows.size() && i <= most_titles; ++i) {
    const bool has_row_names = lacks_first_heading(rows[i], rows[i + 1]) ||
                               (rows[i][0].name.empty() && !rows[i + 1][0].name.empty());
    if (!holds_data(rows[i]) && holds_data(rows[i + 1]) &&
        filled_cells(rows[i]) + (has_row_names ? 1 : 0) >= filled_cells(rows[i + 1])) {
      return i;
    }
    if (filled_cells(rows[i]) > 1 && std::ranges::all_of(rows[i], [](const Cell& cell) {
          return read_number(cell.name).has_value();
        })) {
      break;
    }
  }
  const auto wide =
      std::ranges::find_if(rows, [](const Row& row) { return filled_cells(row) > 1; });
  return wide == rows.end() || read_number(wide->front().name) ? 0 : wide - rows.begin();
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
  take_header(implied);
  check_shape();
  drop_unnamed_columns(std::max<std::size_t>(1, implied.size()));
  for (int column = 0; column < columns(); ++column) {
    by_loose_name_.emplace(loose_name(header_[column].name), column);
  }
  find_decimal_marks();
}

void DataTable::take_header(const std::vector<std::string>& implied) {
  auto header = rows_.begin() + static_cast<std::ptrdiff_t>(header_row(rows_));
  if (!implied.empty()) {
    header = std::ranges::find_if(rows_, [&](const Row& row) {
      return std::ranges::any_of(row, [&](const Cell& cell) {
        return std::ranges::count(implied, lower_case(cell.name)) > 0;
      });
    });
    // Rows without headings may well set a parameter called "value".
    if (header == rows_.end() || holds_data(*header)) {
      for (const std::string& heading : implied) {
        header_.push_back({heading, rows_[0][0].line, 1});
      }
      return;
    }
    // Two tables in one file: the first must not pass for a title.
    const auto is_entry = [](const Row& row) {
      return row.size() > 1 && !has(row[0].name, ' ') && !has(row[0].name, ':') &&
             read_number(row[1].name);
    };
    if (const auto entry = std::find_if(rows_.begin(), header, is_entry); entry != header) {
      throw Error(Fault::model, where(entry->front()), "this row stands above the headings",
                  "move it below them, or start it with '#' if it is a title", "table-shape");
    }
  }
  header_ = std::move(*header);
  rows_.erase(rows_.begin(), header + 1);
  if (!rows_.empty() && lacks_first_heading(header_, rows_[0])) {
    header_.insert(header_.begin(), {"", header_[0].line, 1});
  }
  while (header_.back().name.empty()) {
    header_.pop_back();
  }
  for (Cell& heading : header_) {
    heading.name = normal_name(heading.name);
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

// Row names, and the empty columns beside a table that does not start in the sheet's corner.
void DataTable::drop_unnamed_columns(std::size_t fewest) {
  std::vector<bool> dropped(header_.size());
  std::size_t kept = header_.size();
  for (int column = 0; column < columns() && kept > fewest; ++column) {
    if (!header_[column].name.empty()) {
      continue;
    }
    const auto is_empty = [&](const Row& row) { return row[column].name.empty(); };
    const bool row_names = column == 0 && rows() > 0 && !read_date(cell(0, 0).name);
    dropped[column] = row_names || std::ranges::all_of(rows_, is_empty);
    kept -= dropped[column] ? 1 : 0;
  }
  const auto first = dropped[0] && rows() > 0 ? read_number(cell(0, 0).name) : std::nullopt;
  for (int row = 0; first && row < rows(); ++row) {
    may_have_skipped_data_ |= read_number(cell(row, 0).name) != row + (*first == 0 ? 0 : 1);
  }
  const auto drop = [&](Row& row) {
    Row rest;
    for (std::size_t column = 0; column < dropped.size(); ++column) {
      if (!dropped[column]) {
        rest.push_back(std::move(row[column]));
      }
    }
    row = std::move(rest);
  };
  if (kept < header_.size()) {
    drop(header_);
    std::ranges::for_each(rows_, drop);
  }
}

void DataTable::find_decimal_marks() {
  for (const Row& row : rows_) {
    for (const Cell& each : row) {
      const bool comma = has(each.name, ',');
      bool& found = comma ? decimal_comma_ : decimal_point_;
      found = found || ((comma || has(each.name, '.')) && !may_mark_thousands(each.name) &&
                        read_number(each.name));
    }
  }
  // Where semicolons separate cells, it is because commas mark decimals.
  if (separator_ == ';' && !decimal_point_) {
    decimal_comma_ = std::ranges::any_of(rows_, [](const Row& row) {
      return std::ranges::any_of(
          row, [](const Cell& each) { return has(each.name, ',') && read_number(each.name); });
    });
  }
}

Location DataTable::where(const Cell& cell) const {
  return {file_, cell.line, cell.column, count_characters(cell.name) + (cell.quoted ? 2 : 0)};
}

std::optional<int> DataTable::find(const std::string& heading) const {
  const auto [first, last] = by_loose_name_.equal_range(loose_name(heading));
  const std::string exact = normal_name(heading);
  for (auto alike = first; alike != last; ++alike) {
    if (header_[alike->second].name == exact || std::next(first) == last) {
      return alike->second;
    }
  }
  return std::nullopt;
}

bool DataTable::is_missing(int row, int column) const {
  return means_missing(cell(row, column).name);
}

bool DataTable::is_number(int row, int column) const {
  return read_number(cell(row, column).name).has_value();
}

Error DataTable::refusal(int row, int column, const std::string& problem, std::string hint,
                         std::string_view code) const {
  return {Fault::model, where(cell(row, column)),
          fmt::format("column '{}': {}", header_[column].name, problem), std::move(hint), code};
}

double DataTable::number(int row, int column) const {
  const std::string& text = cell(row, column).name;
  if (is_missing(row, column)) {
    throw refusal(row, column, "a value is missing", "fill it in, or remove the row", "table-cell");
  }
  const auto value = read_number(text);
  if (!value) {
    throw refusal(row, column, fmt::format("'{}' is not a number", text),
                  "write numbers like 1234.5 or 1.2e-3", "table-cell");
  }
  const bool comma = has(text, ',');
  const bool point = has(text, '.');
  // Between commas a point is a decimal point, whatever a quoted remark may hold.
  const bool point_is_sure =
      separator_ == ',' || (!decimal_comma_ && (decimal_point_ || separator_ != ';'));
  const bool comma_is_sure = decimal_comma_ && !decimal_point_;
  if (may_mark_thousands(text) && !(comma ? comma_is_sure : point_is_sure)) {
    throw refusal(row, column,
                  fmt::format("the {} in '{}' may mark decimals or thousands",
                              comma ? "comma" : "point", text),
                  "save the table with commas between cells, and no thousands separators",
                  "ambiguous-cell");
  }
  if ((point && !point_is_sure && decimal_comma_) ||
      (comma && separator_ == ',' && decimal_point_)) {
    throw refusal(
        row, column, fmt::format("'{}' is not a number like the others", text),
        fmt::format("other numbers in this table have a decimal {}", point ? "comma" : "point"),
        "ambiguous-cell");
  }
  return *value;
}

}  // namespace pspm
