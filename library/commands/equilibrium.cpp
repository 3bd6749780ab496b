#include "runtime/analysis/equilibrium/equilibrium.hpp"

#include <fmt/format.h>

#include "library/commands/commands.hpp"
#include "library/commands/equilibrium_options.hpp"
#include "library/io/plot/branch_plot.hpp"
#include "library/io/tables/evolution_tables.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

// The table of a plane. A second table adds its rows to it, as further branches of singular points.
class Plane : public TableSink {
 public:
  explicit Plane(TableSink& results) : results_(results) {}

  void begin(const std::vector<Heading>& headings) override {
    if (headings_.empty()) {
      results_.begin(headings_ = headings);
      return;
    }
    added_ = headings;
    first_added_ = last_branch_;
  }

  void row(std::span<const Cell> cells) override {
    if (added_.empty()) {
      last_branch_ = number_in(cells[0]);
      results_.row(cells);
      return;
    }
    std::vector<Cell> row(headings_.size());
    for (std::size_t i = 0; i < row.size(); ++i) {
      const auto source = index_of(added_, headings_[i].name);
      row[i] = source ? cells[*source] : headings_[i].name == "point" ? Cell("singular") : Cell();
    }
    row[0] = first_added_ + number_in(cells[0]);
    results_.row(row);
  }

 private:
  TableSink& results_;
  std::vector<Heading> headings_;
  std::vector<Heading> added_;
  double last_branch_ = 0;
  double first_added_ = 0;
};

Refinement equilibria(const Job& job, const Sinks& sinks) {
  const auto with = [&job](bool refined, const Sinks& to) {
    equilibrium::Options options = equilibrium_options(job);
    options.refined = refined;
    write_equilibria(job.model, job.settings, options, to.results, to.structure, to.observer);
  };
  with(false, sinks);
  return
      [=](const Sinks& finer) { with(true, {finer.results, nullptr, {finer.observer.progress}}); };
}

Refinement continuation(const Job& job, const Sinks& sinks) {
  const auto ranges = ranges_from(job.options, option::vary);
  const auto trait = index_of(ranges, job.options.text(option::singular));
  if (job.options.has(option::singular) && (!trait || ranges.size() != 2)) {
    throw usage_error(fmt::format("{} needs the name of one of two parameters that {} gives",
                                  option_name("singular"), option_name("vary")),
                      "for singular strategies alone, use " + command_name("evolve"), "flag-value");
  }
  equilibrium::Options options = equilibrium_options(job);
  options.points = static_cast<int>(job.options.get(option::points).value_or(options.points));
  Plane plane(sinks.results);
  write_continuation(job.model, job.settings, ranges, options, plane, sinks.observer);
  if (trait) {
    EvolutionTables{job.model, job.settings, {{ranges[*trait]}, "", options}, plane, sinks.observer}
        .write_strategy_branches(ranges[1 - *trait]);
  }
  return {};
}

}  // namespace

bool starts_at_equilibrium(const OptionValues& given) {
  return given.has(option::from_equilibrium) || given.has(option::equilibrium);
}

Method equilibrium_method() {
  return {"equilibrium",
          {option::no_stability, option::kernel, option::edges, option::structure, option::verify},
          equilibrium::unsupported,
          equilibria};
}

Command equilibrium_command() {
  return {"equilibrium",
          "Find the equilibria and their stability",
          "daphnia --set phi=0.5",
          equilibrium_method().options + table_options(),
          equilibrium::unsupported,
          [](const Job& job) { write_results(job, equilibria); }};
}

Command continue_command() {
  return {"continue",
          "Follow the equilibria along a parameter, or their special points in a plane",
          "daphnia --vary K=0.01..0.3 --plot branches.png",
          OptionList{option::vary, option::points, option::singular, option::no_stability,
                     option::kernel, option::edges, option::plot, option::panels} +
              table_options(),
          equilibrium::unsupported,
          [](const Job& job) {
            write_results(job, continuation, [](const Job& same) {
              return branch_plot(same.options.texts(option::vary).size());
            });
          }};
}

}  // namespace pspm::library
