#include "runtime/engines/ebt/switch_correction.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ebt {
namespace {

// A state has moved if its correction is this many tolerances, and so clear of the step's error.
constexpr double moved_tolerances = 10;

// Below this tolerance every switch is located, since the correction is only of second order.
constexpr double finest_rtol = 1e-8;
// A step is not corrected if an environment state would change by more than this share, or if one
// cohort's switches lie further apart than this share of the step. Both are tuned: they trade the
// error of the correction against the steps that location costs.
constexpr double largest_change = 2e-3;
constexpr double at_one_time = 1e-4;
// A longer cascade is left to the event loop, which reports an endless one.
constexpr int most_stages_at_once = 100;

// The zero of the parabola through a guard's values at the start, middle and end of the step.
double zero_of(double start, double middle, double end) {
  const double curvature = 2 * (start + end) - 4 * middle;
  const double slope = end - start - curvature;
  const double root = std::sqrt(std::max(0.0, slope * slope - 4 * curvature * start));
  return start * end >= 0 ? 0 : std::min(-2 * start / (slope + std::copysign(root, end)), 1.0);
}

}  // namespace

SwitchCorrection::SwitchCorrection(CohortState& state, CohortEquations& equations,
                                   numerics::Integrator& integrator, ZeroCrossingMonitor& monitor)
    : state_(state),
      equations_(equations),
      integrator_(integrator),
      monitor_(monitor),
      guards_(state, equations, integrator),
      is_possible_(!state.plan.birth_fluxes.empty() && state.options.rtol >= finest_rtol),
      shadows_(state.plan.layouts.size()) {
  for (const ColumnOutput& output : state.plan.monitor.columns) {
    is_possible_ &= (output.value->reads & reads_sums) == 0;
  }
}

// It finds one only where a state itself is compared with a value that does not change.
std::optional<SwitchCorrection::Threshold> SwitchCorrection::threshold_of(Row who, Expr guard,
                                                                          double at_end) const {
  if (who.table == no_table || guard->op != Op::subtract) {
    return std::nullopt;
  }
  const auto& moving = state_.plan.layouts[who.table].moving;
  const auto is_steady = [&](Expr other) {
    return other->is_fixed() ||
           (other->op == Op::column && std::ranges::count(moving, other->index) == 0);
  };
  for (const std::size_t side : {0, 1}) {
    const Expr own = guard->args[side];
    const auto found = std::ranges::find(moving, own->op == Op::column ? own->index : -1);
    if (found != moving.end() && is_steady(guard->args[1 - side])) {
      const auto k = static_cast<std::size_t>(found - moving.begin());
      const double value = integrator_.step.after[equations_.component(who, k)];
      return Threshold{k, side == 0 ? value - at_end : value + at_end};
    }
  }
  return std::nullopt;
}

bool SwitchCorrection::add_crossing(const ZeroCrossingMonitor::SignChange& change) {
  const Row who = change.who;
  const auto& switches = state_.plan.switches.at(who.table).switches;
  bool is_sampled = false;
  bool is_simple = change.mode->kind == Mode::Kind::switches;
  double fraction = NAN;
  std::optional<Threshold> threshold;
  std::array<bool, 2> meets_tie{};  // whether a flip is onto a threshold, and whether one is off it
  for_each_flip(change, [&](std::size_t number, bool was_on) {
    const double at_end = guards_.at(who, number, 1);
    if (!guards_.is_deep()) {
      return;
    }
    is_sampled = true;
    if (switches[number].is_tolerant && !threshold) {
      threshold = threshold_of(who, switches[number].guard, at_end);
    }
    meets_tie[switches[number].leaves_tie(was_on) ? 1 : 0] |= switches[number].is_tolerant;
    const double zero = zero_of(guards_.at(who, number, 0, Guards::Wanted::plain),
                                guards_.at(who, number, 0.5, Guards::Wanted::plain), at_end);
    fraction = std::isnan(fraction) ? zero : fraction;
    is_simple &= !switches[number].is_breakpoint && std::abs(zero - fraction) < at_one_time;
  });
  // The cohort may come to rest between the two, which only a located crossing can tell.
  is_simple &= !meets_tie[0] || !meets_tie[1];
  if (!is_sampled || !is_simple || who.table == no_table) {
    return is_simple && !is_sampled;
  }
  const Layout& layout = state_.plan.layouts[who.table];
  const Columns& cohorts = state_.tables[who.table];
  if (cohorts[layout.is_pooled][who.row] == 0 || cohorts[layout.boundary_number][who.row] != 0 ||
      switches.size() > switches_per_mode) {
    return false;
  }
  originals_.push_back(who);
  crossed_.push_back({{who.table, cohorts.rows() + shadows_[who.table].count++},
                      fraction,
                      cohorts[density_column][who.row],
                      false,
                      threshold});
  return true;
}

bool SwitchCorrection::find_crossings() {
  originals_.clear();
  crossed_.clear();
  for (std::size_t table = 0; table < shadows_.size(); ++table) {
    shadows_[table] = {state_.tables[table].rows(), 0};
  }
  guards_.forget();
  equations_.bind_state(integrator_.end(), integrator_.step.after);
  monitor_.evaluate_guards();
  candidates_ = monitor_.sign_changes;
  has_no_events_ = monitor_.flagged.empty();
  bool is_simple =
      std::ranges::all_of(candidates_, [this](const auto& each) { return add_crossing(each); });
  for (int table = 0; table < std::ssize(shadows_); ++table) {
    is_simple &= equations_.has_spare_rows(table, shadows_[table].count);
  }
  has_no_events_ &= crossed_.size() == candidates_.size();
  return is_simple && !crossed_.empty();
}

void SwitchCorrection::copy_to_shadows(Vector& y) const {
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    for (std::size_t k = 0; k < state_.plan.layouts[originals_[i].table].moving.size(); ++k) {
      y[equations_.component(crossed_[i].shadow, k)] = y[equations_.component(originals_[i], k)];
    }
  }
}

void SwitchCorrection::clear_shadows(Vector& y) const {
  for (const Crossed& each : crossed_) {
    for (std::size_t k = 0; k < state_.plan.layouts[each.shadow.table].moving.size(); ++k) {
      y[equations_.component(each.shadow, k)] = 0;
    }
  }
}

std::size_t SwitchCorrection::index_of(Row shadow) const {
  return std::accumulate(
      shadows_.begin(), shadows_.begin() + shadow.table, shadow.row,
      [](std::size_t sum, ZeroCrossingMonitor::RowRange rows) { return sum + rows.count; });
}

// Returns whether their modes are as they should be. The monitor numbers the shadows from 0.
bool SwitchCorrection::check_shadows(double time, Vector& y) {
  copy_to_shadows(y);
  equations_.bind_state(time, y);
  monitor_.evaluate_guards_in(shadows_);
  std::erase_if(monitor_.sign_changes, [](const auto& each) { return each.who.table == no_table; });
  std::erase_if(monitor_.flagged, [](const auto& each) { return each.who.table == no_table; });
  return monitor_.sign_changes.empty();
}

// Lets the shadows flip, pass stages and die. Anything more needs the time of the crossing itself.
bool SwitchCorrection::update_shadows() {
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    Columns& cohorts = state_.tables[originals_[i].table];
    for (std::size_t column = 0; column < cohorts.width(); ++column) {
      cohorts[column][crossed_[i].shadow.row] = cohorts[column][originals_[i].row];
    }
  }
  for (int round = 0; round < most_stages_at_once; ++round) {
    if (!check_shadows(integrator_.end(), integrator_.step.after)) {
      monitor_.update();
      continue;
    }
    bool has_passed = false;
    for (const auto [who, flags] : monitor_.flagged) {
      if ((flags & has_block_due) != 0 || flags == is_suspect) {
        return false;
      }
      Crossed& own = crossed_[index_of(who)];
      own.dies = (flags & dies) != 0;
      if ((flags & leaves_stage) != 0) {
        state_.tables[who.table][stage_column][own.shadow.row] += 1;
        has_passed = true;
      }
    }
    if (!has_passed) {
      return true;
    }
  }
  return false;
}

// Sets `corrected_rates_` to the rates at `y`, with a share of each cohort having crossed.
void SwitchCorrection::correction_term(double time, Vector& y, double fraction, bool at_start) {
  const auto share_of = [&](const Crossed& each) {
    const double left = each.fraction < fraction ? 1 - each.fraction / fraction : 0;
    return at_start ? left * left / 2 : left - left * left / 2;
  };
  copy_to_shadows(y);
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    const Crossed& each = crossed_[i];
    double* base = state_.tables[each.shadow.table][density_column];
    base[originals_[i].row] = each.base * (1 - share_of(each));
    base[each.shadow.row] = each.dies ? 0 : each.base * share_of(each);
  }
  corrected_rates_.resize(y.size());
  equations_.set_shadows(originals_);
  equations_.rates(time, y, corrected_rates_);
  equations_.set_shadows({});
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    Crossed& each = crossed_[i];
    state_.tables[each.shadow.table][density_column][originals_[i].row] = each.base;
    each.rests = each.threshold && !each.dies && each.fraction < fraction &&
                 corrected_rates_[equations_.component(each.shadow, each.threshold->moving)] == 0;
    for (std::size_t k = 0; k < state_.plan.layouts[each.shadow.table].moving.size(); ++k) {
      const std::size_t shadow = equations_.component(each.shadow, k);
      double& own = corrected_rates_[equations_.component(originals_[i], k)];
      own += each.dies ? 0 : share_of(each) * (corrected_rates_[shadow] - own);
      corrected_rates_[shadow] = 0;
      y[shadow] = 0;
    }
  }
}

// `y` may be `plain` itself.
void SwitchCorrection::correct(double fraction, const Vector& plain, const Vector& slope,
                               Vector& y) {
  numerics::Step& step = integrator_.step;
  const double length = fraction * step.length;
  y.resize(plain.size());
  const auto add_change = [&](const Vector& to, const Vector& plain_rates) {
    numerics::combine(
        y.data(), std::array{1.0, length, -length},
        std::array<const double*, 3>{to.data(), corrected_rates_.data(), plain_rates.data()}.data(),
        y.size());
  };
  correction_term(step.time, step.before, fraction, true);
  add_change(plain, step.slope_before);
  correction_term(integrator_.time_at(fraction), y, fraction, false);
  add_change(y, slope);
  // The correction's error must not decide on which side of its threshold a state comes to rest.
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    if (const Crossed& each = crossed_[i]; each.rests) {
      y[equations_.component(originals_[i], each.threshold->moving)] = each.threshold->value;
    }
  }
}

bool SwitchCorrection::prepare() {
  if (!is_possible_ || integrator_.is_implicit() || !find_crossings()) {
    return false;
  }
  numerics::Step& step = integrator_.step;
  const bool is_simple = update_shadows();
  clear_shadows(step.after);
  if (!is_simple) {
    return false;
  }
  correct(1, step.after, step.slope_after, corrected_);
  for (std::size_t i = 0; i < state_.plan.moving_states.size(); ++i) {
    if (!(std::abs(corrected_[i] - step.after[i]) <= largest_change * std::abs(step.after[i]))) {
      return false;
    }
  }
  if (!numerics::all_finite(corrected_.data(), corrected_.size())) {
    return false;
  }
  // A cohort that its new rates have taken to another switch, or back, took no simple course.
  check_shadows(integrator_.end(), corrected_);
  return std::ranges::none_of(
      monitor_.sign_changes, [&](const ZeroCrossingMonitor::SignChange& change) {
        const Row original = originals_[index_of(change.who)];
        bool has_moved = false;
        for (std::size_t k = 0; k + 1 < state_.plan.layouts[original.table].moving.size(); ++k) {
          const std::size_t i = equations_.component(original, k);
          has_moved |= std::abs(corrected_[i] - step.after[i]) >
                       moved_tolerances * state_.options.rtol.value_or(0) * std::abs(step.after[i]);
        }
        return has_moved;
      });
}

// Exchanges the stage and modes of the rows that have crossed by then with those of their shadows.
void SwitchCorrection::swap_modes(double fraction) {
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    const auto [table, shadow] = crossed_[i].shadow;
    Columns& cohorts = state_.tables[table];
    const auto swap_values = [&, row = originals_[i].row, other = shadow](int column) {
      std::swap(cohorts[column][row], cohorts[column][other]);
    };
    if (crossed_[i].fraction <= fraction) {
      swap_values(density_column);
      swap_values(stage_column);
      for (const Mode& mode : state_.plan.switches.at(table).modes) {
        swap_values(mode.stored->index);
      }
    }
  }
}

void SwitchCorrection::bind_state(double fraction, const std::function<void()>& use) {
  const double time = integrator_.time_at(fraction);
  integrator_.interpolate(fraction, inside_);
  inside_slope_.resize(inside_.size());
  equations_.rates(time, inside_, inside_slope_);
  correct(fraction, inside_, inside_slope_, inside_);
  equations_.bind_state(time, inside_);
  weigh_shadows();
  swap_modes(fraction);
  use();
  swap_modes(fraction);
}

void SwitchCorrection::weigh_shadows() {
  for (const Crossed& each : crossed_) {
    state_.tables[each.shadow.table][density_column][each.shadow.row] = each.dies ? 0 : each.base;
  }
}

void SwitchCorrection::commit() {
  weigh_shadows();
  swap_modes(1);
  equations_.unpack(integrator_.end(), corrected_);
  for (int table = 0; table < std::ssize(shadows_); ++table) {
    dead_.clear();
    for (std::size_t i = 0; i < crossed_.size(); ++i) {
      if (crossed_[i].dies && originals_[i].table == table) {
        dead_.push_back(originals_[i].row);
      }
    }
    state_.tables[table].erase(dead_);
  }
}

}  // namespace pspm::ebt
