// Finds equilibria with no guess. From each one that is known, each absent type is held at a rising
// abundance while all else stays in balance. Wherever its own growth passes 0 is an equilibrium.
// docs/equilibria.md says what this can miss.
#pragma once

#include "runtime/analysis/equilibrium/system.hpp"

namespace pspm::equilibrium {

/// Those with most abundances present come first. Throws if there are none.
std::vector<VectorXd> find_equilibria(System& system, const VectorXd& varied,
                                      const Observer& observer);

/// Some of the system's own equations. Each of the `free` abundances is bounded by 0.
Problem problem_for(System& system, std::vector<Index> equations, const std::vector<Index>& free,
                    const Scale& scale);

/// The continuation of that problem, which allows for the system's jumps.
PseudoArclength continuation_for(System& system, std::vector<Index> equations,
                                 const std::vector<Index>& free, const Scale& scale);

}  // namespace pspm::equilibrium
