// What a model uses that some methods cannot serve, and where. It follows from the model's
// structure alone, whatever the values of the parameters.
#pragma once

#include "runtime/model/model.hpp"

namespace pspm {

enum class Feature {
  timed_event,         // `at time` or `every`
  calendar_event,      // at a day of the season, or at its end
  environment_event,   // at a condition, in the environment
  environment_set,     // a statement of an individual's event sets the environment
  branching_life,      // `split`, or a draw in an individual's event
  random_environment,  // a state of the environment is drawn, or a value that all share
  input,               // a measured series is declared
  forced_rate,         // a rate, a condition or an output reads the time or an input
  continuous_births,   // `fecundity` or `transition`
  evolving_trait,      // a quantitative trait, or one that is drawn at birth
  group_trait,         // a start group has a trait of its own
};

struct Use {
  Feature feature;
  Location where;
};

class Requirements {
 public:
  explicit Requirements(const Model& model);

  /// The first use of any of these. Events come first, then the populations, then the environment.
  [[nodiscard]] std::optional<Use> first_of(std::initializer_list<Feature> features) const;

 private:
  std::vector<Use> uses_;
};

/// Where a formula reads the time or an input, if it does. The day of a season is no forcing.
std::optional<Location> forcing_in(const Model& model, const Formula& formula);

/// The same for all formulas of a model, with its start values.
std::optional<Location> forcing_in(const Model& model);

/// Takes each comparison of the time with a fixed value as not yet reached. Returns those values.
std::vector<Formula> hold_time_switches(Model& model);

/// The model with numbers for those values and for its season's length, so that its structure says
/// in which season each switch comes.
Model with_switch_times(Model model, std::span<const double> parameters);

}  // namespace pspm
