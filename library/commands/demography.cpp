#include "library/commands/demography.hpp"

#include <fmt/format.h>

#include "library/commands/commands.hpp"
#include "library/io/tables/demography_tables.hpp"

namespace pspm::library {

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

Unsupported demography_needs(TimeKind time, const std::string& engine) {
  return [of_time = needs_time(time, engine)](const Model& model) {
    const auto wrong_time = of_time(model);
    return wrong_time ? wrong_time : demography::unsupported(model);
  };
}

Method renewal_demography() {
  const auto compute = [](const Job& job, const Sinks& sinks) -> Refinement {
    write_demography(job, {}, sinks);
    return [&job](const Sinks& finer) {
      write_demography(job, {.refined = true}, {finer.results, nullptr, {finer.observer.progress}});
    };
  };
  return {
      "renewal",
      {option::population, option::hold, option::sensitivity, option::structure, option::verify},
      demography_needs(TimeKind::continuous, "renewal"),
      compute};
}

Command demography_command(const std::vector<Method>& methods) {
  return command_with_methods("demography", "Growth rate, R0 and generation time at low density",
                              "bulb_mite --sensitivity --plot elasticities.png", methods,
                              [](const Job& job) {
                                return job.options.has(option::sensitivity) ? elasticity_plot()
                                       : job.options.has(option::matrix)    ? kernel_plot()
                                                                            : structure_plot();
                              });
}

}  // namespace pspm::library
