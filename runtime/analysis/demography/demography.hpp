// The growth of a rare population, with the environment held and all sums at 0, in any kind of
// time. docs/equilibria.md and docs/ipm.md have the methods.
#pragma once

#include <Eigen/Core>
#include <cstdint>

#include "runtime/analysis/partial.hpp"
#include "runtime/analysis/state_class.hpp"
#include "runtime/engines/ipm/mesh.hpp"
#include "runtime/model/parameters.hpp"
#include "runtime/model/results.hpp"
#include "runtime/model/transform/held_environment.hpp"

namespace pspm::demography {

struct DemographyOptions {
  Subject subject = {};

  // The parts of the result to compute. Only discrete time has a kernel.
  bool rates = true;
  bool sensitivities = false;
  bool kernel = false;
  bool structure = false;

  bool refined = false;  // finer accuracy all round, to check a result against

  // These are for discrete time, and the last two for its stochastic growth rate.
  ipm::Scheme scheme = {};
  std::optional<double> steps = {};
  std::uint64_t seed = 1;
};

// In all of these, a number that is undefined or could not be computed is NaN.

/// An estimate, and its 95% confidence interval.
struct Estimate {
  double value = NAN;
  double low = NAN;
  double high = NAN;
};

struct GrowthRates {
  double growth_rate = NAN;  // for each unit of time
  double lambda = NAN;       // the factor for each step or season, or else for each unit of time
  double R0 = NAN;
  double generation_time = NAN;

  // Only discrete time has these, and the last only in a changing environment.
  double damping_ratio = NAN;
  double life_expectancy = NAN;
  std::optional<Estimate> stochastic_growth_rate = {};
};

/// The derivatives by one parameter.
struct ParameterSensitivity {
  double value = NAN;  // of the parameter
  double lambda = NAN;
  double elasticity = NAN;  // of lambda

  // Discrete time lacks these.
  double growth_rate = NAN;
  double R0 = NAN;
};

struct StableClass {
  StateClass members;
  double share = NAN;
  double reproductive_value = NAN;  // 1 for the mean individual
};

/// The projection matrix, in two parts. Entry (to, from) is between those two of `classes`.
struct ProjectionKernel {
  std::vector<StableClass> classes;
  Eigen::MatrixXd survival;
  Eigen::MatrixXd fecundity;
  double lambda = NAN;

  [[nodiscard]] double entry(Eigen::Index to, Eigen::Index from) const {
    return survival(to, from) + fecundity(to, from);
  }

  /// The derivative of lambda by an entry.
  [[nodiscard]] double sensitivity(Eigen::Index to, Eigen::Index from) const {
    return classes[to].reproductive_value * classes[from].share;
  }

  [[nodiscard]] double elasticity(Eigen::Index to, Eigen::Index from) const {
    return sensitivity(to, from) * entry(to, from) / lambda;
  }
};

/// It has the parts that were asked for, which are computed in this order.
struct DemographyResult {
  std::optional<GrowthRates> rates;
  std::optional<std::vector<ParameterSensitivity>> sensitivities;  // for each parameter in turn
  std::optional<ProjectionKernel> kernel;
  std::optional<std::vector<StableClass>> structure;
};

/// Names the line that rules out a growth rate, if one does.
std::optional<Diagnostic> unsupported(const Model& model);

/// Picks the method by the model's kind of time.
DemographyResult demography(const Model& model, const Settings& settings,
                            const DemographyOptions& options, const Observer& observer = {},
                            const OnPartial<DemographyResult>& on_partial = ignore_partial);

}  // namespace pspm::demography
