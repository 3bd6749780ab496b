#include "library/options/option_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "runtime/support/diagnostic.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::library {
namespace {

Error wrong_value(const Option& option, std::string_view needed, std::string_view given,
                  std::string hint = {}) {
  return usage_error(
      fmt::format("{} needs {}, but is given '{}'", option_name(option.key), needed, given),
      std::move(hint), "flag-value");
}

bool is_within(const Bounds& bounds, double value) {
  return std::isfinite(value) && value <= bounds.high &&
         (bounds.excludes_low ? value > bounds.low : value >= bounds.low);
}

double checked_number(const Option& option, std::optional<double> value, std::string_view text) {
  const auto& [low, high, excludes_low] = option.bounds;
  if (!value || !is_within(option.bounds, *value)) {
    const std::string needed = excludes_low ? fmt::format("a number above {}", low)
                                            : fmt::format("a number of {} or more", low);
    throw wrong_value(option, std::isinf(high) ? needed : fmt::format("{}, up to {}", needed, high),
                      text);
  }
  return *value;
}

std::uint64_t checked_whole(const Option& option, std::uint64_t value) {
  if (!is_within(option.bounds, static_cast<double>(value))) {
    const std::string name = option_name(option.key);
    throw usage_error(
        fmt::format("{} cannot be {}", name, value),
        fmt::format("{} is from {} to {}", name, option.bounds.low, option.bounds.high),
        "flag-value");
  }
  return value;
}

std::uint64_t parse_whole(const Option& option, const std::string& digits) {
  std::uint64_t value = 0;
  const auto [end, problem] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (problem != std::errc() || end != digits.data() + digits.size()) {
    throw wrong_value(option, "a whole number of 0 or more", digits);
  }
  return checked_whole(option, value);
}

int parse_choice(const Option& option, const std::string& word) {
  const auto words = choices_of(option);
  const auto found = std::ranges::find(words, word);
  if (found == words.end()) {
    throw wrong_value(option, "one of " + list_names(words), word, suggest(word, words, ""));
  }
  return static_cast<int>(found - words.begin());
}

Assignments parse_assignments(const Option& option, const std::string& list) {
  Assignments values;
  for (const std::string& item : split(list, ',')) {
    const auto sides = split(item, '=');
    const auto value = parse_number(sides.back());
    if (sides.size() != 2 || sides[0].empty() || !value) {
      throw wrong_value(option, "NAME=NUMBER", list, "write it like this: K=0.5");
    }
    values[sides[0]] = *value;
  }
  return values;
}

NamedRange parse_range(const Option& option, std::string_view text) {
  const std::size_t equals = text.find('=');
  const std::size_t dots = text.find("..", equals);
  if (dots != std::string::npos) {
    const auto from = parse_number(text.substr(equals + 1, dots - equals - 1));
    const auto to = parse_number(text.substr(dots + 2));
    if (from && to) {
      return {std::string(trim(text.substr(0, equals))), *from, *to};
    }
  }
  throw usage_error(fmt::format("{} needs NAME=FROM..TO, not '{}'", option_name(option.key), text),
                    fmt::format("for example: {}; the steps are chosen for you",
                                option_name(option.key, "K=0.01..2")),
                    "flag-value");
}

bool holds_names(OptionType type) {
  using enum OptionType;
  return type == name || type == assignments || type == range || type == series;
}

// Writes 1, K=1, K=1..2 or K=1..2:9.
std::string text_of(const GivenNumbers& given) {
  std::string text = given.name.empty() ? "" : given.name + '=';
  for (std::size_t i = 0; i < given.numbers.size(); ++i) {
    text += i == 0 ? "" : i == 1 ? ".." : ":";
    text += given.digits > 0 ? fmt::format("{:.{}g}", given.numbers[i], given.digits)
                             : fmt::to_string(given.numbers[i]);
  }
  return text;
}

}  // namespace

OptionValues::Parsed OptionValues::parse(const Option& option, const std::string& text) {
  switch (option.type) {
    case OptionType::number: return checked_number(option, parse_number(text), text);
    case OptionType::whole: return parse_whole(option, text);
    case OptionType::choice: return parse_choice(option, text);
    case OptionType::assignments: return parse_assignments(option, text);
    case OptionType::range: return std::vector{parse_range(option, text)};
    case OptionType::toggle:
    case OptionType::name:
    case OptionType::text:
    case OptionType::file:
    case OptionType::series: break;
  }
  return {};
}

void OptionValues::add(const Option& option, std::string_view text) {
  const bool is_toggle = option.type == OptionType::toggle;
  if (is_toggle && !text.empty()) {
    throw usage_error(option_name(option.key) + " is a switch, and takes no value", {},
                      "flag-value");
  }
  if (!is_toggle && text.empty() && !option.may_be_empty) {
    throw usage_error(
        fmt::format("{} needs a value: {}", option_name(option.key), option.placeholder), {},
        "flag-value");
  }
  const std::string normal = holds_names(option.type) ? normal_name(text) : std::string(text);
  store(option, normal, parse(option, normal));
}

void OptionValues::add(const Option& option, const GivenNumbers& given) {
  constexpr double past_largest_whole = 0x1p64;
  const auto& numbers = given.numbers;
  const std::string name = normal_name(trim(given.name));
  const std::string text = normal_name(text_of(given));
  const auto is = [&](OptionType type, bool has_name, std::size_t count) {
    return option.type == type && name.empty() != has_name && numbers.size() == count &&
           std::ranges::none_of(numbers, [](double each) { return std::isnan(each); });
  };
  if (is(OptionType::number, false, 1)) {
    store(option, text, checked_number(option, numbers[0], text));
  } else if (is(OptionType::whole, false, 1) && numbers[0] == std::floor(numbers[0]) &&
             numbers[0] >= 0 && numbers[0] < past_largest_whole) {
    const auto whole = checked_whole(option, static_cast<std::uint64_t>(numbers[0]));
    store(option, std::to_string(whole), whole);
  } else if (is(OptionType::assignments, true, 1)) {
    store(option, text, Assignments{{name, numbers[0]}});
  } else if (is(OptionType::range, true, 2)) {
    store(option, text, std::vector{NamedRange{name, numbers[0], numbers[1]}});
  } else {
    // Either the option takes text, or the numbers do not fit it and their text gives the error.
    add(option, text);
  }
}

void OptionValues::store(const Option& option, std::string text, Parsed value) {
  const auto [place, is_new] = entries_.try_emplace(option.key, Entry{option});
  if (!is_new && !option.repeats) {
    throw usage_error(option_name(option.key) + " is given more than once", {}, "flag-conflict");
  }
  Entry& entry = place->second;
  entry.texts.push_back(std::move(text));
  if (auto* earlier = std::get_if<Assignments>(&entry.value)) {
    for (const auto& [name, number] : std::get<Assignments>(value)) {
      (*earlier)[name] = number;
    }
  } else if (auto* ranges = std::get_if<std::vector<NamedRange>>(&entry.value)) {
    ranges->push_back(std::get<std::vector<NamedRange>>(value).front());
  } else {
    entry.value = std::move(value);
  }
}

std::optional<double> OptionValues::get(const NumberOption& option) const {
  return find<double>(option.key);
}

std::optional<std::uint64_t> OptionValues::get(const WholeOption& option) const {
  return find<std::uint64_t>(option.key);
}

std::optional<int> OptionValues::get(const ChoiceOption& option) const {
  return find<int>(option.key);
}

Assignments OptionValues::get(const AssignmentsOption& option) const {
  return find<Assignments>(option.key).value_or(Assignments{});
}

std::vector<NamedRange> OptionValues::get(const RangeOption& option) const {
  return find<std::vector<NamedRange>>(option.key).value_or(std::vector<NamedRange>{});
}

std::vector<std::string> OptionValues::texts(const Option& option) const {
  return has(option) ? entries_.at(option.key).texts : std::vector<std::string>{};
}

std::string OptionValues::text(const Option& option) const {
  return has(option) ? entries_.at(option.key).texts.back() : "";
}

OptionList OptionValues::given() const {
  OptionList list;
  for (const auto& [key, entry] : entries_) {
    list.push_back(entry.option);
  }
  return list;
}

std::string stored_name(const Option& option) { return fmt::format("--{}", option.key); }

}  // namespace pspm::library
