#include "runtime/analysis/demography/demography.hpp"

#include <fmt/format.h>

#include "runtime/analysis/demography/life_cycle_analysis.hpp"
#include "runtime/analysis/equilibrium/unsupported.hpp"
#include "runtime/model/transform/requirements.hpp"

namespace pspm::demography {
namespace {

void warn_of_forcing(const Model& model, const Observer& observer) {
  for (const Variable& state : model.environment) {
    if (const auto where = forcing_in(model, state.rate)) {
      observer.warn({*where, "this forces the environment by time",
                     "the results hold only for the environment at its start", Severity::warning});
      return;
    }
  }
}

DemographyResult result_of(LifeCycleAnalysis& analysis, const Model& model,
                           const Settings& settings, const DemographyOptions& options,
                           const Observer& observer,
                           const OnPartial<DemographyResult>& on_partial) {
  if (analysis.has_rivals && options.subject.population.empty()) {
    observer.warn(
        {model.populations[0].where,
         fmt::format("the model has several life cycles; this is that of '{}'", analysis.name),
         "choose one with " + option_name("population"), Severity::warning});
  }
  if (const auto caveat = analysis.caveat(options)) {
    observer.warn(*caveat);
  }
  DemographyResult result;
  if (options.rates) {
    result.rates = analysis.rates();
    on_partial(result);
  }
  if (options.sensitivities) {
    const std::vector<double> values = resolve_parameters(model, settings);
    analysis.prepare_sensitivities();
    auto& sensitivities = result.sensitivities.emplace();
    on_partial(result);
    for (int i = 0; i < std::ssize(values); ++i) {
      sensitivities.push_back(analysis.sensitivity(i, values[i]));
      on_partial(result);
      observer.progress((i + 1.0) / static_cast<double>(values.size()));
    }
  }
  if (options.kernel) {
    result.kernel = analysis.kernel();
    on_partial(result);
  }
  if (options.structure) {
    result.structure = analysis.structure();
    on_partial(result);
  }
  return result;
}

}  // namespace

std::optional<Diagnostic> unsupported(const Model& model) {
  if (model.populations.empty()) {
    return Diagnostic{{}, "the model has no population"};
  }
  // In discrete time, inputs are held too, or else give a stochastic growth rate.
  return model.time == TimeKind::discrete ? equilibrium::varying_trait(model)
                                          : equilibrium::unsupported(hold_environment(model));
}

DemographyResult demography(const Model& model, const Settings& settings,
                            const DemographyOptions& options, const Observer& observer,
                            const OnPartial<DemographyResult>& on_partial) {
  if (model.time == TimeKind::discrete) {
    const auto analysis = discrete_analysis(model, settings, options, observer);
    return result_of(*analysis, model, settings, options, observer, on_partial);
  }
  warn_of_forcing(model, observer);
  const Model held = hold_environment(model, options.subject);
  const auto analysis = model.season.value ? seasonal_analysis(held, settings, options, observer)
                                           : continuous_analysis(held, settings, options, observer);
  return result_of(*analysis, model, settings, options, observer, on_partial);
}

}  // namespace pspm::demography
