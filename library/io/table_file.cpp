#include "library/io/table_file.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/support/text.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::library {
namespace {

std::string json_cell(const Cell& cell) {
  if (const auto* number = std::get_if<double>(&cell)) {
    return std::isfinite(*number) ? number_text(*number) : json_text(number_text(*number));
  }
  const auto* text = std::get_if<std::string>(&cell);
  return text != nullptr ? json_text(*text) : "null";
}

}  // namespace

std::string number_text(double value) {
  if (std::isnan(value)) {
    return "NaN";
  }
  return fmt::to_string(value + 0.0);  // adding 0 turns -0 into 0
}

std::string csv_text(std::string text) {
  if (text.find_first_of("=+-@\t\r") == 0) {
    text.insert(0, "'");
  }
  return text.find_first_of(",;\"\t\r\n") == std::string::npos ? text : quoted_with('"', text);
}

std::string csv_cell(const Cell& cell) {
  if (const auto* number = std::get_if<double>(&cell)) {
    return number_text(*number);
  }
  const auto* text = std::get_if<std::string>(&cell);
  return text != nullptr ? csv_text(*text) : "";
}

std::string json_text(std::string_view text) {
  std::string quoted = "\"";
  const bool is_valid = is_utf8(text);  // a file's name need not be
  for (const char c : text) {
    if (static_cast<unsigned char>(c) >= 0x80U && !is_valid) {
      quoted += "\uFFFD";
    } else if (static_cast<unsigned char>(c) < ' ') {
      quoted += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else {
      quoted += c == '"' || c == '\\' ? "\\" : "";
      quoted += c;
    }
  }
  return quoted + '"';
}

void TableFile::begin(const std::vector<Heading>& headings) {
  for (const Heading& heading : headings) {
    keys_.push_back(format_ == Format::json ? json_text(heading.name) + ": "
                                            : csv_text(heading.name));
  }
  if (format_ == Format::csv) {
    file_.write(fmt::format("{}\n", fmt::join(keys_, ",")));
  } else {
    file_.end_partial_with("\n]\n");
  }
}

void TableFile::row(std::span<const Cell> cells) {
  const bool json = format_ == Format::json;
  line_ = !json ? "" : has_rows_ ? ",\n{" : "[\n{";
  for (std::size_t i = 0; i < cells.size(); ++i) {
    line_ += i == 0 ? "" : json ? ", " : ",";
    line_ += json ? keys_.at(i) + json_cell(cells[i]) : csv_cell(cells[i]);
  }
  line_ += json ? '}' : '\n';
  file_.write(line_);
  has_rows_ = true;
}

void TableFile::commit() {
  if (format_ == Format::json) {
    file_.write(has_rows_ ? "\n]\n" : "[]\n");
  }
  file_.commit();
}

}  // namespace pspm::library
