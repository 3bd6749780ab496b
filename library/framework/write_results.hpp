// Sends a command's table to everything that the flags ask for.
#pragma once

#include "library/framework/command.hpp"
#include "library/io/plot/figure.hpp"

namespace pspm::library {

/// The value that each flag had in a computation, whether it was given or chosen.
using Used = std::map<std::string_view, std::string>;

struct Sinks {
  TableSink& results;
  TableSink* structure;  // null without --structure
  const Observer& observer;
  Plot* picture = nullptr;  // for an engine that has more to show it than the rows
  Used* used = nullptr;

  void report(const Flag& flag, std::string value) const;
  void report(const Flag& flag, std::optional<double> value) const;
};

/// Computes the same table again at finer accuracy. Empty in a command that has no --verify.
using Refinement = std::function<void(const Sinks&)>;
using Computation = std::function<Refinement(const Job&, const Sinks&)>;
using PlotMaker = std::function<std::unique_ptr<Plot>(const Job&)>;

/// -o, --json, --against, --within and --record.
Flags table_flags();

/// Throws if a file to be written is one that the job reads, or writes as well.
void refuse_overwriting(const Job& job);

/// Serves those, and --plot, --structure and --verify for the commands that list them.
void write_results(const Job& job, const Computation& compute, const PlotMaker& picture = {});

}  // namespace pspm::library
