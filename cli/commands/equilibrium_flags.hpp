// What the commands that find equilibria read from their flags.
#pragma once

#include "cli/framework/command.hpp"
#include "cli/framework/flags.hpp"
#include "runtime/equilibrium/equilibrium.hpp"

namespace pspm::cli {

constexpr Flag no_stability{"--no-stability", "",
                            "Skip the eigenvalues, and the points they reveal"};

equilibrium::Options equilibrium_options(const Job& job);

/// From each NAME=FROM..TO that the flag was given.
std::vector<equilibrium::Range> ranges_from(const Arguments& arguments, const Flag& flag);

}  // namespace pspm::cli
