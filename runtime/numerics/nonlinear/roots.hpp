// A root of f(x) = 0 within a bracket, by regula falsi with the weights of Anderson and Bjorck
// (1973), BIT 13, 253-264. Bisection takes over where that stalls.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>

namespace pspm::numerics {

/// Two places, in either order, and the values there, which differ in sign.
struct Bracket {
  double a;
  double b;
  double at_a;
  double at_b;

  /// The zero of the chord between the ends.
  [[nodiscard]] double root() const {
    const double zero = a + (b - a) * at_a / (at_a - at_b);
    return std::isfinite(zero) ? zero : (a + b) / 2;
  }
};

struct RootOptions {
  double width = 0;                  // it stops once the bracket is no wider than this
  double residual = -1;              // or once |f| is at most this at the last place tried
  double residual_at_b = -1;         // or at most this at a place on the side of b
  bool zero_is_negative = false;     // the side to which a value of exactly 0 belongs
  int most_evaluations = 300;        // bisection of any bracket of doubles ends sooner
  int rounds_without_bisection = 6;  // a smooth f has converged by then
};

/// Shrinks `bracket`; each end keeps its side. `f` gives a double, or an optional one that is
/// absent if it fails, and then so is the result.
template <class Function>
std::optional<Bracket> bracketed_root(const Function& f, Bracket bracket,
                                      const RootOptions& options) {
  const auto is_negative = [&](double value) {
    return options.zero_is_negative ? value <= 0 : value < 0;
  };
  const bool ends_negative = is_negative(bracket.at_b);
  std::array weighted{bracket.at_a, bracket.at_b};
  std::size_t last_side = 1;
  for (int round = 0;
       std::abs(bracket.b - bracket.a) > options.width && round < options.most_evaluations;
       ++round) {
    const auto [low, high] = std::minmax({bracket.a, bracket.b});
    const bool bisects = round > options.rounds_without_bisection && round % 2 == 1;
    double middle =
        bisects ? (low + high) / 2 : Bracket{bracket.a, bracket.b, weighted[0], weighted[1]}.root();
    // A place just inside an end closes the bracket from the other side.
    middle = std::min(std::max(middle, low + options.width / 2), high - options.width / 2);
    const std::optional<double> found = f(middle);
    if (!found) {
      return std::nullopt;
    }
    const std::size_t side = is_negative(*found) == ends_negative ? 1 : 0;
    if (side == last_side) {
      const double weight = 1 - *found / weighted[side];
      weighted[1 - side] *= weight > 0 ? weight : 0.5;
    }
    (side == 0 ? bracket.a : bracket.b) = middle;
    (side == 0 ? bracket.at_a : bracket.at_b) = weighted[side] = *found;
    last_side = side;
    if (std::abs(*found) <= options.residual || std::abs(bracket.at_b) <= options.residual_at_b) {
      break;
    }
  }
  return bracket;
}

}  // namespace pspm::numerics
