// The leading roots of a characteristic equation, which decide stability.
#pragma once

#include <cmath>
#include <vector>

#include "runtime/numerics/linear/dense.hpp"

namespace pspm::numerics {

/// Disturbances go as exp(root * t). For a map, t counts its steps.
struct Spectrum {
  /// From the right, without conjugates: the dominant one, and all that are nearly unstable.
  std::vector<Complex> roots = {};
  double scale = 1;            // a typical rate, next to which a tiny real part is 0
  double hidden = -HUGE_VAL;   // where no stable root was found: how far left the search went
  double old_age = -HUGE_VAL;  // minus the mortality of the very old, which no decay can beat

  [[nodiscard]] bool is_neutral(Complex root) const {
    return std::abs(root.real()) <= 1e-7 * (scale + std::abs(root));
  }

  /// With conjugates.
  [[nodiscard]] int unstable() const;

  /// The root at this rank from 1, with conjugates; a negative number if it is not known.
  [[nodiscard]] Complex ranked(int rank) const;
};

}  // namespace pspm::numerics
