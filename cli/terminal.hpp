// Runs a command for a person at a shell: standard output, standard error and Ctrl-C.
#pragma once

#include "cli/command_line.hpp"

namespace pspm::cli {

/// Under --watch it ends only by Ctrl-C.
void run_at_terminal(const Call& call);

}  // namespace pspm::cli
