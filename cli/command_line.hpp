// Turns the words on the command line into a request to the library.
#pragma once

#include <optional>

#include "library/include/pspmc/pspmc.hpp"

namespace pspm::cli {

struct Call {
  pspmc::Request request;
  std::optional<std::string> model = {};  // absent for a command that takes none
  bool watches = false;
  bool writes_to_file = false;           // its rows do not go to standard output
  std::vector<std::string> tables = {};  // the files besides the model's that --watch looks at
};

/// Returns nothing if the user asked for help, the version or the like, which it then prints.
std::optional<Call> parse_command_line(int argc, char** argv);

}  // namespace pspm::cli
