// How finely the renewal engine discretises. The defaults are tuned, and weigh digits against time.
#pragma once

namespace pspm::renewal {

struct Accuracy {
  double tolerance = 1e-6;  // see LifeHistoryIntegrator
  int classes = 32;         // values that stand for a continuous distribution at birth
  int pair_nodes = 17;      // see pairs.hpp

  /// A result is verified against this. Its Chebyshev points include the coarser ones.
  [[nodiscard]] Accuracy refined() const {
    constexpr double tightening = 30;  // tuned: enough to move all steps, at a modest cost
    return {tolerance / tightening, 2 * classes, 2 * pair_nodes - 1};
  }
};

}  // namespace pspm::renewal
