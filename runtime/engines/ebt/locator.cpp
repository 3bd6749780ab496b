#include "runtime/engines/ebt/locator.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "runtime/numerics/nonlinear/roots.hpp"

namespace pspm::ebt {
namespace {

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
      if (each.is_tolerant && contains({&each.guard, 1}, [&](Expr node) { return node == time; })) {
        timed_switches_.insert(&each);
      }
    }
  }
}

double Locator::resolution() const {
  return overshoot_ * (1e-13 + 1e-15 * std::abs(integrator_.end()) / integrator_.step.length);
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
  const bool is_exact = overshoot_ == 1 && timed_switches_.contains(&own);
  const double last_bit = std::numeric_limits<double>::epsilon() * std::abs(integrator_.end()) /
                          integrator_.step.length;
  const auto guard = [&](double at) { return guards_.at(who, number, at, Guards::Wanted::value); };
  const numerics::Bracket whole{0, fraction, at_start, at_fraction};
  const numerics::Bracket found =
      numerics::bracketed_root(
          guard, whole,
          {.width = is_exact ? last_bit : resolution(), .zero_is_negative = own.at_zero})
          .value_or(whole);
  return std::min(fraction, found.b + (is_exact ? 0 : resolution()));
}

void Locator::consider(const ZeroCrossingMonitor::SignChange& sign_changes, Crossing& first) {
  const auto& switches = state_.plan.switches.at(sign_changes.who.table).switches;
  for_each_flip(sign_changes, [&](std::size_t number, bool was_on) {
    const Switch& own = switches[number];
    const double at_end = guards_.at(sign_changes.who, number, first.fraction);
    if (own.is_on(at_end) == was_on || !guards_.is_deep()) {
      return;
    }
    const double at_start = guards_.at(sign_changes.who, number, 0, Guards::Wanted::value);
    const double fraction = root(sign_changes.who, number, at_start, first.fraction, at_end);
    if (fraction < first.fraction - 2 * resolution() || first.located == nullptr) {
      first = {fraction, &own, sign_changes.who, own.is_breakpoint};
    }
  });
}

// Thresholds that an individual meets within the tolerance of each other belong to one instant, so
// the crossing moves on to the last of them. That holds for `>=` and `>` on one threshold too.
void Locator::include_tied(Crossing& first, double end) {
  const double located = first.fraction;
  const auto& own_switches = state_.plan.switches.at(first.who.table).switches;
  const auto own_number = static_cast<std::size_t>(first.located - own_switches.data());
  for (const ZeroCrossingMonitor::SignChange& change : at_end_) {
    const Row who = change.who;
    if (who.table != no_table && first.who.table != no_table &&
        (who.table != first.who.table || who.row != first.who.row)) {
      continue;
    }
    for_each_flip(change, [&](std::size_t number, bool was_on) {
      const Switch& other = state_.plan.switches.at(who.table).switches[number];
      if (!other.decides_events || (&other == first.located && who.row == first.who.row) ||
          other.is_on(guards_.at(who, number, located)) != was_on || guards_.is_deep()) {
        return;
      }
      const double at_start = guards_.at(who, number, 0, Guards::Wanted::value);
      const double at_end = guards_.at(who, number, end, Guards::Wanted::value);
      if (other.is_on(at_end) == was_on) {
        return;
      }
      const double later = root(who, number, at_start, end, at_end);
      // A guard that only creeps may be near its zero for long.
      guards_.at(first.who, own_number, later);
      first.fraction = guards_.is_deep() ? first.fraction : std::max(first.fraction, later);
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
  while (fraction - before > std::max(1e-4 * fraction, resolution())) {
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
      for (const ZeroCrossingMonitor::SignChange& sign_changes : candidates_) {
        consider(sign_changes, first);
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
  const bool is_at_an_end = first.fraction < 4 * resolution() ||
                            (is_retaken && first.fraction > retaken_enough) || first.fraction == 1;
  first.retake &= !is_at_an_end;
  overshoot_ = is_hidden ? std::min(30 * overshoot_, 1e9) : 1;
  return first;
}

}  // namespace pspm::ebt
