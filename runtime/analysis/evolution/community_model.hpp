// A model in which several species of the evolving populations live side by side.
//
// Each species has its own copy of those populations, and a parameter for each evolving trait. A
// sum runs over all the copies. No formula reads the column of a trait that a whole species shares:
// it reads that trait's formula of the parameters, so that every engine can vary it.
#pragma once

#include "runtime/analysis/evolution/evolving_populations.hpp"

namespace pspm::evolution {

struct CommunityModel {
  Model model;
  std::vector<int> traits;                      // the added parameters, species by species
  std::vector<std::vector<std::string>> names;  // of each species' populations

  /// Where the environment reads an evolving parameter outside any sum, as the first species has
  /// it.
  std::optional<Location> unowned_trait;
};

CommunityModel community_model(const EvolvingPopulations& evolving, int species);

}  // namespace pspm::evolution
