#include "runtime/analysis/equilibrium/equilibrium.hpp"

#include <fmt/format.h>

#include "library/commands/commands.hpp"
#include "library/commands/equilibrium_flags.hpp"
#include "library/io/plot/branch_plot.hpp"
#include "runtime/analysis/evolution/evolution.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

constexpr Flag vary{"--vary", "NAME=FROM..TO", "The parameter to vary; give two for a plane", true};

constexpr Flag singular{"--singular", "NAME",
                        "In a plane, add the singular strategies of one of its two parameters"};

constexpr Flag points{"--points", "N", "Take steps of about 1/N of a range, or less (50)"};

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

int points_from(const Arguments& arguments) {
  using equilibrium::most_points;
  using equilibrium::usual_points;
  const auto count = arguments.whole(points).value_or(usual_points);
  if (count < usual_points || count > most_points) {
    throw usage_error(fmt::format("--points is from {} to {}", usual_points, most_points), {},
                      "flag-value");
  }
  return static_cast<int>(count);
}

Refinement continuation(const Job& job, const Sinks& sinks) {
  const auto ranges = ranges_from(job.arguments, vary);
  const auto trait = index_of(ranges, job.arguments.text(singular));
  if (job.arguments.has(singular) && (!trait || ranges.size() != 2)) {
    throw usage_error("--singular needs the name of one of two parameters that --vary gives",
                      "for singular strategies alone, use 'pspmc evolve'", "flag-value");
  }
  equilibrium::Options options = equilibrium_options(job);
  options.points = points_from(job.arguments);
  Plane plane(sinks.results);
  write_continuation(job.model, job.settings, ranges, options, plane, sinks.observer);
  if (trait) {
    evolution::write_strategy_branches(job.model, job.settings, {{ranges[*trait]}, "", options},
                                       ranges[1 - *trait], plane, sinks.observer);
  }
  return {};
}

}  // namespace

bool starts_at_equilibrium(const Arguments& arguments) {
  return arguments.has(flag::from_equilibrium) || arguments.has(flag::equilibrium);
}

Method equilibrium_method() {
  return {"equilibrium",
          {no_stability, flag::kernel, flag::edges, flag::structure, flag::verify},
          equilibrium::unsupported,
          equilibria};
}

Command equilibrium_command() {
  return {"equilibrium",
          "Find the equilibria and their stability",
          "daphnia --set phi=0.5",
          equilibrium_method().flags + table_flags(),
          equilibrium::unsupported,
          [](const Job& job) { write_results(job, equilibria); }};
}

Command continue_command() {
  return {"continue",
          "Follow the equilibria along a parameter, or their special points in a plane",
          "daphnia --vary K=0.01..0.3 --plot branches.png",
          Flags{vary, points, singular, no_stability, flag::kernel, flag::edges, flag::plot,
                flag::panels} +
              table_flags(),
          equilibrium::unsupported,
          [](const Job& job) {
            write_results(job, continuation, [](const Job& same) {
              return branch_plot(same.arguments.all(vary).size());
            });
          }};
}

}  // namespace pspm::library
