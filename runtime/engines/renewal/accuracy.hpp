#pragma once

namespace pspm::renewal {

struct Accuracy {
  double tolerance = 1e-6;  // see LifeHistoryIntegrator
  int classes = 32;         // values that stand for a continuous distribution at birth
  int pair_nodes = 17;      // see pairs.hpp

  [[nodiscard]] Accuracy refined() const {
    return {tolerance / 30, 2 * classes, 2 * pair_nodes - 1};
  }
};

}  // namespace pspm::renewal
