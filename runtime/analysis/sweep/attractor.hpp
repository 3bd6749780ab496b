// The extremes, the mean and the period of each output, from a run's whole trajectory. The mean is
// the integral of y dt over the time, by the adaptive Simpson rule on the dense output (Davis and
// Rabinowitz, Methods of Numerical Integration, chapter 6).
#pragma once

#include <vector>

#include "runtime/analysis/sweep/period.hpp"
#include "runtime/model/trajectory.hpp"

namespace pspm::sweep {

class Attractor : public Trajectory {
 public:
  /// In discrete time the mean is over the steps' ends, and else over time.
  explicit Attractor(bool is_discrete) : is_discrete_(is_discrete) {}

  void add_point(double time, std::span<const double> values) override;
  void add_stretch(double begin, double end, const Outputs& at) override;

  /// All three are NaN if the output ever was.
  struct Summary {
    double min;
    double mean;
    double max;
  };
  [[nodiscard]] Summary summary(std::size_t output) const;

  /// The latest points, as many as fit in some megabytes.
  [[nodiscard]] const Record& record() const { return record_; }

 private:
  void add_halves(double end, const Outputs& at, std::size_t depth);
  [[nodiscard]] bool is_curved(std::span<const double> middle, std::span<const double> end) const;
  void seek_extremes(double end, const Outputs& at, std::span<const double> middle,
                     std::span<const double> last);
  void widen(std::span<const double> values);
  void keep(double time, std::span<const double> values);

  bool is_discrete_;
  double first_time_ = 0;
  std::vector<double> lows_;
  std::vector<double> highs_;
  std::vector<double> integrals_;
  std::vector<std::vector<double>> pending_;  // by depth: the values at the end of its interval
  Record record_;
};

}  // namespace pspm::sweep
