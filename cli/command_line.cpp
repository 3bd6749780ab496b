#include "cli/command_line.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "cli/manual.hpp"
#include "compiler/built_in/built_in_files.hpp"
#include "library/framework/flags.hpp"
#include "library/io/output_file.hpp"
#include "runtime/support/text.hpp"

namespace pspm::cli {
namespace {

constexpr int help_indent = 28;

std::string overview(const std::vector<Command>& commands) {
  std::string text =
      "A compiler for structured population models.\n"
      "Usage: pspmc COMMAND MODEL [OPTIONS]\n\nCommands:\n";
  for (const Command& command : commands) {
    text += fmt::format("  {:<13}{}\n", command.name, command.summary);
  }
  return text + fmt::format(
                    "\nMODEL is a .pspm file, or one of: {}\n"
                    "'pspmc COMMAND --help' gives a command's options and an example.\n"
                    "'pspmc --version' gives the version, --man-page the man page, and "
                    "--completion a script for bash.\n",
                    fmt::join(built_in_names("models"), ", "));
}

void add_flag(CLI::App& parser, const Flag& flag) {
  const std::string name(flag.name);
  const std::string help(flag.help);
  if (flag.value.empty()) {
    parser.add_flag(name, help)->disable_flag_override();
    return;
  }
  parser.add_option(name)
      ->description(help)
      ->type_name(std::string(flag.value))
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

Error stray_word(const std::string& word, const Command& command) {
  if (word.starts_with('-')) {
    return no_such_flag(command, split(word, '=').front());
  }
  return usage_error(fmt::format("'{}' is one word too many", word),
                     fmt::format("see 'pspmc {} --help'", command.name), "unknown-flag");
}

// `words` are in reverse, as CLI11 takes them.
std::optional<Call> parse_arguments(const Command& command, std::vector<std::string> words) {
  const Flags flags = terminal_flags(command);
  const std::string example = fmt::format("pspmc {} {}", command.name, command.example);
  Call call{&command, {}};
  CLI::App parser(command.summary + '.', "pspmc " + command.name);
  parser.allow_extras()->footer("Example:\n  " + example);
  parser.get_formatter()->column_width(help_indent);
  const Operand operand =
      command.operand.value_or(Operand{"MODEL", "A .pspm file, or a shipped model's name"});
  if (!operand.name.empty()) {
    parser.add_option(operand.name, call.arguments.model, operand.help)->type_name("");
  }
  for (const Flag& flag : flags) {
    add_flag(parser, flag);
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
  for (const Flag& flag : flags) {
    const auto& values = parser.get_option(long_name(flag))->results();
    for (const std::string& value : values) {
      if (value.empty() || value.starts_with("--")) {
        throw usage_error(fmt::format("{} needs a value: {}", flag.name, flag.value), {},
                          "flag-value");
      }
      call.arguments.given[flag.name].push_back(value);
    }
  }
  for (const std::string& word : parser.remaining()) {
    if (word != "--") {
      throw stray_word(word, command);
    }
  }
  if (call.arguments.model.empty() && operand.required && !operand.name.empty()) {
    throw usage_error(fmt::format("'{}' needs a {}", command.name, lower_case(operand.name)),
                      "for example: " + example, "missing-argument");
  }
  for (const Flag& flag : flags) {
    if (!flag.repeats && call.arguments.all(flag).size() > 1) {
      throw usage_error(fmt::format("{} is given more than once", flag.name), {}, "flag-conflict");
    }
  }
  return call;
}

}  // namespace

Flags terminal_flags(const Command& command) {
  return flags_of(command) + (command.operand ? Flags{} : Flags{flag::watch});
}

std::optional<Call> parse_command_line(const std::vector<Command>& commands, int argc,
                                       char** argv) {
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
    library::print(name == "--version" ? "pspmc " PSPMC_VERSION "\n" : overview(commands));
    return std::nullopt;
  }
  if (name == "--man-page" || name == "--completion") {
    library::print(name == "--man-page" ? man_page(commands) : bash_completion(commands));
    return std::nullopt;
  }
  return parse_arguments(command_named(commands, name), std::move(words));
}

}  // namespace pspm::cli
