// Sends a command's table to everything that its options ask for.
#pragma once

#include "library/execution/command.hpp"
#include "library/io/plot/figure.hpp"

namespace pspm::library {

/// The value that each option had in a computation, by key, whether it was given or chosen.
using Used = std::map<std::string_view, std::string>;

struct Sinks {
  TableSink& results;
  TableSink* structure;  // null unless the caller or a plot wants it
  const Observer& observer;
  Plot* plot = nullptr;  // for an engine that has more to show it than the rows
  Used* used = nullptr;

  void report(const Option& option, std::string value) const;
  void report(const Option& option, std::optional<double> value) const;
};

/// Computes the same table again at finer accuracy. It is empty if there is no `verify`.
using Refinement = std::function<void(const Sinks&)>;
using Computation = std::function<Refinement(const Job&, const Sinks&)>;
using PlotMaker = std::function<std::unique_ptr<Plot>(const Job&)>;

/// The options of every command whose result is a table.
OptionList table_options();

/// Throws if a file to be written is one that the job reads, or writes as well.
void refuse_overwriting(const Job& job);

/// Serves `table_options`, and `plot`, `structure` and `verify` for the commands that list them.
void write_results(const Job& job, const Computation& compute, const PlotMaker& plot = {});

}  // namespace pspm::library
