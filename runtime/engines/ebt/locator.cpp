#include "runtime/engines/ebt/locator.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "runtime/model/tolerance.hpp"
#include "runtime/numerics/nonlinear/roots.hpp"

namespace pspm::ebt {
namespace {

// A crossing is located to these shares of the step and of the time, which are just clear of
// rounding.
constexpr double resolution_of_step = 1e-13;
constexpr double resolution_of_time = 1e-15;

// A state must be well within a tie of its threshold there, for a block may read it, or it may
// rest.
constexpr double resolution_of_ties = comparison_tolerance / 25;

// Before this share of a step, that resolution is taken of the way to the crossing.
constexpr double early_in_step = 0.1;

// Before this share, the rounding of the step's interpolant may be more than a tie, so the step is
// retaken. Steps are so long only where the solver is exact and no cohort interval bounds them.
constexpr double too_early_in_step = 0.01;

// Cohorts that cross within this share of the time are synchronous, but for their past crossings.
constexpr double synchronous = 100 * comparison_tolerance;

// The mean age and the mean states of a pooled cohort are solved coarsely, so they may meet their
// thresholds this share of the cohort interval apart where each individual meets them together.
constexpr double blur_of_pooling = 1e-3;

// These are in units of the resolution. A located crossing lies up to two units past its root, so
// crossings within `same_crossing` are one, and one within `at_start_of_step` is at the start.
constexpr double same_crossing = 2;
constexpr double at_start_of_step = 4;

// A pair tally has no guard, so it is bisected, to this share. It is tuned: each halving evaluates
// all pairs.
constexpr double resolution_of_tally = 1e-4;

// While rounding hides a crossing, the resolution coarsens by this factor each time, up to a limit
// of about 1e-4 of the step. A smaller factor wastes more steps.
constexpr double overshoot_growth = 30;
constexpr double most_overshoot = 1e9;

// A retaken step that has its crossing beyond this fraction is not taken a third time.
constexpr double retaken_enough = 0.99;

}  // namespace

Locator::Locator(CohortState& state, CohortEquations& equations, numerics::Integrator& integrator,
                 ZeroCrossingMonitor& monitor)
    : state_(state),
      equations_(equations),
      integrator_(integrator),
      monitor_(monitor),
      guards_(state, equations, integrator) {
  const Expr time = state.model.graph->global(time_slot);
  for (const auto& [table, set] : state.plan.switches) {
    for (const Switch& each : set.switches) {
      if (!each.is_breakpoint &&
          contains({&each.guard, 1}, [&](Expr node) { return node == time; })) {
        timed_switches_.insert(&each);
      }
    }
  }
}

double Locator::resolution() const {
  return overshoot_ * (resolution_of_step +
                       resolution_of_time * std::abs(integrator_.end()) / integrator_.step.length);
}

void Locator::evaluate_guards(double fraction) {
  if (fraction < 1) {
    integrator_.interpolate(fraction, inside_);
  }
  equations_.bind_state(integrator_.time_at(fraction), state({fraction}));
  monitor_.evaluate_guards();
}

// The result is just past the zero. An age or a time is located to its last bit, or the delays of
// many generations would add up to more than a tie allows.
double Locator::root(Row who, std::size_t number, double at_start, double fraction,
                     double at_fraction) {
  const Switch& own = state_.plan.switches.at(who.table).switches[number];
  if (own.is_on(at_start) == own.is_on(at_fraction)) {
    return std::min(fraction, resolution());
  }
  const bool is_timed = timed_switches_.contains(&own);
  const bool is_exact = overshoot_ == 1 && (is_timed || own.is_tolerant);
  const double last_bit = std::numeric_limits<double>::epsilon() * std::abs(integrator_.end()) /
                          integrator_.step.length;
  const auto guard = [&](double at) { return guards_.at(who, number, at, Guards::Wanted::value); };
  numerics::Bracket found{0, fraction, at_start, at_fraction};
  const auto narrow = [&](double width) {
    found =
        numerics::bracketed_root(guard, found, {.width = width, .zero_is_negative = own.at_zero})
            .value_or(found);
  };
  if (!is_exact) {
    narrow(resolution());
    return std::min(fraction, found.b + resolution());
  }
  narrow(is_timed ? last_bit : resolution_of_ties);
  if (!is_timed && found.b < early_in_step) {
    narrow(resolution_of_ties * found.b);
  }
  return found.b;
}

void Locator::consider(const ZeroCrossingMonitor::SignChange& change, Crossing& first) {
  const auto& switches = state_.plan.switches.at(change.who.table).switches;
  for_each_flip(change, [&](std::size_t number, bool was_on) {
    const Switch& own = switches[number];
    const double at_end = guards_.at(change.who, number, first.fraction);
    const bool follows_tie = own.leaves_tie(was_on);
    const bool comes_first = first.follows_tie && own.is_tolerant && !follows_tie;
    if (own.is_on(at_end) == was_on || !(comes_first || guards_.is_deep())) {
      return;
    }
    const double at_start = guards_.at(change.who, number, 0, Guards::Wanted::value);
    const double fraction = root(change.who, number, at_start, first.fraction, at_end);
    if (fraction < first.fraction - same_crossing * resolution() || first.located == nullptr ||
        comes_first) {
      first = {fraction, &own, change.who, own.is_breakpoint, follows_tie};
    }
  });
}

// Thresholds that are met within the tolerance of each other belong to one instant, so the crossing
// moves on to the last of them. That holds for one individual's `>=` and `>` too. Cohorts that pool
// continuous births stand for a spread of times, and none is synchronous with another.
void Locator::include_tied(Crossing& first, double end) {
  const double located = first.fraction;
  const bool is_pooled =
      first.who.table != no_table &&
      state_.tables[first.who.table][state_.plan.layouts[first.who.table].is_pooled]
                   [first.who.row] != 0;
  const double lag = is_pooled ? blur_of_pooling * state_.options.cohort_interval.value_or(0)
                               : synchronous * std::abs(integrator_.end());
  const double soon = std::min(end, located + lag / integrator_.step.length);
  const auto& own_switches = state_.plan.switches.at(first.who.table).switches;
  const auto own_number = static_cast<std::size_t>(first.located - own_switches.data());
  for (const ZeroCrossingMonitor::SignChange& change : at_end_) {
    const Row who = change.who;
    const bool is_same = who.table == first.who.table && who.row == first.who.row;
    const bool is_another = !is_same && who.table != no_table && first.who.table != no_table;
    if (is_another && !state_.plan.birth_fluxes.empty()) {
      continue;
    }
    for_each_flip(change, [&](std::size_t number, bool was_on) {
      const Switch& other = state_.plan.switches.at(who.table).switches[number];
      const auto guard_at = [&](double at) { return guards_.at(who, number, at); };
      if (!other.decides_events || (is_same && &other == first.located) ||
          (is_another && other.leaves_tie(was_on) && !first.follows_tie) ||
          other.is_on(guard_at(located)) != was_on ||
          (guards_.is_deep() && other.is_on(guard_at(soon)) == was_on) ||
          other.is_on(guard_at(end)) == was_on) {
        return;
      }
      const double at_start = guard_at(0);
      const double later = root(who, number, at_start, end, guard_at(end));
      // A guard that only creeps may be near its zero for long.
      guards_.at(first.who, own_number, later);
      if (later <= soon || !guards_.is_deep()) {
        first.fraction = std::max(first.fraction, later);
      }
    });
  }
  if (first.fraction > located) {
    evaluate_guards(first.fraction);
  }
}

bool Locator::has_changed_tally() const {
  return std::ranges::any_of(monitor_.sign_changes,
                             [](const ZeroCrossingMonitor::SignChange& each) {
                               return each.mode->kind == Mode::Kind::pair_tally;
                             });
}

double Locator::first_tally_change(double fraction) {
  double before = 0;
  while (fraction - before > std::max(resolution_of_tally * fraction, resolution())) {
    const double middle = (before + fraction) / 2;
    evaluate_guards(middle);
    (has_changed_tally() ? fraction : before) = middle;
  }
  evaluate_guards(fraction);
  return fraction;
}

Crossing Locator::find(bool is_retaken) {
  guards_.forget();
  Crossing first;
  // Without a cohort interval steps can be long, and a switch could flip and flip back.
  const bool has_switches =
      state_.plan.monitor.scalars.size() + state_.plan.monitor.columns.size() >
      state_.tables.size();
  for (const double end : {0.5, 1.0}) {
    if (end < 1 && !(has_switches && state_.plan.birth_fluxes.empty())) {
      continue;
    }
    first = {end};
    // Cutting the step short can bring to light a switch that had flipped back by its end.
    for (double seen = 2; first.fraction < seen;) {
      seen = first.fraction;
      evaluate_guards(seen);
      if (first.located != nullptr && monitor_.sign_changes.size() <= 1 &&
          std::ranges::all_of(
              monitor_.sign_changes, [](const ZeroCrossingMonitor::SignChange& each) {
                return std::has_single_bit(std::bit_cast<std::uint64_t>(each.held) ^
                                           std::bit_cast<std::uint64_t>(each.wanted));
              })) {
        break;
      }
      candidates_ = monitor_.sign_changes;
      if (seen == end) {
        at_end_ = candidates_;
      }
      for (const ZeroCrossingMonitor::SignChange& change : candidates_) {
        consider(change, first);
      }
    }
    if (first.located != nullptr && first.located->decides_events) {
      include_tied(first, end);
    }
    if (has_changed_tally()) {
      first = {first_tally_change(first.fraction), nullptr, {}, true};
    }
    if (first.located != nullptr || first.retake) {
      break;
    }
  }
  const bool is_hidden = first.located != nullptr && monitor_.sign_changes.empty();
  const bool is_at_an_end = first.fraction < at_start_of_step * resolution() ||
                            (is_retaken && first.fraction > retaken_enough) || first.fraction == 1;
  first.retake &= !is_at_an_end;
  if (!first.retake && !is_at_an_end && first.fraction < too_early_in_step &&
      first.located != nullptr && first.located->is_tolerant &&
      !timed_switches_.contains(first.located) && state_.plan.birth_fluxes.empty()) {
    // The new step goes well past the threshold, since a shallow crossing is not located.
    first.fraction *= 2;
    first.retake = true;
  }
  overshoot_ = is_hidden ? std::min(overshoot_growth * overshoot_, most_overshoot) : 1;
  return first;
}

}  // namespace pspm::ebt
