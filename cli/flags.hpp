// The library's options as flags, and the one flag that only a terminal has.
#pragma once

#include "library/include/pspmc/pspmc.hpp"

namespace pspm::cli {

const pspmc::OptionInfo& watch_option();

/// The command's options, and --watch if it takes a model.
std::vector<pspmc::OptionInfo> terminal_options(const pspmc::CommandInfo& command);

/// Gives the short and the long flag, as in "-o,--output".
std::string all_flags(const pspmc::OptionInfo& option);

}  // namespace pspm::cli
