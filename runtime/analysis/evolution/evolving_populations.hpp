// The populations that evolve, and models in which several species of them live side by side.
#pragma once

#include "runtime/analysis/evolution/evolution.hpp"

namespace pspm::evolution {

class EvolvingPopulations {
 public:
  struct Trait {
    ParameterRange range;
    std::string variable;  // its name among the individual's variables; empty for a parameter
    int parameter = -1;
    Heading heading = {};
    double start = 0;  // NaN if the model draws it
  };

  /// Each species has its own copy of the populations, and a parameter for each of its traits.
  struct LifeHistories {
    Model model;
    std::vector<int> traits;                      // those parameters, species by species
    std::vector<std::vector<std::string>> names;  // of each species' populations
    std::optional<Location>
        shared;  // where the environment reads a trait as the first species has it
  };

  /// Throws if a name is no trait or parameter of the individuals of one life cycle.
  EvolvingPopulations(const Model& source, const Settings& given, const Options& options);

  [[nodiscard]] LifeHistories histories(int species) const;

  [[nodiscard]] bool has(int population) const;

  const Model& model;
  const Settings& settings;
  std::vector<Trait> traits;
  std::vector<int> populations;

 private:
  std::vector<int> owners_of(Trait& trait, std::span<const double> parameters) const;
};

}  // namespace pspm::evolution
