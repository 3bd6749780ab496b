#include "library/commands/commands.hpp"

namespace pspm::library {

const std::vector<Command>& all_commands() {
  static const std::vector<Command> commands{
      check_command(),      rates_command(),       run_command(),      life_command(),
      demography_command(), equilibrium_command(), continue_command(), sweep_command(),
      evolve_command(),     parameters_command(),  report_command(),   new_command(),
      list_command(),       explain_command(),
  };
  return commands;
}

}  // namespace pspm::library
