// What continuous and seasonal time share: the growth rate r is the root of the Euler-Lotka
// equation R0(r) = 1, where R0(r) counts offspring at exp(-r age) each, and the generation time is
// log R0 / r. Caswell (2001), Matrix Population Models, Sinauer, chapter 5.
#pragma once

#include "runtime/analysis/demography/life_cycle_analysis.hpp"
#include "runtime/engines/renewal/census.hpp"

namespace pspm::demography {

class EulerLotkaAnalysis : public LifeCycleAnalysis {
 public:
  std::optional<Diagnostic> caveat(const DemographyOptions& options) override;
  GrowthRates rates() override;
  ParameterSensitivity sensitivity(int parameter, double value) override;
  std::vector<StableClass> structure() override;

 protected:
  EulerLotkaAnalysis(const Model& model, Settings settings)
      : model_(model), settings_(std::move(settings)) {}

  struct Growth {
    double rate;  // for each unit of time; minus infinity if nobody reproduces
    double R0;
  };

  /// The limit of log R0 / growth rate where both vanish.
  virtual double mean_age_of_parents() = 0;

  /// The derivatives of `growth_` by one parameter; NaN where there are none.
  virtual Growth derivatives(int parameter, double value) = 0;

  /// The stable distribution, at any scale, with each cohort's reproductive value.
  virtual std::vector<renewal::Cohort> stable_cohorts() = 0;

  const Model& model_;
  Settings settings_;
  Growth growth_ = {};
  double period_ = 1;  // the time over which lambda is the growth

 private:
  [[nodiscard]] double period_derivative(int parameter, double value) const;
};

}  // namespace pspm::demography
