#include "library/framework/arguments.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "runtime/support/diagnostic.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::library {
namespace {

Error wrong_value(const Flag& flag, std::string_view needed, std::string_view given,
                  std::string hint = {}) {
  return usage_error(fmt::format("{} needs {}, but is given '{}'", flag.name, needed, given),
                     std::move(hint), "flag-value");
}

std::optional<double> finite_number(const Arguments& arguments, const Flag& flag, bool may_be_0) {
  if (!arguments.has(flag)) {
    return std::nullopt;
  }
  const auto value = parse_number(arguments.text(flag));
  if (!value || !std::isfinite(*value) || *value < 0 || (*value == 0 && !may_be_0)) {
    throw wrong_value(flag, may_be_0 ? "a number of 0 or more" : "a number above 0",
                      arguments.text(flag));
  }
  return value;
}

}  // namespace

std::string long_name(const Flag& flag) { return split(flag.name, ',').back(); }

Flags operator+(Flags first, const Flags& second) {
  for (const Flag& flag : second) {
    if (!index_of(first, flag.name)) {
      first.push_back(flag);
    }
  }
  return first;
}

std::vector<std::string> Arguments::all(const Flag& flag) const {
  auto values = has(flag) ? given.at(flag.name) : std::vector<std::string>{};
  if (flag.value == "NAME" || flag.value.find('=') != std::string::npos) {
    std::ranges::transform(values, values.begin(), normal_name);
  }
  return values;
}

std::string Arguments::text(const Flag& flag) const { return has(flag) ? all(flag).back() : ""; }

std::optional<double> Arguments::not_negative(const Flag& flag) const {
  return finite_number(*this, flag, true);
}

std::optional<double> Arguments::positive(const Flag& flag) const {
  return finite_number(*this, flag, false);
}

std::optional<std::uint64_t> Arguments::whole(const Flag& flag) const {
  if (!has(flag)) {
    return std::nullopt;
  }
  const std::string digits = text(flag);
  std::uint64_t value = 0;
  const auto [end, problem] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (problem != std::errc() || end != digits.data() + digits.size()) {
    throw wrong_value(flag, "a whole number of 0 or more", digits);
  }
  return value;
}

std::optional<int> Arguments::choice(const Flag& flag) const {
  if (!has(flag)) {
    return std::nullopt;
  }
  const auto words = split(flag.value, '|');
  const auto found = std::ranges::find(words, text(flag));
  if (found == words.end()) {
    throw wrong_value(flag, "one of " + list_names(words), text(flag),
                      suggest(text(flag), words, ""));
  }
  return static_cast<int>(found - words.begin());
}

std::map<std::string, double> Arguments::assignments(const Flag& flag) const {
  std::map<std::string, double> values;
  for (const std::string& list : all(flag)) {
    for (const std::string& item : split(list, ',')) {
      const auto sides = split(item, '=');
      const auto value = parse_number(sides.back());
      if (sides.size() != 2 || sides[0].empty() || !value) {
        throw wrong_value(flag, "NAME=NUMBER", list, "write it like this: K=0.5");
      }
      values[sides[0]] = *value;
    }
  }
  return values;
}

}  // namespace pspm::library
