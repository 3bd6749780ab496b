#include "runtime/analysis/demography/demography.hpp"

#include <fmt/format.h>

#include "runtime/analysis/demography/life_cycle.hpp"
#include "runtime/analysis/equilibrium/season.hpp"
#include "runtime/engines/renewal/varied.hpp"
#include "runtime/support/text.hpp"

namespace pspm::demography {
namespace {

using renewal::survival_state;

void warn_of_forcing(const Model& model, const Observer& observer) {
  try {
    for (const Variable& state : model.environment) {
      if (state.rate.value) {
        renewal::require_unforced(model, state.rate.value, state.rate.where);
      }
    }
  } catch (const Error& error) {
    observer.warn({error.diagnostics().at(0).where, "this forces the environment by time",
                   "the results hold only for the environment at its start", Severity::warning});
  }
}

void write_structure(const Model& model, const std::vector<renewal::Cohort>& cohorts,
                     TableSink& table) {
  const renewal::CensusColumns columns(model);
  std::vector<Heading> headings = columns.headings;
  headings.insert(headings.end(), {{"stable"}, {"reproductive_value"}});
  table.begin(headings);
  double number = 0;
  double value = 0;
  for (const renewal::Cohort& cohort : cohorts) {
    number += cohort.state[survival_state];
    value += cohort.state[survival_state] * cohort.reproductive_value;
  }
  for (const renewal::Cohort& cohort : cohorts) {
    std::vector<Cell> row = columns.cells(cohort);
    row.push_back(number_cell(cohort.state[survival_state] / number));
    row.push_back(number_cell(cohort.reproductive_value * number / value));
    table.row(row);
  }
}

void write_rates(const Model& model, CycleAnalysis& cycle, TableSink& table) {
  const double R0 = cycle.rates.R0;
  const double rate = R0 > 0 ? cycle.rates.growth_rate : NAN;
  const double generation_time =
      std::abs(std::log(R0)) < 1e-7 ? cycle.mean_age_of_parents() : std::log(R0) / rate;
  const std::string& unit = model.time_unit;
  table.begin({{"growth_rate", unit.empty() ? "" : "1/" + unit},
               {"lambda"},
               {"R0"},
               {"generation_time", unit}});
  table.row(std::array{number_cell(rate), number_cell(std::exp(rate * cycle.period)),
                       number_cell(R0), number_cell(std::isfinite(R0) ? generation_time : NAN)});
}

void write_sensitivities(const Model& model, const Settings& settings, CycleAnalysis& cycle,
                         TableSink& table, const Observer& observer) {
  const std::vector<double> values = resolve_parameters(model, settings);
  const double rate = cycle.rates.growth_rate;
  table.begin({{"parameter"},
               {"value"},
               {"sensitivity"},
               {"elasticity"},
               {"growth_rate_sensitivity"},
               {"R0_sensitivity"}});
  for (int i = 0; i < std::ssize(values); ++i) {
    const bool has_slope = std::isfinite(rate) && !model.parameters[i].compiled_in;
    const Rates jacobian = has_slope ? cycle.jacobian(i, values[i]) : Rates{NAN, NAN};
    double log_slope = cycle.period * jacobian.growth_rate;
    if (model.season.value && has_slope) {
      renewal::Varied varied(model, settings, {i});
      const Eigen::MatrixXd all = varied.at(Eigen::VectorXd::Constant(1, values[i]));
      const Expr longer = renewal::Variation{{}, static_cast<int>(values.size()), 1}.jacobian(
          std::span(&model.season.value, 1))[0];
      log_slope += rate * model.graph->evaluate(longer, {{all.data(), all.data() + all.size()}});
    }
    table.row(std::array{Cell(model.parameters[i].name), number_cell(values[i]),
                         number_cell(std::exp(rate * cycle.period) * log_slope),
                         number_cell(values[i] * log_slope), number_cell(jacobian.growth_rate),
                         number_cell(jacobian.R0)});
    observer.progress((i + 1.0) / static_cast<double>(values.size()));
  }
}

}  // namespace

std::optional<Diagnostic> unsupported(const Model& model) {
  if (model.populations.empty()) {
    return Diagnostic{{}, "the model has no population"};
  }
  try {
    const Model alone = hold_environment(model, {});
    if (model.season.value) {
      equilibrium::require_like_seasons(alone);
    } else {
      find_kinds(renewal::Plan(alone, 0));
    }
    return std::nullopt;
  } catch (const Error& error) {
    return error.diagnostics().at(0);
  }
}

void write(const Model& model, const Settings& settings, const Options& options, TableSink& results,
           TableSink* structure, const Observer& observer) {
  warn_of_forcing(model, observer);
  const Model alone = hold_environment(model, options.subject);
  const auto cycle = model.season.value ? seasonal_cycle(alone, settings, options)
                                        : continuous_cycle(alone, settings, options, observer);
  if (cycle->has_rivals && options.subject.population.empty()) {
    observer.warn(
        {model.populations[0].where,
         fmt::format("the model has several life cycles; this is that of '{}'", cycle->name),
         "choose one with --population", Severity::warning});
  }
  if (cycle->rates.R0 == 0) {
    observer.warn({{},
                   fmt::format("'{}' never reproduces here, and has no growth rate", cycle->name),
                   "'pspmc life' shows a newborn's fate",
                   Severity::warning});
  }
  if (options.sensitivity) {
    write_sensitivities(model, settings, *cycle, results, observer);
  } else {
    write_rates(model, *cycle, results);
  }
  if (structure != nullptr) {
    write_structure(model, cycle->rates.R0 > 0 ? cycle->stable() : std::vector<renewal::Cohort>(),
                    *structure);
  }
}

}  // namespace pspm::demography
