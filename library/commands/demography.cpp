#include "runtime/analysis/demography/demography.hpp"

#include "library/commands/commands.hpp"

namespace pspm::library {

Method renewal_demography() {
  const auto unsupported = [](const Model& model) {
    const auto wrong_time = needs_time(TimeKind::continuous, "renewal")(model);
    return wrong_time ? wrong_time : demography::unsupported(model);
  };
  const auto compute = [](const Job& job, const Sinks& sinks) -> Refinement {
    const auto with = [&job](bool refined, const Sinks& to) {
      const OptionValues& given = job.options;
      demography::write(job.model, job.settings,
                        {{given.text(option::population), given.get(option::hold)},
                         given.has(option::sensitivity),
                         refined},
                        to.results, to.structure, to.observer);
    };
    with(false, sinks);
    return [=](const Sinks& finer) {
      with(true, {finer.results, nullptr, {finer.observer.progress}});
    };
  };
  return {
      "renewal",
      {option::population, option::hold, option::sensitivity, option::structure, option::verify},
      unsupported,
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
