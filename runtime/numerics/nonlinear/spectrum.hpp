// The leading roots of a characteristic equation, which decide stability.
#pragma once

#include <cmath>
#include <vector>

#include "runtime/numerics/linear/dense.hpp"

namespace pspm::numerics {

/// Disturbances go as exp(root * t). For a map, t counts its steps.
struct Spectrum {
  /// A real part under this share of the rates at hand is 0. It is the accuracy of a double root.
  static constexpr double neutral_share = 1e-7;

  /// All roots are sought down to this share of `scale` left of the dominant one, or of the axis.
  /// It is tuned: a wider margin costs roots, and shows a crossing from further away.
  static constexpr double margin = 0.2;

  /// The dominant root and all that are nearly unstable, from the right and without conjugates.
  std::vector<Complex> roots = {};
  double scale = 1;            // a typical rate, next to which a tiny real part is 0
  double hidden = -HUGE_VAL;   // where no stable root was found: how far left the search went
  double old_age = -HUGE_VAL;  // minus the mortality of the very old, which no decay can beat

  [[nodiscard]] bool is_neutral(Complex root) const {
    return std::abs(root.real()) <= neutral_share * (scale + std::abs(root));
  }

  /// The number of roots right of the axis, with conjugates.
  [[nodiscard]] int unstable() const;

  /// The root at this rank from 1, with conjugates; a negative number if it is not known.
  [[nodiscard]] Complex ranked(int rank) const;
};

}  // namespace pspm::numerics
