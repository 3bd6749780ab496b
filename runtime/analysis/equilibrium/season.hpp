// One season of a model whose births come in pulses, as a map from state to state.
#pragma once

#include "runtime/analysis/equilibrium/system.hpp"

namespace pspm::ebt {
struct Plan;
}

namespace pspm::equilibrium {

/// A state is that at a season's start, with the cohorts of each population from young to old.
class Season {
 public:
  /// The observer is polled in each season.
  Season(const Model& source, Observer observer);

  void set_parameters(const VectorXd& values);

  /// Multiplies the number of offspring in each population that is one of `members`. The others
  /// get their own numbers back, as all do with new parameters.
  void weigh_births(const std::vector<bool>& members, double weight);

  /// Whether all births fall on the season's end and no block sets an age. Only then are those who
  /// are under a season old sure to be the children of those who began the season.
  [[nodiscard]] bool has_one_generation() const { return has_one_generation_; }

  /// Whether a `when` or `on` block gives birth to this population, on a day that may move.
  [[nodiscard]] bool can_drift(int population) const { return can_drift_[population]; }

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] double length() const { return length_; }

  /// The environment's start, and a newborn of each population.
  [[nodiscard]] SteadyState founders() const;

  /// The density of the model's start groups.
  [[nodiscard]] double start_density(int population) const;

  /// The density under which the model drops a cohort; 0 if it names none. `next` drops nobody.
  [[nodiscard]] double negligible(int population) const;

  [[nodiscard]] SteadyState next(const SteadyState& state, double rtol) const;
  [[nodiscard]] std::vector<double> outputs(const SteadyState& state) const;

  /// In whole seasons. It is 0 for those born in the last season, who are called its newborns.
  [[nodiscard]] int age_of(const renewal::Cohort& cohort) const;

  /// The ages of a population's newborns, which tell the days of their birth, each once and rising.
  [[nodiscard]] std::vector<double> phases(const std::vector<renewal::Cohort>& cohorts,
                                           int population) const;

  /// Puts cohorts in the order of a state, and pools those that differ only by rounding.
  void sort_and_pool(std::vector<renewal::Cohort>& cohorts) const;

 private:
  void note_births();
  [[nodiscard]] double value(Expr formula) const;
  SteadyState run(const SteadyState* start, double until, double rtol, TableSink& rows) const;

  Observer observer_;
  Model source_;
  Model model_;
  std::shared_ptr<const ebt::Plan> plan_;
  std::vector<Formula> switch_times_;
  std::vector<double> parameters_;
  double length_ = 0;
  bool has_one_generation_ = true;
  std::vector<bool> can_drift_;
  std::vector<Formula> late_newborns_;  // conditions that a newborn ends its first season too old
};

/// Two births are on one day if they are within this share of a season. It lies above the error
/// with which the solver locates an event.
constexpr double same_phase = 1e-7;

/// Adds `other` to `cohort`, which gets the mean of their states.
void pool(renewal::Cohort& cohort, const renewal::Cohort& other);

}  // namespace pspm::equilibrium
