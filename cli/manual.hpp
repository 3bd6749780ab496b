// The man page and the shell's completion, made from the commands so that they cannot go stale.
#pragma once

#include <string>

namespace pspm::cli {

std::string man_page();
std::string bash_completion();

}  // namespace pspm::cli
