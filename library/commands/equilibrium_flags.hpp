// What the commands that find equilibria read from their flags.
#pragma once

#include "library/framework/command.hpp"
#include "library/framework/flags.hpp"
#include "runtime/analysis/equilibrium/equilibrium.hpp"

namespace pspm::library {

constexpr Flag no_stability{"--no-stability", "",
                            "Skip the eigenvalues, and the points they reveal"};

equilibrium::Options equilibrium_options(const Job& job);

/// From each NAME=FROM..TO that the flag was given.
std::vector<equilibrium::ParameterRange> ranges_from(const Arguments& arguments, const Flag& flag);

}  // namespace pspm::library
