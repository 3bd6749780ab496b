#include "cli/commands/commands.hpp"

namespace pspm::cli {

const std::vector<Command>& all_commands() {
  static const std::vector<Command> commands{
      check_command(),
      rates_command(),
  };
  return commands;
}

}  // namespace pspm::cli
