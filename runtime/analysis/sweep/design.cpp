#include "runtime/analysis/sweep/design.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "runtime/model/parameters.hpp"
#include "runtime/numerics/rounding.hpp"
#include "runtime/support/spelling.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::sweep {
namespace {

// A range without a count is cut into 20 equal steps.
constexpr double usual_count = 21;

// A value below this share of the range's start is a 0 that rounding has missed.
constexpr double zero_rounding = 1e-15;

Error wrong_range(const std::string& text, std::string_view problem) {
  return usage_error(fmt::format("{} '{}' {}", option_name("vary"), text, problem),
                     "write K=0.1..2:20 for 20 values, K=0.1..100:20:log for equal ratios, or "
                     "K=1,2,5 for a list",
                     "flag-value");
}

double number_from(std::string_view part, const std::string& text) {
  const auto number = parse_number(trim(part));
  if (!number || !std::isfinite(*number)) {
    throw wrong_range(text, fmt::format("has '{}' where a number belongs", trim(part)));
  }
  return *number;
}

std::vector<double> spaced(double from, double to, std::size_t count, bool by_ratio) {
  std::vector<double> values(count, from);
  const double low = by_ratio ? std::log10(std::abs(from)) : from;
  const double high = by_ratio ? std::log10(std::abs(to)) : to;
  const auto steps = static_cast<double>(count - 1);
  for (std::size_t i = 1; i < count; ++i) {
    const auto done = static_cast<double>(i);
    double value = low / steps * (steps - done) + high / steps * done;
    value = std::abs(value) < zero_rounding * std::abs(low) ? 0 : value;
    values[i] =
        i + 1 == count
            ? to
            : numerics::as_written(by_ratio ? std::copysign(std::pow(10, value), to) : value);
  }
  return values;
}

void fill_range(Dimension& dimension, std::string_view range, const std::string& text) {
  auto parts = split(range, ':');
  dimension.is_logarithmic = std::erase(parts, "log") == 1;
  const std::size_t dots = parts[0].find("..");
  if (parts.size() > 2 || dots == std::string::npos || parts[0].find("...") != std::string::npos) {
    throw wrong_range(text, "is not a range");
  }
  const double from = number_from(parts[0].substr(0, dots), text);
  const double to = number_from(parts[0].substr(dots + 2), text);
  const double count = parts.size() == 2 ? number_from(parts[1], text) : usual_count;
  if (count != std::floor(count) || count < (from == to ? 1 : 2) || count > most_runs) {
    throw wrong_range(text, fmt::format("needs a whole number of values, from 2 to {}", most_runs));
  }
  if (dimension.is_logarithmic && (from == 0 || to == 0 || (from < 0) != (to < 0))) {
    throw wrong_range(text, "is logarithmic, and so cannot reach 0");
  }
  dimension.values = spaced(from, to, static_cast<std::size_t>(count), dimension.is_logarithmic);
}

std::string parameter_under(const DataTable& table, const DataTable::Cell& heading,
                            const Model& model) {
  auto names = names_of(model.parameters);
  if (std::ranges::find(names, heading.name) != names.end()) {
    return heading.name;
  }
  const std::string hint =
      suggest(heading.name, names, "remove the columns that are not parameters");
  std::erase_if(names, [&](auto& name) { return loose_name(name) != loose_name(heading.name); });
  if (names.size() != 1) {
    throw Error(Fault::model, table.where(heading),
                fmt::format("model '{}' has no parameter '{}'", model.name, heading.name), hint,
                "not-in-model");
  }
  return names[0];
}

}  // namespace

Dimension dimension_from(const std::string& text, const Model& model) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos) {
    throw wrong_range(text, "gives no values");
  }
  const int parameter = find_parameter(model, std::string(trim(text.substr(0, equals))));
  Dimension dimension{{model.parameters[parameter].name}, {}};
  const std::string values = text.substr(equals + 1);
  if (values.find("..") != std::string::npos) {
    fill_range(dimension, values, text);
    return dimension;
  }
  for (const std::string& part : split(values, ',')) {
    dimension.values.push_back(number_from(part, text));
  }
  return dimension;
}

Dimension dimension_from(const DataTable& table, const Model& model) {
  Dimension dimension;
  for (const DataTable::Cell& heading : table.header()) {
    dimension.names.push_back(parameter_under(table, heading, model));
  }
  if (table.rows() == 0) {
    throw Error(Fault::model, table.where(table.header().front()), "this table has no rows",
                "give each set of parameter values a row", "table-shape");
  }
  for (int row = 0; row < table.rows(); ++row) {
    for (int column = 0; column < table.columns(); ++column) {
      dimension.values.push_back(table.number(row, column));
    }
  }
  return dimension;
}

void Design::check() const {
  std::set<std::string> seen;
  for (const std::string& name : names()) {
    if (!seen.insert(name).second) {
      throw usage_error(fmt::format("'{}' is varied twice", name), "give all its values at once",
                        "flag-conflict");
    }
  }
  double count = static_cast<double>(replicates) * (both_ways ? 2 : 1);
  for (const Dimension& dimension : dimensions) {
    count *= static_cast<double>(dimension.size());
  }
  if (count < 1 || count > most_runs) {
    throw usage_error(fmt::format("this sweep has {:g} runs", count),
                      fmt::format("it may have from 1 to {}", most_runs), "run-too-large");
  }
}

std::vector<std::string> Design::names() const {
  std::vector<std::string> all;
  for (const Dimension& dimension : dimensions) {
    all.insert(all.end(), dimension.names.begin(), dimension.names.end());
  }
  return all;
}

std::size_t Design::runs() const {
  std::size_t count = replicates * (both_ways ? 2 : 1);
  for (const Dimension& dimension : dimensions) {
    count *= dimension.size();
  }
  return count;
}

Design::Run Design::at(std::size_t number) const {
  const Dimension& last = dimensions.back();
  const std::size_t along = number % line_length();
  const bool is_back = along >= last.size();
  number = number / line_length() * last.size() + (is_back ? line_length() - 1 - along : along);
  const bool rises = last.names.size() > 1 || last.values.front() <= last.values.back();
  Run run{{}, 1, rises != is_back};
  for (auto each = dimensions.rbegin(); each != dimensions.rend(); ++each) {
    const std::size_t width = each->names.size();
    const auto set = std::span(each->values).subspan(number % each->size() * width, width);
    run.values.insert(run.values.begin(), set.begin(), set.end());
    number /= each->size();
  }
  run.replicate += number;
  return run;
}

}  // namespace pspm::sweep
