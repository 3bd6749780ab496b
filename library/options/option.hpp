// What an option is. table.hpp lists all of them, and option_values.hpp holds a caller's values.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

namespace pspm::library {

enum class OptionType {
  toggle,       // it is given or not, and has no value
  number,       // finite, and within its bounds
  whole,        // a whole number within its bounds
  choice,       // one of the words of its placeholder, which reads "one|two|three"
  name,         // a name, which is normalised as those in a model are
  text,         // any text, which the command interprets
  file,         // a path
  assignments,  // NAME=NUMBER, with commas between several
  range,        // NAME=FROM..TO
  series,       // NAME=VALUES, which sweep::dimension_from reads
};

struct Bounds {
  double low = 0;
  double high = std::numeric_limits<double>::infinity();
  bool excludes_low = false;
};

struct Option {
  std::string_view key;  // such as "cohort-interval"
  OptionType type;
  std::string_view placeholder;  // stands for the value in the help
  std::string_view help;
  Bounds bounds = {};
  bool repeats = false;
  bool may_be_empty = false;     // a program may give it without a value
  std::string_view letter = {};  // a short form for the command line
};

/// An option whose type the compiler knows, so that `OptionValues::get` returns the right one.
template <OptionType Type>
struct TypedOption : Option {
  constexpr TypedOption(std::string_view its_key, std::string_view its_placeholder,
                        std::string_view its_help, Bounds its_bounds = {})
      : Option{its_key, Type, its_placeholder, its_help, its_bounds} {}

  [[nodiscard]] constexpr TypedOption repeatable() const {
    TypedOption changed = *this;
    changed.repeats = true;
    return changed;
  }

  [[nodiscard]] constexpr TypedOption with_optional_value() const {
    TypedOption changed = *this;
    changed.may_be_empty = true;
    return changed;
  }

  [[nodiscard]] constexpr TypedOption with_letter(std::string_view short_form) const {
    TypedOption changed = *this;
    changed.letter = short_form;
    return changed;
  }
};

using ToggleOption = TypedOption<OptionType::toggle>;
using NumberOption = TypedOption<OptionType::number>;
using WholeOption = TypedOption<OptionType::whole>;
using ChoiceOption = TypedOption<OptionType::choice>;
using NameOption = TypedOption<OptionType::name>;
using TextOption = TypedOption<OptionType::text>;
using FileOption = TypedOption<OptionType::file>;
using AssignmentsOption = TypedOption<OptionType::assignments>;
using RangeOption = TypedOption<OptionType::range>;
using SeriesOption = TypedOption<OptionType::series>;

/// The words that a choice allows. An option of another type has none.
std::vector<std::string> choices_of(const Option& option);

using OptionList = std::vector<Option>;

/// Returns null if the list has no option with this key.
const Option* find_option(const OptionList& list, std::string_view key);

/// The options of `first`, then those whose keys only `second` has.
OptionList operator+(OptionList first, const OptionList& second);

}  // namespace pspm::library
