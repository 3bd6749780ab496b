#include "cli/commands/commands.hpp"

#include "cli/commands/ipm_methods.hpp"

namespace pspm::cli {

const std::vector<Command>& all_commands() {
  static const std::vector<Command> commands{
      check_command(),
      rates_command(),
      run_command({ebt_run(), ipm_run(), ibm_run()}),
      life_command({ebt_life(), ipm_life()}),
      demography_command({renewal_demography(), ipm_demography()}),
      equilibrium_command(),
      continue_command(),
      evolve_command(),
      parameters_command(),
      report_command(),
      new_command(),
      list_command(),
  };
  return commands;
}

}  // namespace pspm::cli
