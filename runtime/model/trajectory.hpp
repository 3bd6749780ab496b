// Listens to a run's outputs as finely as the engine follows them, whatever rows it writes.
#pragma once

#include <functional>
#include <span>

namespace pspm {

class Trajectory {
 public:
  virtual ~Trajectory() = default;

  /// The values at a time no earlier than the last. Two points at one time are a jump.
  virtual void add_point(double time, std::span<const double> values) = 0;

  /// From `begin` to `end` the outputs can be had at any time, each valid until the next call.
  using Outputs = std::function<std::span<const double>(double time)>;
  virtual void add_stretch(double begin, double end, const Outputs& at) = 0;

  double from = 0;  // it need not be shown what comes before
};

}  // namespace pspm
