// The values that a caller has given to options. Each is parsed and checked once, as it is added.
#pragma once

#include <map>
#include <optional>
#include <variant>

#include "library/options/option.hpp"

namespace pspm::library {

using Assignments = std::map<std::string, double>;

struct NamedRange {
  std::string name;
  double from = 0;
  double to = 0;
};

/// Numbers that a program gives to an option: one alone, or a name with its value, with the ends of
/// its range, or with those ends and a count.
struct GivenNumbers {
  std::string name;
  std::vector<double> numbers;
  int digits = 0;  // for their text in messages and stored files; 0 is the fewest that are exact
};

class OptionValues {
 public:
  /// These throw a usage error if the value is wrong, or if the option does not repeat and has one.
  void add(const Option& option, std::string_view text);
  void add(const Option& option, const GivenNumbers& given);

  void remove(const Option& option) { entries_.erase(option.key); }

  [[nodiscard]] bool has(const Option& option) const { return entries_.contains(option.key); }

  [[nodiscard]] std::optional<double> get(const NumberOption& option) const;
  [[nodiscard]] std::optional<std::uint64_t> get(const WholeOption& option) const;

  /// The position of the given word among the choices.
  [[nodiscard]] std::optional<int> get(const ChoiceOption& option) const;

  /// A later value for a name wins.
  [[nodiscard]] Assignments get(const AssignmentsOption& option) const;
  [[nodiscard]] std::vector<NamedRange> get(const RangeOption& option) const;

  /// The same by key, for a caller that knows the type: double, std::uint64_t or int.
  template <class Value>
  [[nodiscard]] std::optional<Value> find(std::string_view key) const {
    const auto entry = entries_.find(key);
    return entry == entries_.end() ? std::optional<Value>() : std::get<Value>(entry->second.value);
  }

  /// Each value as it was written, or the last of them, which is empty if there is none.
  [[nodiscard]] std::vector<std::string> texts(const Option& option) const;
  [[nodiscard]] std::string text(const Option& option) const;

  /// The options that are given, in the order of their keys.
  [[nodiscard]] OptionList given() const;

 private:
  using Parsed = std::variant<std::monostate, double, std::uint64_t, int, Assignments,
                              std::vector<NamedRange>>;

  struct Entry {
    Option option;
    std::vector<std::string> texts = {};
    Parsed value = {};
  };

  static Parsed parse(const Option& option, const std::string& text);
  void store(const Option& option, std::string text, Parsed value);

  std::map<std::string_view, Entry> entries_;
};

/// The text that stands for an option in states, journals and records, such as "--engine". It
/// belongs to their format 1, and does not follow any caller's spelling.
std::string stored_name(const Option& option);

}  // namespace pspm::library
