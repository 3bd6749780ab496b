#include "runtime/analysis/demography/demography.hpp"

#include <fmt/format.h>

#include "library/commands/commands.hpp"
#include "library/commands/engine_methods.hpp"
#include "library/io/tables/demography_tables.hpp"
#include "runtime/engines/ipm/ipm.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

// `options` has what is special to a method. The job gives the subject, and the tables to write.
void write_demography(const Job& job, demography::DemographyOptions options, const Sinks& to) {
  const OptionValues& given = job.options;
  if (given.has(option::matrix) && (given.has(option::sensitivity) || given.has(option::verify))) {
    throw usage_error(fmt::format("{} goes with neither {} nor {}", option_name("matrix"),
                                  option_name("sensitivity"), option_name("verify")),
                      "ask for each in a command of its own", "flag-conflict");
  }
  options.subject = {given.text(option::population), given.get(option::hold)};
  options.sensitivities = given.has(option::sensitivity);
  options.kernel = given.has(option::matrix);
  options.rates = !options.sensitivities && !options.kernel;
  options.structure = to.structure != nullptr;
  demography::demography(job.model, job.settings, options, to.observer,
                         DemographyWriter(job.model, to.results, to.structure));
}

Refinement compute(const Job& job, const Sinks& sinks) {
  const RunOptions given = run_options(job.options);
  demography::DemographyOptions options{
      .scheme = ipm::scheme_of(given), .steps = given.until, .seed = given.seed};
  write_demography(job, options, sinks);
  if (job.model.time == TimeKind::discrete) {
    report_options(all_engines()[index_of(all_engines(), "ipm").value_or(0)], given, sinks);
  }
  options.refined = true;
  return [&job, options](const Sinks& finer) {
    write_demography(job, options, {finer.results, nullptr, {finer.observer.progress}});
  };
}

Method method_for_time(TimeKind time, const std::string& engine, OptionList options) {
  const auto unsupported = [=](const Model& model) {
    const auto wrong_time = other_kind_of_time(model, time, engine);
    return wrong_time ? wrong_time : demography::unsupported(model);
  };
  return {engine, std::move(options), unsupported, compute};
}

}  // namespace

std::vector<Method> demography_methods() {
  return {method_for_time(TimeKind::continuous, "renewal",
                          {option::population, option::hold, option::sensitivity, option::structure,
                           option::verify}),
          method_for_time(TimeKind::discrete, "ipm",
                          {option::population, option::hold, option::sensitivity, option::matrix,
                           option::structure, option::until, option::seed, option::kernel,
                           option::edges, option::verify})};
}

Command demography_command() {
  return command_with_methods("demography", "Growth rate, R0 and generation time at low density",
                              "bulb_mite --sensitivity --plot elasticities.png",
                              demography_methods(), [](const Job& job) {
                                return job.options.has(option::sensitivity) ? elasticity_plot()
                                       : job.options.has(option::matrix)    ? kernel_plot()
                                                                            : structure_plot();
                              });
}

}  // namespace pspm::library
