// An `input` as a piecewise constant or piecewise linear function of time.
#pragma once

#include "runtime/model/model.hpp"
#include "runtime/numerics/rounding.hpp"

namespace pspm {

class Series {
 public:
  /// Throws an error that names the input's line unless it covers the times from `from` to `until`.
  Series(const Input& input, std::span<const double> parameters, double from, double until);

  /// Moves on to the interval between two rows that starts at `time` or holds it.
  void seek(double time);

  /// The value on the present interval, which is extrapolated beyond its ends.
  [[nodiscard]] double at(double time) const { return value_ + slope_ * (time - start_); }
  [[nodiscard]] double piece_end() const { return end_; }

 private:
  const Input* input_;
  double period_ = 0;
  double start_ = 0;
  double end_ = 0;
  double value_ = 0;
  double slope_ = 0;
};

/// The value of input number `index` in discrete time.
double input_at_step(const Model& model, std::size_t index, std::span<const double> parameters,
                     double time, std::uint64_t seed, std::uint64_t first_stream = 0);

}  // namespace pspm
