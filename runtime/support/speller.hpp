// Turns the marks that option_name() and command_name() put into a message into a caller's words.
// A Diagnostic keeps its marks, so that one message can quote another. `render` spells them as the
// command line does; any other code that shows or stores a message calls `spelled` first.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace pspm {

/// An option that a message names. In a command, a word that belongs to no option has no key.
struct OptionMention {
  std::string key;
  std::string value;
};

struct CommandMention {
  std::string name;
  std::vector<OptionMention> arguments;
  bool is_quoted = true;
};

struct Speller {
  std::function<std::string(const OptionMention&)> option;
  std::function<std::string(const CommandMention&)> command;
};

/// Writes `--engine ipm`, `-o FILE` and `'pspmc run --verify'`.
const Speller& command_line_speller();

/// Text without marks comes back as it is.
std::string spelled(std::string_view text, const Speller& speller = command_line_speller());

/// Like command_name(), for a command that stands alone and needs no quotes. In both, words and
/// options may follow the name: "run " + option_name("save", "FILE").
std::string command_example(std::string_view words);

}  // namespace pspm
