// From the words on the command line to a command and its arguments.
#pragma once

#include "library/framework/command.hpp"
#include "library/framework/flags.hpp"

namespace pspm::cli {

using library::Arguments;
using library::Command;
using library::Flag;
using library::Flags;
using library::Operand;
namespace flag = library::flag;

struct Call {
  const Command* command;
  Arguments arguments;
};

/// With --watch, which only a terminal has.
Flags terminal_flags(const Command& command);

/// Nothing if the user asked for help, the version or the like, which is then printed.
std::optional<Call> parse_command_line(const std::vector<Command>& commands, int argc, char** argv);

}  // namespace pspm::cli
