// What the tables need to know of a life cycle, whatever the kind of time.
#pragma once

#include "runtime/analysis/demography/demography.hpp"
#include "runtime/engines/renewal/census.hpp"

namespace pspm::demography {

struct Rates {
  double growth_rate;  // for each unit of time; minus infinity if nobody reproduces
  double R0;
};

class CycleAnalysis {
 public:
  virtual ~CycleAnalysis() = default;

  std::string name;
  bool has_rivals = false;  // the model has other life cycles
  double period = 1;        // the time over which lambda is the growth
  Rates rates = {};

  /// The limit of log R0 / growth rate where both vanish.
  virtual double mean_age_of_parents() = 0;

  /// Their derivatives by one parameter; NaN where there are none.
  virtual Rates jacobian(int parameter, double value) = 0;

  /// The stable distribution, at any scale, with each cohort's reproductive value as its future.
  virtual std::vector<renewal::Cohort> stable() = 0;
};

/// These take a model that is held already, and which must outlive the result.
std::unique_ptr<CycleAnalysis> continuous_cycle(const Model& model, const Settings& settings,
                                                const Options& options, const Observer& observer);
std::unique_ptr<CycleAnalysis> seasonal_cycle(const Model& model, const Settings& settings,
                                              const Options& options);

}  // namespace pspm::demography
