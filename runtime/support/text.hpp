// Small operations on UTF-8 text.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pspm {

std::vector<std::string_view> split_characters(std::string_view text);
std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);

/// The parts between separators, trimmed. There is always at least one.
std::vector<std::string> split(std::string_view text, char separator);

/// The text between two of `mark`, with any inside it doubled.
std::string quoted_with(char mark, std::string_view text);

/// The number that the whole text spells, if it does. Independent of the locale.
std::optional<double> parse_number(std::string_view text);

/// "did you mean 'x'?" for the candidate that `word` is a likely slip for, or else `otherwise`.
std::string suggest(std::string_view word, const std::vector<std::string>& candidates,
                    std::string otherwise);

/// "a, b, c", cut short after a dozen.
std::string list_names(const std::vector<std::string>& names);

/// The `name` of each item.
template <class Items>
std::vector<std::string> names_of(const Items& items) {
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const auto& item : items) {
    names.push_back(item.name);
  }
  return names;
}

/// The position of the item with this `name`, if there is one.
template <class Items>
std::optional<int> index_of(const Items& items, std::string_view name) {
  int index = 0;
  for (const auto& item : items) {
    if (item.name == name) {
      return index;
    }
    ++index;
  }
  return std::nullopt;
}

}  // namespace pspm
