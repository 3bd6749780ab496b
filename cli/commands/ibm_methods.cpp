#include "cli/commands/commands.hpp"
#include "cli/framework/flags.hpp"
#include "cli/plot/census_picture.hpp"
#include "runtime/ibm/ibm.hpp"

namespace pspm::cli {
namespace {

constexpr Flag size{"--size", "S", "The individuals per unit density, for --engine ibm (1)"};
constexpr Flag step{"--step", "DT", "The longest step of a run as individuals"};
constexpr Flag replicates{"--replicates", "N", "Run this many times, with a column to tell which"};
constexpr Flag threads{"--threads", "N", "Use at most this many; it does not change the result"};
constexpr Flag most{"--max-individuals", "N", "Stop with an error past this many (10000000)"};

Refinement run(const Job& job, const Sinks& sinks) {
  const Arguments& arguments = job.arguments;
  ibm::Options options{.until = arguments.not_negative(flag::until),
                       .every = arguments.positive(flag::every),
                       .size = arguments.positive(size),
                       .step = arguments.positive(step),
                       .replicates = arguments.whole(replicates),
                       .threads = arguments.whole(threads),
                       .most_individuals = arguments.whole(most)};
  options.seed = arguments.whole(flag::seed).value_or(options.seed);
  if (auto* picture = dynamic_cast<CensusPicture*>(sinks.picture)) {
    options.census = [picture](double time, std::span<const ibm::Crowd> populations) {
      std::vector<TableView> tables;
      for (const ibm::Crowd& crowd : populations) {
        tables.push_back(crowd.table.view());
      }
      picture->count(time, tables);
    };
  }
  ibm::run(job.model, job.parameters, options, sinks.results, sinks.structure, sinks.observer);
  return {};
}

}  // namespace

Method ibm_run() {
  return {.engine = "ibm",
          .flags = {flag::until, flag::every, size, step, flag::seed, replicates, threads, most,
                    flag::structure},
          .misfit = fits_all,
          .compute = run,
          .picture = [](const Job& job) { return std::make_unique<CensusPicture>(job.model); },
          .only_on_request = true};
}

}  // namespace pspm::cli
