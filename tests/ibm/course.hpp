// Runs models as individuals, and sums up samples.
#pragma once

#include <string>

#include "runtime/engines/ibm/saved.hpp"
#include "runtime/model/parameters.hpp"
#include "runtime/model/results.hpp"

namespace pspm::test {

struct IbmRun {
  /// `model` is a shipped model's name, or a model's text.
  IbmRun(const std::string& model, const RunOptions& options, const Settings& settings = {},
         const Snapshot* start = nullptr);

  /// A column's values at one time: one for each replicate.
  [[nodiscard]] std::vector<double> at(double time, const std::string& column) const;
  [[nodiscard]] double last(const std::string& column) const;

  /// A state or trait of each member of the first population, at the end.
  [[nodiscard]] std::vector<double> members(const std::string& variable) const;

  Model compiled;
  ResultTable table;
  Snapshot saved;  // with replicates, it and `end` are empty
  ibm::State end;
  std::string warnings;
};

double mean_of(const std::vector<double>& values);
double variance_of(const std::vector<double>& values);

/// The mean of those of a column's values that come at or after `from`.
double mean_from(double from, const ResultTable& table, const std::string& column);

}  // namespace pspm::test
