#include "runtime/support/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

namespace pspm {
namespace {

constexpr std::size_t longest_word = 80;

// Optimal string alignment distance: a swap of neighbours counts as one slip.
std::size_t slips_between(std::string_view first, std::string_view second) {
  const auto a = split_characters(first);
  const auto b = split_characters(second);
  std::array<std::array<std::size_t, longest_word + 1>, longest_word + 1> cost;
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

}  // namespace

std::vector<std::string_view> split_characters(std::string_view text) {
  std::vector<std::string_view> characters;
  for (std::size_t start = 0; start < text.size();) {
    std::size_t end = start + 1;
    while (end < text.size() && (static_cast<unsigned char>(text[end]) & 0xC0U) == 0x80U) {
      ++end;
    }
    characters.push_back(text.substr(start, end - start));
    start = end;
  }
  return characters;
}

std::string_view trim(std::string_view text) {
  const auto first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) {
    return {};
  }
  return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return lower;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.emplace_back(trim(text.substr(start, end - start)));
    start = end + 1;
  }
  return parts;
}

std::string quoted_with(char mark, std::string_view text) {
  std::string quoted(1, mark);
  for (const char c : text) {
    quoted.append(c == mark ? 2 : 1, c);
  }
  return quoted + mark;
}

std::optional<double> parse_number(std::string_view text) {
  text = trim(text);
  constexpr std::string_view typeset_minus = "\u2212";
  const bool negated = text.starts_with(typeset_minus);
  if (negated || text.starts_with('+')) {
    text.remove_prefix(negated ? typeset_minus.size() : 1);
    if (text.starts_with('-')) {
      return std::nullopt;
    }
  }
  double value = 0;
  const auto [end, problem] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (problem != std::errc() || end != text.data() + text.size() || value != value) {
    return std::nullopt;
  }
  return negated ? -value : value;
}

std::string suggest(std::string_view word, const std::vector<std::string>& candidates,
                    std::string otherwise) {
  if (word.size() > longest_word) {
    return otherwise;
  }
  std::size_t fewest = split_characters(word).size() / 3 + 1;
  const std::string* best = nullptr;
  for (const auto& candidate : candidates) {
    if (candidate.size() > longest_word || candidate == word) {
      continue;
    }
    const bool lacks_population = candidate.ends_with(fmt::format(".{}", word));
    const std::size_t slips =
        lacks_population ? 0 : slips_between(lower_case(word), lower_case(candidate));
    if (slips < fewest) {
      fewest = slips;
      best = &candidate;
    }
  }
  return best != nullptr ? fmt::format("did you mean '{}'?", *best) : std::move(otherwise);
}

std::string list_names(const std::vector<std::string>& names) {
  constexpr std::ptrdiff_t most = 12;
  const auto shown = std::min(std::ssize(names), most);
  return fmt::format("{}{}", fmt::join(names.begin(), names.begin() + shown, ", "),
                     std::ssize(names) > most ? ", ..." : "");
}

}  // namespace pspm
