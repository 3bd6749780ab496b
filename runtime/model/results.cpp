#include "runtime/model/results.hpp"

#include <cmath>

#include "runtime/support/text.hpp"

namespace pspm {

Cell number_cell(double value) { return std::isnan(value) ? Cell() : Cell(value + 0.0); }

double number_in(const Cell& cell) {
  const double* number = std::get_if<double>(&cell);
  return number != nullptr ? *number : NAN;
}

std::vector<double> ResultTable::column(const std::string& name) const {
  const auto index = index_of(headings, name);
  if (!index) {
    throw usage_error("the result has no column '" + name + "'",
                      suggest(name, names_of(headings), "it has " + list_names(names_of(headings))),
                      "not-in-model");
  }
  std::vector<double> numbers;
  numbers.reserve(rows.size());
  for (const auto& cells : rows) {
    numbers.push_back(number_in(cells[*index]));
  }
  return numbers;
}

}  // namespace pspm
