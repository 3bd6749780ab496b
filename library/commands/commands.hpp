// Every command, and every engine's part in those that have several. Each has its own file.
#pragma once

#include "library/execution/command.hpp"
#include "library/execution/method.hpp"

namespace pspm::library {

/// They are in the order of the help.
const std::vector<Command>& all_commands();

Command check_command();
Command rates_command();
Command run_command();
Command life_command();
Command demography_command();
Command equilibrium_command();
Command continue_command();
Command sweep_command();
Command evolve_command();
Command parameters_command();
Command report_command();
Command new_command();
Command list_command();
Command explain_command();

/// A sweep repeats these too.
std::vector<Method> demography_methods();
Method equilibrium_method();

}  // namespace pspm::library
