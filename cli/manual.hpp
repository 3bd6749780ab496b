// The man page and the shell's completion, made from the commands so that they cannot go stale.
#pragma once

#include "cli/command_line.hpp"

namespace pspm::cli {

std::string man_page(const std::vector<Command>& commands);
std::string bash_completion(const std::vector<Command>& commands);

}  // namespace pspm::cli
