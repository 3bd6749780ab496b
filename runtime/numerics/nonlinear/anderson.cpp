#include "runtime/numerics/nonlinear/anderson.hpp"

namespace pspm::numerics {
namespace {

// Both are tuned. More changes converge sooner, but make the least squares ill-conditioned.
constexpr std::size_t most_changes = 40;
constexpr double least_new_share = 1e-2;  // of a change, outside the span of the newer ones

}  // namespace

VectorXd AndersonAcceleration::next(const VectorXd& x, const VectorXd& g) {
  Pair now{g - x, g};
  if (last_) {
    changes_.push_front({now.residual - last_->residual, now.image - last_->image});
  }
  last_ = now;
  // Gram-Schmidt solves the least squares, newest first. Old changes that add little are dropped.
  std::vector<Pair> basis;
  std::erase_if(changes_, [&](Pair change) {
    const double size = change.residual.norm();
    for (const Pair& unit : basis) {
      const double share = unit.residual.dot(change.residual);
      change.residual -= share * unit.residual;
      change.image -= share * unit.image;
    }
    const double left = change.residual.norm();
    if (!(left > least_new_share * size) || basis.size() == most_changes) {
      return true;
    }
    basis.push_back({change.residual / left, change.image / left});
    return false;
  });
  for (const Pair& unit : basis) {
    now.image -= unit.residual.dot(now.residual) * unit.image;
  }
  return now.image;
}

}  // namespace pspm::numerics
