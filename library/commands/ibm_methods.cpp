#include "library/commands/commands.hpp"
#include "library/framework/flags.hpp"
#include "library/io/plot/census_plot.hpp"
#include "runtime/engines/common/setting.hpp"
#include "runtime/engines/ibm/saved.hpp"

namespace pspm::library {
namespace {

constexpr Flag size{"--size", "S", "The individuals per unit density, for --engine ibm (1)"};
constexpr Flag step{"--step", "DT", "The longest step of a run as individuals"};
constexpr Flag most{"--max-individuals", "N", "Stop with an error past this many (10000000)"};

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
  const Arguments& arguments = job.arguments;
  ibm::Options options{.until = arguments.not_negative(flag::until),
                       .every = arguments.positive(flag::every),
                       .size = arguments.positive(size),
                       .step = arguments.positive(step),
                       .replicates = arguments.whole(flag::replicates),
                       .threads = arguments.whole(flag::threads),
                       .most_individuals = arguments.whole(most)};
  options.seed = arguments.whole(flag::seed).value_or(options.seed);
  options.start = start_from(job, leg, options.seed);
  options.restarts = leg.start != nullptr && leg.restarts;
  options.trajectory = leg.trajectory;
  if (auto* picture = dynamic_cast<CensusPlot*>(sinks.picture)) {
    options.census = [picture](double time, std::span<const ibm::PopulationTable> populations) {
      std::vector<TableView> tables;
      for (const ibm::PopulationTable& members : populations) {
        tables.push_back(members.table.view());
      }
      picture->count(time, tables);
    };
  }
  const ibm::State end =
      ibm::run(job.model, job.parameters, options, sinks.results, sinks.structure, sinks.observer);
  if (leg.end != nullptr) {
    *leg.end = ibm::save(job.model, end);
  }
  sinks.report(flag::engine, "ibm");
  sinks.report(flag::seed, std::to_string(end.seed));
  sinks.report(flag::until, end_of_run(options.until, job.model, job.parameters));
  sinks.report(size, end.size);
  if (job.model.time == TimeKind::continuous) {
    sinks.report(step, end.step);
  }
  return {};
}

}  // namespace

Simulator ibm_simulator() {
  return {{.engine = "ibm",
           .flags = {flag::until, flag::every, size, step, flag::seed, flag::replicates,
                     flag::threads, most, flag::structure},
           .unsupported = fits_all,
           .compute = {},
           .picture = [](const Job& job) { return std::make_unique<CensusPlot>(job.model); },
           .only_on_request = true},
          simulate};
}

}  // namespace pspm::library
