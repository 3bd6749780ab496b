// The stiff part of the Jacobian. Differences will do, since it only steers Newton's iteration, and
// they need no further kernel to be compiled.
#include <algorithm>
#include <cmath>

#include "runtime/engines/ebt/equations.hpp"
#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ebt {
namespace {

// The diagonal matters once it reaches this share of the stiffness; until then it is renewed once
// in so many times. Both are tuned: they trade its cost against failures of Newton's iteration.
constexpr long linearizations_per_diagonal = 8;
constexpr double stiff_share = 0.05;

// This relative step is near the root of the rounding error, as suits a forward difference.
constexpr double difference_step = 1e-7;

double or_zero(double value) { return std::isfinite(value) ? value : 0; }

}  // namespace

void CohortEquations::differences(double time, const Vector& slope, Vector& change) {
  change.resize(slope.size());
  rates(time, perturbed_, change);
  numerics::combine(change.data(), std::array{1.0, -1.0},
                    std::array<const double*, 2>{change.data(), slope.data()}.data(), slope.size());
}

void CohortEquations::linearize(double time, Vector& y, const Vector& slope,
                                numerics::Linearization& result) {
  result.by_leading.resize(states_);
  for (std::size_t i = 0; i < states_; ++i) {
    perturbed_ = y;
    const double size = y[i] != 0 ? std::abs(y[i]) : extents_[i].largest;
    const double fd_step = difference_step * std::max(size > 0 ? size : 1, floor_of_state(i));
    perturbed_[i] += fd_step;
    differences(time, slope, result.by_leading[i]);
    for (double& entry : result.by_leading[i]) {
      entry = or_zero(entry / fd_step);
    }
  }
  // The diagonal is costly and seldom matters, so it is only renewed now and then while it does
  // not.
  const bool is_retry = time == std::exchange(linearized_at_, time);
  if (!is_retry && !cohorts_are_stiff_ && ++linearizations_ % linearizations_per_diagonal != 1) {
    result.diagonal.assign(y.size(), 0);
    return;
  }
  find_diagonal(time, y, slope, result);
  cohorts_are_stiff_ = -std::ranges::min(result.diagonal) > stiff_share * result.stiffness();
}

void CohortEquations::find_diagonal(double time, Vector& y, const Vector& slope,
                                    numerics::Linearization& result) {
  // Cohorts act on each other weakly, so one perturbation of a whole column finds each one's own
  // response.
  result.diagonal.assign(y.size(), 0);
  for (const Slice& slice : slices_) {
    if (slice.size == 0 || slice.column == state_.plan.layouts[slice.table].hazard) {
      continue;
    }
    perturbed_ = y;
    const std::size_t end = slice.offset + views_[slice.table].rows;
    for (std::size_t i = slice.offset; i < end; ++i) {
      perturbed_[i] += difference_step * std::abs(y[i]);
    }
    differences(time, slope, change_);
    for (std::size_t i = slice.offset; i < end; ++i) {
      result.diagonal[i] = or_zero(change_[i] / (difference_step * std::abs(y[i])));
    }
  }
  std::size_t widest = 0;
  for (const BoundaryCohort& cohort : boundary_.open_cohorts) {
    widest = std::max(widest, cohort.reference.size());
  }
  for (std::size_t column = 0; column < widest; ++column) {
    if (column == age_column || column == stage_column) {
      continue;
    }
    perturbed_ = y;
    const auto fd_step_of = [&](const BoundaryCohort& cohort) {
      const double* own = y.data() + tail_ + cohort.offset;
      return difference_step *
             (std::abs(own[column]) + std::abs(own[0] * cohort.reference[column]));
    };
    const auto has_column = [&](const BoundaryCohort& cohort) {
      return column < cohort.reference.size();
    };
    for (const BoundaryCohort& cohort : boundary_.open_cohorts) {
      if (has_column(cohort)) {
        perturbed_[tail_ + cohort.offset + column] += fd_step_of(cohort);
      }
    }
    differences(time, slope, change_);
    for (const BoundaryCohort& cohort : boundary_.open_cohorts) {
      if (const std::size_t i = tail_ + cohort.offset + column; has_column(cohort)) {
        result.diagonal[i] = or_zero(change_[i] / fd_step_of(cohort));
        result.diagonal[tail_ + cohort.offset + age_column] =
            result.diagonal[tail_ + cohort.offset];
      }
    }
  }
}

}  // namespace pspm::ebt
