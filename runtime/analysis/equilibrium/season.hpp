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
  explicit Season(const Model& source);

  void set_parameters(const VectorXd& values);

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

  /// In whole seasons.
  [[nodiscard]] int age_of(const renewal::Cohort& cohort) const;

 private:
  [[nodiscard]] double value(Expr formula) const;
  SteadyState run(const SteadyState* start, double until, double rtol, TableSink& rows) const;

  Model source_;
  Model model_;
  std::shared_ptr<const ebt::Plan> plan_;
  std::vector<Formula> switch_times_;
  std::vector<double> parameters_;
  double length_ = 0;
};

}  // namespace pspm::equilibrium
