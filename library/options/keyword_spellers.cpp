#include "library/options/keyword_spellers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "library/options/table.hpp"

namespace pspm::library {
namespace {

using Names = std::map<std::string, std::string>;

struct Language {
  std::string truth;
  std::string function_prefix;
  std::string help_function;  // lists a command's options
  Names keywords;             // of the options whose keyword does not follow from their key
  Names functions;            // of the commands whose function does not follow from their name
};

std::string value_or(const Names& names, const std::string& key, const std::string& otherwise) {
  const auto found = names.find(key);
  return found != names.end() ? found->second : otherwise;
}

const Option* option_for(const OptionMention& mention) {
  const auto found = std::ranges::find(all_options(), mention.key, &Option::letter);
  return found != all_options().end() ? &*found : find_option(all_options(), mention.key);
}

std::string as_keyword(const Language& language, const OptionMention& mention) {
  const std::string quoted = '"' + mention.value + '"';
  if (mention.key.empty()) {
    return quoted;
  }
  const Option* option = option_for(mention);
  std::string key = option != nullptr ? std::string(option->key) : mention.key;
  std::ranges::replace(key, '-', '_');
  const std::string keyword = value_or(language.keywords, key, key) + '=';
  const OptionType type = option != nullptr ? option->type : OptionType::text;
  if (type == OptionType::toggle) {
    return keyword + language.truth;
  }
  const bool is_number = type == OptionType::number || type == OptionType::whole;
  return keyword + (is_number || mention.value.empty() ? mention.value : quoted);
}

std::string as_call(const Language& language, const CommandMention& command) {
  const std::string function =
      value_or(language.functions, command.name, language.function_prefix + command.name);
  std::vector<std::string> arguments;
  for (const OptionMention& argument : command.arguments) {
    if (argument.key == "help") {
      return fmt::format("{}(\"{}\")", language.help_function, command.name);
    }
    arguments.push_back(as_keyword(language, argument));
  }
  return fmt::format("{}({})", function, fmt::join(arguments, ", "));
}

Speller speller_of(const Language& language) {
  return {[=](const OptionMention& option) { return as_keyword(language, option); },
          [=](const CommandMention& command) { return as_call(language, command); }};
}

}  // namespace

const Speller& python_speller() {
  static const Speller speller =
      speller_of({.truth = "True",
                  .function_prefix = "Model.",
                  .help_function = "pspmc.options",
                  .keywords = {{"set", "parameters"}, {"from", "copy_of"}},
                  .functions = {{"continue", "Model.continue_"},
                                {"new", "pspmc.new"},
                                {"list", "pspmc.listing"},
                                {"explain", "pspmc.explain"}}});
  return speller;
}

const Speller& r_speller() {
  static const Speller speller = speller_of({.truth = "TRUE",
                                             .function_prefix = "pspm_",
                                             .help_function = "pspm_options",
                                             .keywords = {{"set", "parameters"}},
                                             .functions = {}});
  return speller;
}

}  // namespace pspm::library
