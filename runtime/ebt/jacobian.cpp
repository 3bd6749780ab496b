// The stiff part of the Jacobian. Differences will do, since it only steers Newton's iteration, and
// they need no further kernel to be compiled.
#include <algorithm>
#include <cmath>

#include "runtime/ebt/equations.hpp"
#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ebt {
namespace {

constexpr double difference_step = 1e-7;

double or_zero(double value) { return std::isfinite(value) ? value : 0; }

}  // namespace

void Equations::differences(double time, const Vector& slope, Vector& change) {
  change.resize(slope.size());
  rates(time, nudged_, change);
  numerics::combine(change.data(), std::array{1.0, -1.0},
                    std::array<const double*, 2>{change.data(), slope.data()}.data(), slope.size());
}

void Equations::linearize(double time, Vector& y, const Vector& slope,
                          numerics::Linearization& result) {
  result.by_leading.resize(states_);
  for (std::size_t i = 0; i < states_; ++i) {
    nudged_ = y;
    const double size = y[i] != 0 ? std::abs(y[i]) : extents_[i].largest;
    const double nudge = difference_step * std::max(size > 0 ? size : 1, floor_of_state(i));
    nudged_[i] += nudge;
    differences(time, slope, result.by_leading[i]);
    for (double& entry : result.by_leading[i]) {
      entry = or_zero(entry / nudge);
    }
  }
  // The diagonal is costly and seldom matters, so it is only renewed now and then while it does
  // not.
  const bool is_retry = time == std::exchange(linearized_at_, time);
  if (!is_retry && !cohorts_are_stiff_ && ++linearizations_ % 8 != 1) {
    result.diagonal.assign(y.size(), 0);
    return;
  }
  find_diagonal(time, y, slope, result);
  cohorts_are_stiff_ = -std::ranges::min(result.diagonal) > 0.05 * result.stiffness();
}

void Equations::find_diagonal(double time, Vector& y, const Vector& slope,
                              numerics::Linearization& result) {
  // Cohorts act on each other weakly, so one nudge of a whole column finds each one's own response.
  result.diagonal.assign(y.size(), 0);
  for (const Block& block : blocks_) {
    if (block.size == 0 || block.column == community_.plan.layouts[block.table].hazard) {
      continue;
    }
    nudged_ = y;
    const std::size_t end = block.offset + views_[block.table].rows;
    for (std::size_t i = block.offset; i < end; ++i) {
      nudged_[i] += difference_step * std::abs(y[i]);
    }
    differences(time, slope, change_);
    for (std::size_t i = block.offset; i < end; ++i) {
      result.diagonal[i] = or_zero(change_[i] / (difference_step * std::abs(y[i])));
    }
  }
  std::size_t widest = 0;
  for (const Nursery::Slot& slot : nursery_.slots) {
    widest = std::max(widest, slot.reference.size());
  }
  for (std::size_t column = 0; column < widest; ++column) {
    if (column == age_column || column == stage_column) {
      continue;
    }
    nudged_ = y;
    const auto nudge_of = [&](const Nursery::Slot& slot) {
      const double* own = y.data() + tail_ + slot.offset;
      return difference_step * (std::abs(own[column]) + std::abs(own[0] * slot.reference[column]));
    };
    const auto has_column = [&](const Nursery::Slot& slot) {
      return column < slot.reference.size();
    };
    for (const Nursery::Slot& slot : nursery_.slots) {
      if (has_column(slot)) {
        nudged_[tail_ + slot.offset + column] += nudge_of(slot);
      }
    }
    differences(time, slope, change_);
    for (const Nursery::Slot& slot : nursery_.slots) {
      if (const std::size_t i = tail_ + slot.offset + column; has_column(slot)) {
        result.diagonal[i] = or_zero(change_[i] / nudge_of(slot));
        result.diagonal[tail_ + slot.offset + age_column] = result.diagonal[tail_ + slot.offset];
      }
    }
  }
}

}  // namespace pspm::ebt
