#include "cli/command_line.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "cli/flags.hpp"
#include "cli/manual.hpp"
#include "library/io/output_file.hpp"
#include "runtime/support/diagnostic.hpp"
#include "runtime/support/text.hpp"

namespace pspm::cli {
namespace {

using pspmc::CommandInfo;
using pspmc::OptionInfo;

constexpr int help_indent = 28;

std::string overview() {
  std::string text =
      "A compiler for structured population models.\n"
      "Usage: pspmc COMMAND MODEL [OPTIONS]\n\nCommands:\n";
  for (const CommandInfo& command : pspmc::commands()) {
    text += fmt::format("  {:<13}{}\n", command.name, command.summary);
  }
  return text + fmt::format(
                    "\nMODEL is a .pspm file, or one of: {}\n"
                    "'pspmc COMMAND --help' gives a command's options and an example.\n"
                    "'pspmc --version' gives the version, --man-page the man page, and "
                    "--completion a script for bash.\n",
                    fmt::join(pspmc::shipped_models(), ", "));
}

void add_flag(CLI::App& parser, const OptionInfo& option) {
  if (option.type == OptionInfo::Type::toggle) {
    parser.add_flag(all_flags(option), option.help)->disable_flag_override();
    return;
  }
  parser.add_option(all_flags(option))
      ->description(option.help)
      ->type_name(option.placeholder)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

std::string example_of(const CommandInfo& command) {
  return fmt::format("pspmc {} {}", command.name, command.example);
}

Error stray_word(const std::string& word, const CommandInfo& command) {
  const std::string see_help = fmt::format("see 'pspmc {} --help'", command.name);
  if (!word.starts_with('-')) {
    return usage_error(fmt::format("'{}' is one word too many", word), see_help, "unknown-flag");
  }
  const std::string flag = split(word, '=').front();
  std::vector<std::string> flags(command.options.size());
  std::ranges::transform(command.options, flags.begin(), &OptionInfo::keyword);
  return usage_error(fmt::format("'{}' has no flag {}", command.name, flag),
                     suggest(flag, flags, see_help), "unknown-flag");
}

// CLI11 takes the word after a flag as its value, even if that word is another flag.
void require_values(const CLI::App& parser, const OptionInfo& option) {
  for (const std::string& value : parser.get_option(option.keyword)->results()) {
    if (value.empty() || value.starts_with("--")) {
      throw usage_error(fmt::format("{} needs a value: {}", all_flags(option), option.placeholder),
                        {}, "flag-value");
    }
  }
}

void add_values(Call& call, const OptionInfo& option, const std::vector<std::string>& values) {
  if (!option.repeats && values.size() > 1) {
    throw usage_error(all_flags(option) + " is given more than once", {}, "flag-conflict");
  }
  for (const std::string& value : values) {
    if (option.key == watch_option().key) {
      call.watches = true;
    } else {
      call.request.option(option.key, option.type == OptionInfo::Type::toggle ? "" : value);
    }
    call.writes_to_file = call.writes_to_file || option.key == "output";
    if (option.key == "params" || option.key == "against") {
      call.tables.push_back(value);
    }
  }
}

Call call_from(const CLI::App& parser, const CommandInfo& command, const std::string& operand) {
  const auto options = terminal_options(command);
  for (const OptionInfo& option : options) {
    require_values(parser, option);
  }
  for (const std::string& word : parser.remaining()) {
    if (word != "--") {
      throw stray_word(word, command);
    }
  }
  if (operand.empty() && command.needs_operand) {
    throw usage_error(fmt::format("'{}' needs a {}", command.name, lower_case(command.operand)),
                      "for example: " + example_of(command), "missing-argument");
  }
  Call call = command.takes_model ? Call{pspmc::Request(command.name), operand}
                                  : Call{pspmc::Request(command.name, operand)};
  call.request.print();
  for (const OptionInfo& option : options) {
    add_values(call, option, parser.get_option(option.keyword)->results());
  }
  return call;
}

// `words` are in reverse, as CLI11 takes them.
std::optional<Call> parse_arguments(const CommandInfo& command, std::vector<std::string> words) {
  const std::string example = example_of(command);
  CLI::App parser(command.summary + '.', "pspmc " + command.name);
  parser.allow_extras()->footer("Example:\n  " + example);
  parser.get_formatter()->column_width(help_indent);
  std::string operand;
  if (!command.operand.empty()) {
    parser.add_option(command.operand, operand, command.operand_help)->type_name("");
  }
  for (const OptionInfo& option : terminal_options(command)) {
    add_flag(parser, option);
  }
  try {
    parser.parse(words);
  } catch (const CLI::CallForHelp&) {
    library::print(parser.help());
    return std::nullopt;
  } catch (const CLI::ArgumentMismatch& error) {
    const auto parts = split(error.what(), ':');
    throw usage_error(parts.size() > 1 ? parts[0] + " needs a value" : "a switch takes no value",
                      "for example: " + example, "flag-value");
  } catch (const CLI::ParseError& error) {
    throw usage_error(error.what(), "for example: " + example, "flag-value");
  }
  return call_from(parser, command, operand);
}

}  // namespace

std::optional<Call> parse_command_line(int argc, char** argv) {
  std::vector<std::string> words(std::reverse_iterator(argv + argc),
                                 std::reverse_iterator(argv + 1));
  if (words.empty()) {
    throw usage_error("no command is given", "'pspmc --help' lists them; try: pspmc run daphnia",
                      "unknown-command");
  }
  const auto asks_help = [](const std::string& word) {
    return word == "help" || word == "--help" || word == "-h";
  };
  if (words.size() == 2 && asks_help(words[1])) {
    words = {"--help", words[0]};
  }
  const std::string name = words.back();
  words.pop_back();
  if (asks_help(name) || name == "--version") {
    library::print(name == "--version" ? fmt::format("pspmc {}\n", pspmc::version()) : overview());
    return std::nullopt;
  }
  if (name == "--man-page" || name == "--completion") {
    library::print(name == "--man-page" ? man_page() : bash_completion());
    return std::nullopt;
  }
  return parse_arguments(pspmc::command(name), std::move(words));
}

}  // namespace pspm::cli
