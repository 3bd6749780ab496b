// Anderson acceleration of a fixed-point iteration x <- g(x).
//
// With the residual f = g(x) - x, and the changes of f and g between past iterates as the columns
// of dF and dG, the next iterate is g(x) - dG c, where c minimises |f - dF c|.
// Anderson (1965), J. ACM 12, 547-560; Walker and Ni (2011), SIAM J. Numer. Anal. 49, 1715-1735.
#pragma once

#include <deque>
#include <optional>

#include "runtime/numerics/linear/dense.hpp"

namespace pspm::numerics {

class AndersonAcceleration {
 public:
  /// Starts on a neighbouring problem, for which the past changes still hold.
  void next_problem() { last_.reset(); }

  void forget() { *this = {}; }

  /// The iterate that follows `x`, whose image is `g`.
  VectorXd next(const VectorXd& x, const VectorXd& g);

 private:
  struct Pair {
    VectorXd residual;
    VectorXd image;
  };
  std::optional<Pair> last_;
  std::deque<Pair> changes_;
};

}  // namespace pspm::numerics
