// Flags, and what the user gave for them. A wrong value is a usage error that names its flag.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pspm::library {

struct Flag {
  std::string_view name;   // "--until", or "-o,--output"
  std::string_view value;  // its placeholder in the help; empty for a switch
  std::string_view help;
  bool repeats = false;
};

/// "--output" for "-o,--output".
std::string long_name(const Flag& flag);

using Flags = std::vector<Flag>;

/// Those of `first`, then those that only `second` has.
Flags operator+(Flags first, const Flags& second);

struct Arguments {
  std::string model;  // or the word that a command takes in its place
  std::map<std::string_view, std::vector<std::string>> given;  // by flag name

  [[nodiscard]] bool has(const Flag& flag) const { return given.contains(flag.name); }
  [[nodiscard]] std::vector<std::string> all(const Flag& flag) const;

  /// Empty if the flag is not given.
  [[nodiscard]] std::string text(const Flag& flag) const;

  /// These are finite.
  [[nodiscard]] std::optional<double> not_negative(const Flag& flag) const;
  [[nodiscard]] std::optional<double> positive(const Flag& flag) const;
  [[nodiscard]] std::optional<std::uint64_t> whole(const Flag& flag) const;

  /// The position of the given word among those of the placeholder, which reads "one|two|three".
  [[nodiscard]] std::optional<int> choice(const Flag& flag) const;

  /// From any number of "a=1,b=2". A later value for a name wins.
  [[nodiscard]] std::map<std::string, double> assignments(const Flag& flag) const;
};

}  // namespace pspm::library
