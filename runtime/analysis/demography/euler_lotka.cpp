#include "runtime/analysis/demography/euler_lotka.hpp"

#include <fmt/format.h>

#include "runtime/engines/renewal/varied.hpp"

namespace pspm::demography {
namespace {

// Under this log R0, the quotient log R0 / r has lost half of its digits, and its limit is better.
constexpr double stationary = 1e-7;

}  // namespace

std::optional<Diagnostic> EulerLotkaAnalysis::caveat(const DemographyOptions& /*options*/) {
  if (growth_.R0 != 0) {
    return std::nullopt;
  }
  return Diagnostic{{},
                    fmt::format("'{}' never reproduces here, and has no growth rate", name),
                    command_name("life") + " shows a newborn's fate",
                    Severity::warning};
}

GrowthRates EulerLotkaAnalysis::rates() {
  const double R0 = growth_.R0;
  const double rate = R0 > 0 ? growth_.rate : NAN;
  const double generation_time =
      std::abs(std::log(R0)) < stationary ? mean_age_of_parents() : std::log(R0) / rate;
  return {rate, std::exp(rate * period_), R0, std::isfinite(R0) ? generation_time : NAN};
}

ParameterSensitivity EulerLotkaAnalysis::sensitivity(int parameter, double value) {
  if (!std::isfinite(growth_.rate) || model_.parameters[parameter].compiled_in) {
    return {value};
  }
  const Growth change = derivatives(parameter, value);
  double of_log_lambda = period_ * change.rate;
  if (model_.season.value) {
    of_log_lambda += growth_.rate * period_derivative(parameter, value);
  }
  return {value, std::exp(growth_.rate * period_) * of_log_lambda, value * of_log_lambda,
          change.rate, change.R0};
}

double EulerLotkaAnalysis::period_derivative(int parameter, double value) const {
  const Eigen::MatrixXd values =
      renewal::Varied(model_, settings_, {parameter}).at(Eigen::VectorXd::Constant(1, value));
  const renewal::Variation by{{}, static_cast<int>(model_.parameters.size()), 1};
  return model_.graph->evaluate(by.jacobian(std::span(&model_.season.value, 1))[0],
                                {{values.data(), values.data() + values.size()}});
}

std::vector<StableClass> EulerLotkaAnalysis::structure() {
  std::vector<StableClass> classes;
  if (!(growth_.R0 > 0)) {
    return classes;
  }
  double number = 0;
  double value = 0;
  for (const renewal::Cohort& cohort : stable_cohorts()) {
    const double density = cohort.state[renewal::survival_state];
    classes.push_back({class_of(cohort), density, cohort.reproductive_value});
    number += density;
    value += density * cohort.reproductive_value;
  }
  for (StableClass& each : classes) {
    each.share /= number;
    each.reproductive_value = each.reproductive_value * number / value;
  }
  return classes;
}

}  // namespace pspm::demography
