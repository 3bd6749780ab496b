// The part of the public interface that describes the commands, their options and the models.
#include <cmath>

#include "compiler/built_in/built_in_files.hpp"
#include "library/commands/commands.hpp"
#include "library/public_messages.hpp"
#include "runtime/support/text.hpp"

namespace pspmc {
namespace {

namespace library = pspm::library;

OptionInfo::Type public_type(library::OptionType type) {
  using Inner = library::OptionType;
  using Public = OptionInfo::Type;
  switch (type) {
    case Inner::toggle: return Public::toggle;
    case Inner::number: return Public::number;
    case Inner::whole: return Public::whole;
    case Inner::choice: return Public::choice;
    case Inner::name: return Public::name;
    case Inner::file: return Public::file;
    case Inner::assignments: return Public::assignments;
    case Inner::range: return Public::range;
    case Inner::series: return Public::series;
    case Inner::text: break;
  }
  return Public::text;
}

OptionInfo describe(const library::Option& option, bool is_common, const pspm::Speller& speller) {
  const bool has_bounds =
      option.type == library::OptionType::number || option.type == library::OptionType::whole;
  return {.key = std::string(option.key),
          .keyword = pspm::split(speller.option({std::string(option.key), {}}), '=')[0],
          .type = public_type(option.type),
          .placeholder = std::string(option.placeholder),
          .help = spelled(help_of(option), speller),
          .choices = choices_of(option),
          .low = has_bounds ? option.bounds.low : NAN,
          .high = has_bounds ? option.bounds.high : NAN,
          .excludes_low = option.bounds.excludes_low,
          .repeats = option.repeats,
          .is_common = is_common,
          .letter = std::string(option.letter)};
}

CommandInfo describe(const library::Command& command, const pspm::Speller& speller) {
  const auto operand = command.operand.value_or(
      library::Operand{"MODEL", "A .pspm file, or a shipped model's name"});
  CommandInfo info{.name = command.name,
                   .summary = spelled(command.summary, speller),
                   .example = command.example,
                   .takes_model = !command.operand,
                   .operand = operand.name,
                   .operand_help = operand.help,
                   .needs_operand = operand.required && !operand.name.empty()};
  for (const library::Option& option : options_of(command)) {
    const bool is_common = find_option(command.options, option.key) == nullptr;
    info.options.push_back(describe(option, is_common, speller));
  }
  return info;
}

}  // namespace

std::vector<CommandInfo> commands(Spelling spelling) {
  std::vector<CommandInfo> all;
  for (const library::Command& each : library::all_commands()) {
    all.push_back(describe(each, library::speller_for(spelling)));
  }
  return all;
}

CommandInfo command(const std::string& name, Spelling spelling) {
  return library::with_public_errors(spelling, [&] {
    return describe(command_named(library::all_commands(), name), library::speller_for(spelling));
  });
}

std::vector<std::string> shipped_models() { return pspm::built_in_names("models"); }

}  // namespace pspmc
