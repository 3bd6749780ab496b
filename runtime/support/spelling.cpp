#include "runtime/support/spelling.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/support/speller.hpp"
#include "runtime/support/text.hpp"

namespace pspm {
namespace {

// A mention is `mark`, its kind, its words as the command line has them, and `mark` again. Users'
// text cannot hold the mark: paths and C strings have no null byte, and UTF-8 has no byte FF.
constexpr std::string_view mark{"\0\xFF", 2};

enum class Kind : char { option = 'o', quoted_command = 'q', command = 'c' };

std::string mention(Kind kind, std::string_view words) {
  return fmt::format("{0}{1}{2}{0}", mark, static_cast<char>(kind), spelled(words));
}

OptionMention option_in(std::string_view words) {
  const std::size_t space = std::min(words.find(' '), words.size());
  return {std::string(words.substr(0, space)),
          std::string(words.substr(std::min(space + 1, words.size())))};
}

CommandMention command_in(std::string_view text, bool is_quoted) {
  const auto words = split(text, ' ');
  CommandMention command{words[0], {}, is_quoted};
  auto& arguments = command.arguments;
  for (std::size_t i = 1; i < words.size(); ++i) {
    const std::size_t dashes = words[i].find_first_not_of('-');
    if (dashes == 1 || dashes == 2) {
      arguments.push_back({words[i].substr(dashes), {}});
    } else if (!arguments.empty() && arguments.back().value.empty()) {
      arguments.back().value = words[i];
    } else {
      arguments.push_back({{}, words[i]});
    }
  }
  return command;
}

std::string as_flag(const OptionMention& option) {
  const auto& [key, value] = option;
  if (key.empty()) {
    return value;
  }
  return fmt::format("{}{}{}{}", key.size() == 1 ? "-" : "--", key, value.empty() ? "" : " ",
                     value);
}

std::string as_command_line(const CommandMention& command) {
  std::string text = "pspmc " + command.name;
  for (const OptionMention& argument : command.arguments) {
    text += ' ' + as_flag(argument);
  }
  return command.is_quoted ? '\'' + text + '\'' : text;
}

}  // namespace

std::string option_name(std::string_view key, std::string_view value) {
  return mention(Kind::option, fmt::format("{} {}", key, value));
}

std::string command_name(std::string_view name) { return mention(Kind::quoted_command, name); }

std::string command_example(std::string_view words) { return mention(Kind::command, words); }

const Speller& command_line_speller() {
  static const Speller speller{as_flag, as_command_line};
  return speller;
}

std::string spelled(std::string_view text, const Speller& speller) {
  std::string result;
  for (auto open = text.find(mark); open != std::string_view::npos; open = text.find(mark)) {
    result += text.substr(0, open);
    text.remove_prefix(open + mark.size());
    const std::size_t close = text.find(mark);
    if (close != std::string_view::npos && close > 0) {
      const auto kind = static_cast<Kind>(text[0]);
      const std::string_view words = text.substr(1, close - 1);
      result += kind == Kind::option
                    ? speller.option(option_in(words))
                    : speller.command(command_in(words, kind == Kind::quoted_command));
      text.remove_prefix(close + mark.size());
    }
  }
  return result.append(text);
}

}  // namespace pspm
