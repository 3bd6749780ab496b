// The search for the zeros of the selection gradient. With one trait, each change of sign along a
// branch of resident equilibria is bracketed. With several, Newton's method starts from a lattice.
#pragma once

#include "runtime/analysis/evolution/selection.hpp"

namespace pspm::evolution {

struct SingularPoint {
  VectorXd at;     // a point of `Selection::fitness`
  double fd_step;  // the step of the differences that vanish there
};

/// They come in the order of the first trait. `parameter` holds the value of the varied one, if
/// there is one.
std::vector<SingularPoint> singular_points(Selection& selection, const VectorXd& parameter = {},
                                           const Receiver<GradientBranch>& gradients = {});

}  // namespace pspm::evolution
