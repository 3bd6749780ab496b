// Writes the rows of the result and of the structure.
#pragma once

#include "runtime/engines/common/state.hpp"

namespace pspm {

class Recorder {
 public:
  /// `time_of` gives the time of each row, by its number; the last is at the end of the run.
  Recorder(SimulationState& state, std::function<double(long)> time_of, TableSink& results,
           TableSink* structure, const std::string& time_name,
           Backend backend = Backend::interpreter);

  /// The time of the next row; infinite after the last.
  [[nodiscard]] double next() const { return next_; }

  /// Writes the next row, from the scene as it is shown.
  void write() { write(next_); }
  void write(double time);

  /// The model's outputs in the scene as it is shown, valid until the next call.
  std::span<const double> outputs();

 private:
  void write_structure(double time);

  SimulationState& state_;
  std::function<double(long)> time_of_;
  TableSink& results_;
  TableSink* structure_;
  std::unique_ptr<Evaluator> outputs_;
  std::vector<double> values_;
  std::vector<Cell> cells_;
  std::vector<Heading> variables_;
  long written_ = 0;
  double next_ = 0;
};

/// `first`, then the later multiples of `every`, as a person would write them: 0.3, and not
/// 0.30000000000000004.
std::function<double(long)> evenly(double every, double first = 0);

}  // namespace pspm
