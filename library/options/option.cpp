#include "library/options/option.hpp"

#include <algorithm>

#include "runtime/support/text.hpp"

namespace pspm::library {

std::vector<std::string> choices_of(const Option& option) {
  return option.type == OptionType::choice ? split(option.placeholder, '|')
                                           : std::vector<std::string>{};
}

const Option* find_option(const OptionList& list, std::string_view key) {
  const auto found = std::ranges::find(list, key, &Option::key);
  return found != list.end() ? &*found : nullptr;
}

OptionList operator+(OptionList first, const OptionList& second) {
  for (const Option& option : second) {
    if (find_option(first, option.key) == nullptr) {
      first.push_back(option);
    }
  }
  return first;
}

}  // namespace pspm::library
