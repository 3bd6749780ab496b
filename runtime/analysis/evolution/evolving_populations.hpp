// Which populations evolve, and in which traits or parameters.
#pragma once

#include "runtime/analysis/evolution/evolution.hpp"

namespace pspm::evolution {

class EvolvingPopulations {
 public:
  struct Trait {
    ParameterRange range;  // from low to high
    std::string variable;  // its name among the individual's variables; empty for a parameter
    int parameter = -1;
    Heading heading = {};
    double start = 0;  // the model's own value; NaN if it has none
  };

  /// Throws if a name is no trait or parameter of the individuals of one life cycle.
  EvolvingPopulations(const Model& source, const Settings& given, const Options& options);

  [[nodiscard]] bool has(int population) const;

  const Model& model;
  const Settings& settings;
  std::vector<Trait> traits;
  std::vector<int> populations;  // those of one life cycle

 private:
  /// These fill in `trait`, and return the populations that have or read it.
  std::vector<int> find_variable(Trait& trait) const;
  std::vector<int> find_parameter(Trait& trait, std::span<const double> parameters) const;

  [[nodiscard]] double start_of(const std::string& variable,
                                std::span<const double> parameters) const;
};

/// The column of the trait with this name, if the population has one.
std::optional<int> trait_column(const Population& population, const std::string& name);

/// Only the parts of a model that belong to one population, or for no_table to the environment.
Model part_of(const Model& model, int population);

/// Adds to `replaced`, which is by parameter, the formulas of those that derive from its entries.
std::vector<Expr> with_derived_parameters(const std::vector<Formula>& formulas,
                                          std::vector<Expr> replaced);

}  // namespace pspm::evolution
