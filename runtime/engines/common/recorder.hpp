// Writes a time course, for every engine.
#pragma once

#include <functional>
#include <string>

#include "runtime/model/model.hpp"
#include "runtime/model/results.hpp"
#include "runtime/model/trajectory.hpp"

namespace pspm {

/// An engine's state at the time in hand, as far as a result shows it.
class Observable {
 public:
  virtual ~Observable() = default;

  /// The values of the model's outputs, valid until the next call.
  virtual std::span<const double> outputs() = 0;

  /// The columns of the structure that follow the time, and its rows.
  [[nodiscard]] virtual std::vector<Heading> structure_headings() const = 0;
  virtual void write_structure(double time, TableSink& structure) = 0;

  /// Each population's table, if its rows are cohorts or individuals.
  virtual std::span<const TableView> populations() { return {}; }
};

/// The rising times of a course's rows.
struct OutputTimes {
  std::function<double(long row)> at;  // a time past `last` stands for `last`
  double last;

  /// `first`, then the later multiples of `every`, as a person would write them: 0.3, and not
  /// 0.30000000000000004.
  static OutputTimes regular(double first, double every, double last);

  /// There must be at least one.
  static OutputTimes listed(std::vector<double> times);
};

/// Where a course goes. All but the first are optional.
struct CourseSinks {
  TableSink& results;              // the time, then the outputs
  TableSink* structure = nullptr;  // the time, then a row for each cohort, bin or individual
  Trajectory* trajectory = nullptr;
  std::function<void(double time, std::span<const TableView> populations)> census = {};
};

class Recorder {
 public:
  Recorder(OutputTimes times, CourseSinks sinks, std::string time_name = "time");

  /// Writes the headings. The three must outlive the rows.
  void begin(const Model& model, Observable& state, const Observer& observer);

  /// The time of the next row; infinite after the last.
  [[nodiscard]] double next() const { return next_; }
  [[nodiscard]] double last() const { return times_.last; }

  /// Writes the next row from the state as it stands, under its own time or another.
  void write() { write(next_); }
  void write(double time);

  /// Gives the trajectory a point, if it wants one at this time.
  void trace(double time);
  [[nodiscard]] Trajectory* trajectory() const { return sinks_.trajectory; }

 private:
  OutputTimes times_;
  CourseSinks sinks_;
  std::string time_name_;
  const Model* model_ = nullptr;
  Observable* state_ = nullptr;
  const Observer* observer_ = nullptr;
  std::vector<Cell> cells_;
  std::vector<int> warned_lines_;
  long written_ = 0;
  double next_;
};

}  // namespace pspm
