// Anderson acceleration of a fixed-point iteration x <- g(x). Anderson (1965), J. ACM 12, 547-560.
#pragma once

#include <deque>
#include <optional>

#include "runtime/numerics/linear/dense.hpp"

namespace pspm::numerics {

/// Speeds up the iteration x <- g(x) by Anderson's method. What it learns carries over to the next
/// problem, which is a neighbour.
class AndersonAcceleration {
 public:
  void next_problem() { last_.reset(); }
  void forget() { *this = {}; }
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
