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
constexpr double share_of_tie = 0.04;
constexpr double resolution_of_ties = share_of_tie * comparison_tolerance;

// Before this share of a step, that resolution is taken of the way to the crossing.
constexpr double early_in_step = 0.1;

// If a step takes a guard this many times its own size past 0, the rounding of the interpolant may
// be more than a tie. Steps are so long only where the solver is exact and nothing bounds them.
constexpr double most_travel = 10;

// A guard's slope is a difference over this share of the step, which leaves it about 7 digits.
constexpr double slope_step = 1e-7;

// Cohorts that cross within this share of the time are synchronous, but for their past crossings.
constexpr double synchronous = 100 * comparison_tolerance;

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
// many generations would add up to more than a tie allows. The last slack that `guards_` found must
// be this guard's.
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
  const double residual = is_exact && !is_timed ? share_of_tie * guards_.slack() : -1;
  // A switch in a rate often has others at the same place, and a stop just past it serves them all.
  const bool aims_past = residual > 0 && !own.decides_events && std::abs(at_fraction) > residual;
  const double aim = aims_past ? std::copysign(residual, at_fraction) : 0;
  // All that is near enough counts as the root itself, and as lying on its far side.
  const auto guard = [&](double at) {
    const double value = guards_.at(who, number, at, Guards::Wanted::value) - aim;
    return aims_past && std::abs(value) <= residual / 2 ? aim / 2 : value;
  };
  numerics::Bracket found{0, fraction, at_start - aim, at_fraction - aim};
  const auto narrow = [&](double width) {
    const numerics::RootOptions options{
        .width = width, .residual_at_b = residual, .zero_is_negative = own.at_zero};
    found = numerics::bracketed_root(guard, found, options).value_or(found);
  };
  if (!is_exact) {
    narrow(resolution());
    return std::min(fraction, found.b + resolution());
  }
  narrow(is_timed ? last_bit : resolution_of_ties);
  if (!is_timed && found.b < early_in_step && std::abs(found.at_b) > residual) {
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
  const double lag = synchronous * std::abs(integrator_.end());
  const double soon = std::min(end, located + lag / integrator_.step.length);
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
      guard_of(first, later);
      if (later <= soon || !guards_.is_deep()) {
        first.fraction = std::max(first.fraction, later);
      }
    });
  }
  if (first.fraction > located || first.follows_tie) {
    first.delay = delay_of(first);
  }
  if (first.fraction > located) {
    evaluate_guards(first.fraction);
  }
}

double Locator::guard_of(const Crossing& crossing, double fraction) {
  const auto& switches = state_.plan.switches.at(crossing.who.table).switches;
  return guards_.at(crossing.who, crossing.located - switches.data(), fraction);
}

// It is 0 for a guard that only creeps over its threshold.
double Locator::delay_of(const Crossing& crossing) {
  const double at = guard_of(crossing, crossing.fraction);
  const double past =
      std::abs(at) + (crossing.follows_tie ? Switch::clearance * guards_.slack() : 0);
  const double change = std::abs(guard_of(crossing, crossing.fraction + slope_step) - at);
  const double delay = past / change * slope_step * integrator_.step.length;
  return delay <= synchronous * std::abs(integrator_.end()) ? delay : 0;
}

bool Locator::is_blurred(const Crossing& crossing) {
  if (crossing.located == nullptr || !crossing.located->is_tolerant ||
      crossing.fraction > early_in_step || timed_switches_.contains(crossing.located) ||
      !state_.plan.birth_fluxes.empty()) {
    return false;
  }
  const double travel = std::abs(guard_of(crossing, 1));
  guard_of(crossing, crossing.fraction);
  const double size = guards_.slack() / comparison_tolerance;
  return size > 0 && travel > most_travel * size;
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
  if (!first.retake && !is_at_an_end && is_blurred(first)) {
    // The new step goes well past the threshold, since a shallow crossing is not located.
    first.fraction *= 2;
    first.retake = true;
  }
  overshoot_ = is_hidden ? std::min(overshoot_growth * overshoot_, most_overshoot) : 1;
  return first;
}

}  // namespace pspm::ebt
