#include "cli/commands/commands.hpp"

namespace pspm::cli {

const std::vector<Command>& all_commands() {
  static const std::vector<Command> commands{
      check_command(),
      rates_command(),
      run_command({ebt_run()}),
      life_command({ebt_life()}),
  };
  return commands;
}

}  // namespace pspm::cli
