// The constants of step size control and of the choice of method. HNW is Hairer, Norsett and
// Wanner, Solving Ordinary Differential Equations I; HW is Hairer and Wanner's volume II.
#pragma once

#include <cstddef>

namespace pspm::numerics {

/// A step of length h with error norm e is followed by one of safety * h * e^(-1/order) (HNW II.4).
struct StepControl {
  /// It weighs longer steps against more rejections. HNW give 0.8 and 0.9.
  static constexpr double safety = 0.85;

  /// A step grows by at most this factor, the top of HNW's range, and not at all after a rejection.
  static constexpr double most_growth = 5;

  /// A step shrinks by no more than this factor, since a huge estimate says little. It is tuned.
  static constexpr double most_shrinkage = 0.1;

  /// A second rejection in a row shows that the error does not fall at its order, so the step then
  /// shrinks at least by this factor. It is tuned: few rejections against a needlessly short step.
  static constexpr double repeated_rejection_factor = 0.5;

  /// An error that is not finite gives no estimate, and the step shrinks by this factor. It is
  /// tuned in the same way.
  static constexpr double not_finite_factor = 0.3;

  /// A step is stretched by up to this factor to reach a stop, and leave no sliver, as in HNW's
  /// code DOPRI5.
  static constexpr double stretch_to_stop = 1.01;

  /// Gustafsson's predictive controller (HW IV.8) acts only above this error norm, and shortens a
  /// step by no more than this factor. Both are tuned: the trend of tiny estimates is noise.
  static constexpr double least_predictive_error = 0.05;
  static constexpr double least_predictive_factor = 0.5;
};

/// The stiffness ratio is the step's length over the longest at which Dormand-Prince is stable.
struct MethodControl {
  /// Dormand-Prince is stable for h |lambda| up to this on the negative real axis (HW IV.2).
  static constexpr double stability_limit = 3.3;

  /// The implicit method takes over above this ratio, since the explicit one loses order on a stiff
  /// component long before it is unstable. It is tuned against the dearer implicit step.
  static constexpr double switching_ratio = 0.3;

  /// The same for a system that favours implicit steps and has at most `few_leading` leading
  /// components, which keeps its factorization cheap. Both are tuned.
  static constexpr double eager_switching_ratio = 0.05;
  static constexpr std::size_t few_leading = 10;

  /// An implicit step costs about as much as this many explicit ones. The explicit method comes
  /// back unless the steps are that much longer than at the switching ratio.
  static constexpr double implicit_cost = 5;

  /// The first implicit step is this much longer than the last explicit one. It is tuned.
  static constexpr double growth_on_switching = 2;

  /// The method is reviewed after this many attempts. The interval doubles each time that the
  /// implicit method fails to pay. Both are tuned: a review costs a Jacobian, and a late one costs
  /// steps with the wrong method.
  static constexpr int least_review_interval = 24;
  static constexpr int most_review_interval = 400;

  /// After failures the low-order method is skipped for up to this many steps. It is tuned: wasted
  /// attempts against missed cheap steps.
  static constexpr int longest_low_order_pause = 64;
};

}  // namespace pspm::numerics
