#include "library/commands/commands.hpp"
#include "library/io/plot/census_plot.hpp"
#include "runtime/engines/common/setting.hpp"
#include "runtime/engines/ibm/saved.hpp"

namespace pspm::library {
namespace {

ibm::State start_from(const Job& job, const Leg& leg, std::uint64_t seed) {
  if (leg.start == nullptr) {
    return {.seed = seed, .replicate = leg.replicate};
  }
  ibm::State start = ibm::restore(job.model, *leg.start);
  start.seed = seed;
  if (leg.restarts) {
    ibm::turn_clock_back(start);
  }
  return start;
}

Refinement simulate(const Job& job, const Sinks& sinks, const Leg& leg) {
  const OptionValues& given = job.options;
  ibm::Options options{.until = given.get(option::until),
                       .every = given.get(option::every),
                       .size = given.get(option::size),
                       .step = given.get(option::step),
                       .replicates = given.get(option::replicates),
                       .threads = given.get(option::threads),
                       .most_individuals = given.get(option::max_individuals)};
  options.seed = given.get(option::seed).value_or(options.seed);
  options.start = start_from(job, leg, options.seed);
  options.restarts = leg.start != nullptr && leg.restarts;
  options.trajectory = leg.trajectory;
  if (auto* plot = dynamic_cast<CensusPlot*>(sinks.plot)) {
    options.census = [plot](double time, std::span<const ibm::PopulationTable> populations) {
      std::vector<TableView> tables;
      for (const ibm::PopulationTable& members : populations) {
        tables.push_back(members.table.view());
      }
      plot->count(time, tables);
    };
  }
  const ibm::State end =
      ibm::run(job.model, job.parameters, options, sinks.results, sinks.structure, sinks.observer);
  if (leg.end != nullptr) {
    *leg.end = ibm::save(job.model, end);
  }
  sinks.report(option::engine, "ibm");
  sinks.report(option::seed, std::to_string(end.seed));
  sinks.report(option::until, end_of_run(options.until, job.model, job.parameters));
  sinks.report(option::size, end.size);
  if (job.model.time == TimeKind::continuous) {
    sinks.report(option::step, end.step);
  }
  return {};
}

}  // namespace

Simulator ibm_simulator() {
  return {
      {.engine = "ibm",
       .options = {option::until, option::every, option::size, option::step, option::seed,
                   option::replicates, option::threads, option::max_individuals, option::structure},
       .unsupported = fits_all,
       .compute = {},
       .plot = [](const Job& job) { return std::make_unique<CensusPlot>(job.model); },
       .only_on_request = true,
       .has_individuals = true},
      simulate};
}

}  // namespace pspm::library
