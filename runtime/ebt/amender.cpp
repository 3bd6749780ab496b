#include "runtime/ebt/amender.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ebt {
namespace {

constexpr double finest_rtol = 1e-8;     // below this every switch is located
constexpr double largest_change = 2e-3;  // relative, in an environment state
constexpr double at_one_time = 1e-4;     // of the step
constexpr int most_stages_at_once = 100;

// The zero of the parabola through a guard's values at the start, middle and end of the step.
double zero_of(double start, double middle, double end) {
  const double bend = 2 * (start + end) - 4 * middle;
  const double slope = end - start - bend;
  const double root = std::sqrt(std::max(0.0, slope * slope - 4 * bend * start));
  return start * end >= 0 ? 0 : std::min(-2 * start / (slope + std::copysign(root, end)), 1.0);
}

}  // namespace

Amender::Amender(Community& community, Equations& equations, numerics::Integrator& integrator,
                 Watch& watch)
    : community_(community),
      equations_(equations),
      integrator_(integrator),
      watch_(watch),
      guards_(community, equations, integrator),
      is_possible_(!community.plan.inlets.empty() && community.options.rtol >= finest_rtol),
      twins_(community.plan.layouts.size()) {
  for (const ColumnOutput& output : community.plan.watch.columns) {
    is_possible_ &= (output.value->reads & reads_sums) == 0;
  }
}

bool Amender::add_crossing(const Watch::Stale& stale) {
  const Row who = stale.who;
  const auto& switches = community_.plan.switches.at(who.table).switches;
  bool is_sampled = false;
  bool is_simple = stale.mode->kind == numerics::Mode::Kind::switches;
  double fraction = NAN;
  for_each_flip(stale, [&](std::size_t number, bool) {
    const double at_end = guards_.at(who, number, 1);
    if (!guards_.is_deep()) {
      return;
    }
    is_sampled = true;
    const double zero = zero_of(guards_.at(who, number, 0, Guards::Wanted::value),
                                guards_.at(who, number, 0.5, Guards::Wanted::value), at_end);
    fraction = std::isnan(fraction) ? zero : fraction;
    is_simple &= !switches[number].is_landmark && std::abs(zero - fraction) < at_one_time;
  });
  if (!is_sampled || !is_simple || who.table == no_table) {
    return is_simple && !is_sampled;
  }
  const Layout& layout = community_.plan.layouts[who.table];
  const Columns& cohorts = community_.tables[who.table];
  if (cohorts[layout.is_pooled][who.row] == 0 || cohorts[layout.slot][who.row] != 0 ||
      switches.size() > numerics::switches_per_mode) {
    return false;
  }
  originals_.push_back(who);
  crossed_.push_back({{who.table, cohorts.rows() + twins_[who.table].count++},
                      fraction,
                      cohorts[density_column][who.row]});
  return true;
}

bool Amender::find_crossings() {
  originals_.clear();
  crossed_.clear();
  for (std::size_t table = 0; table < twins_.size(); ++table) {
    twins_[table] = {community_.tables[table].rows(), 0};
  }
  guards_.forget();
  equations_.show(integrator_.end(), integrator_.step.after);
  watch_.look();
  candidates_ = watch_.stale;
  is_calm_ = watch_.flagged.empty();
  bool is_simple =
      std::ranges::all_of(candidates_, [this](const auto& each) { return add_crossing(each); });
  for (int table = 0; table < std::ssize(twins_); ++table) {
    is_simple &= equations_.has_spare_rows(table, twins_[table].count);
  }
  is_calm_ &= crossed_.size() == candidates_.size();
  return is_simple && !crossed_.empty();
}

void Amender::copy_to_twins(Vector& y) const {
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    for (std::size_t k = 0; k < community_.plan.layouts[originals_[i].table].moving.size(); ++k) {
      y[equations_.component(crossed_[i].twin, k)] = y[equations_.component(originals_[i], k)];
    }
  }
}

std::size_t Amender::index_of(Row watched) const {
  return std::accumulate(twins_.begin(), twins_.begin() + watched.table, watched.row,
                         [](std::size_t sum, Watch::Rows rows) { return sum + rows.count; });
}

// Returns whether their modes are as they should be. The watch numbers the twins from 0.
bool Amender::look_at_twins(double time, Vector& y) {
  copy_to_twins(y);
  equations_.show(time, y);
  watch_.look_at(twins_);
  std::erase_if(watch_.stale, [](const auto& each) { return each.who.table == no_table; });
  std::erase_if(watch_.flagged, [](const auto& each) { return each.who.table == no_table; });
  return watch_.stale.empty();
}

// Lets the twins flip, pass stages and die. Anything more needs the time of the crossing itself.
bool Amender::settle_twins() {
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    Columns& cohorts = community_.tables[originals_[i].table];
    for (std::size_t column = 0; column < cohorts.width(); ++column) {
      cohorts[column][crossed_[i].twin.row] = cohorts[column][originals_[i].row];
    }
  }
  amended_ = integrator_.step.after;
  for (int round = 0; round < most_stages_at_once; ++round) {
    if (!look_at_twins(integrator_.end(), amended_)) {
      watch_.update();
      continue;
    }
    bool has_passed = false;
    for (const auto [who, flags] : watch_.flagged) {
      if ((flags & has_block_due) != 0 || flags == is_suspect) {
        return false;
      }
      Crossed& own = crossed_[index_of(who)];
      own.dies = (flags & dies) != 0;
      if ((flags & leaves_stage) != 0) {
        community_.tables[who.table][stage_column][own.twin.row] += 1;
        has_passed = true;
      }
    }
    if (!has_passed) {
      return true;
    }
  }
  return false;
}

// Sets `kicked_` to the rates at `y`, with a share of each cohort having crossed.
void Amender::kick(double time, Vector& y, double fraction, bool at_start) {
  const auto share_of = [&](const Crossed& each) {
    const double left = each.fraction < fraction ? 1 - each.fraction / fraction : 0;
    return at_start ? left * left / 2 : left - left * left / 2;
  };
  copy_to_twins(y);
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    const Crossed& each = crossed_[i];
    double* base = community_.tables[each.twin.table][density_column];
    base[originals_[i].row] = each.base * (1 - share_of(each));
    base[each.twin.row] = each.dies ? 0 : each.base * share_of(each);
  }
  kicked_.resize(y.size());
  equations_.set_twins(originals_);
  equations_.rates(time, y, kicked_);
  equations_.set_twins({});
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    const Crossed& each = crossed_[i];
    community_.tables[each.twin.table][density_column][originals_[i].row] = each.base;
    for (std::size_t k = 0; k < community_.plan.layouts[each.twin.table].moving.size(); ++k) {
      const std::size_t twin = equations_.component(each.twin, k);
      double& own = kicked_[equations_.component(originals_[i], k)];
      own += each.dies ? 0 : share_of(each) * (kicked_[twin] - own);
      kicked_[twin] = 0;
      y[twin] = 0;
    }
  }
}

void Amender::amend(double fraction, Vector& y, const Vector& slope) {
  numerics::Step& step = integrator_.step;
  const double length = fraction * step.length;
  const auto add_change_from = [&](const Vector& plain) {
    numerics::combine(y.data(), std::array{1.0, length, -length},
                      std::array<const double*, 3>{y.data(), kicked_.data(), plain.data()}.data(),
                      y.size());
  };
  kick(step.time, step.before, fraction, true);
  add_change_from(step.slope_before);
  kick(integrator_.time_at(fraction), y, fraction, false);
  add_change_from(slope);
}

bool Amender::prepare() {
  if (!is_possible_ || integrator_.is_implicit() || !find_crossings() || !settle_twins()) {
    return false;
  }
  const numerics::Step& step = integrator_.step;
  amend(1, amended_, step.slope_after);
  for (std::size_t i = 0; i < community_.plan.moving_states.size(); ++i) {
    if (!(std::abs(amended_[i] - step.after[i]) <= largest_change * std::abs(step.after[i]))) {
      return false;
    }
  }
  if (!numerics::all_finite(amended_.data(), amended_.size())) {
    return false;
  }
  // A cohort that its new rates have taken to another switch, or back, took no simple course.
  look_at_twins(integrator_.end(), amended_);
  return std::ranges::none_of(watch_.stale, [&](const Watch::Stale& stale) {
    const Row original = originals_[index_of(stale.who)];
    bool has_moved = false;
    for (std::size_t k = 0; k + 1 < community_.plan.layouts[original.table].moving.size(); ++k) {
      const std::size_t i = equations_.component(original, k);
      has_moved |= std::abs(amended_[i] - step.after[i]) >
                   10 * community_.options.rtol.value_or(0) * std::abs(step.after[i]);
    }
    return has_moved;
  });
}

// Exchanges the stage and modes of the rows that have crossed by then with those of their twins.
void Amender::swap_modes(double fraction) {
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    const auto [table, twin] = crossed_[i].twin;
    Columns& cohorts = community_.tables[table];
    const auto exchange = [&, row = originals_[i].row, other = twin](int column) {
      std::swap(cohorts[column][row], cohorts[column][other]);
    };
    if (crossed_[i].fraction <= fraction) {
      exchange(density_column);
      exchange(stage_column);
      for (const numerics::Mode& mode : community_.plan.switches.at(table).modes) {
        exchange(mode.stored->index);
      }
    }
  }
}

void Amender::show(double fraction, const std::function<void()>& look) {
  const double time = integrator_.time_at(fraction);
  integrator_.interpolate(fraction, inside_);
  inside_slope_.resize(inside_.size());
  equations_.rates(time, inside_, inside_slope_);
  amend(fraction, inside_, inside_slope_);
  equations_.show(time, inside_);
  weigh_twins();
  swap_modes(fraction);
  look();
  swap_modes(fraction);
}

void Amender::weigh_twins() {
  for (const Crossed& each : crossed_) {
    community_.tables[each.twin.table][density_column][each.twin.row] = each.dies ? 0 : each.base;
  }
}

void Amender::commit() {
  weigh_twins();
  swap_modes(1);
  equations_.unpack(integrator_.end(), amended_);
  for (int table = 0; table < std::ssize(twins_); ++table) {
    dead_.clear();
    for (std::size_t i = 0; i < crossed_.size(); ++i) {
      if (crossed_[i].dies && originals_[i].table == table) {
        dead_.push_back(originals_[i].row);
      }
    }
    community_.tables[table].erase(dead_);
  }
}

}  // namespace pspm::ebt
