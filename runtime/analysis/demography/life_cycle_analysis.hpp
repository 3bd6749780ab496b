// The demography of one life cycle, which each kind of time computes in its own way.
#pragma once

#include "runtime/analysis/demography/demography.hpp"

namespace pspm::demography {

class LifeCycleAnalysis {
 public:
  virtual ~LifeCycleAnalysis() = default;

  std::string name;
  bool has_rivals = false;  // the model has other life cycles

  /// What the user should know before any result.
  virtual std::optional<Diagnostic> caveat(const DemographyOptions& options) = 0;

  virtual GrowthRates rates() = 0;

  /// Throws if no parameter can have a sensitivity.
  virtual void prepare_sensitivities() {}
  virtual ParameterSensitivity sensitivity(int parameter, double value) = 0;

  virtual std::optional<ProjectionKernel> kernel() { return std::nullopt; }
  virtual std::vector<StableClass> structure() = 0;
};

/// `model` must outlive the result. The first two take one that is held already.
std::unique_ptr<LifeCycleAnalysis> continuous_analysis(const Model& model, const Settings& settings,
                                                       const DemographyOptions& options,
                                                       const Observer& observer);
std::unique_ptr<LifeCycleAnalysis> seasonal_analysis(const Model& model, const Settings& settings,
                                                     const DemographyOptions& options,
                                                     const Observer& observer);
std::unique_ptr<LifeCycleAnalysis> discrete_analysis(const Model& model, const Settings& settings,
                                                     const DemographyOptions& options,
                                                     const Observer& observer);

}  // namespace pspm::demography
