#include "runtime/engines/ebt/cohort_blocks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/engines/common/diagnose.hpp"
#include "runtime/engines/ebt/merge.hpp"
#include "runtime/model/tolerance.hpp"
#include "runtime/numerics/random.hpp"
#include "runtime/numerics/rounding.hpp"

namespace pspm::ebt {
namespace {

// A part of a cohort keeps its survival, so its density at birth shrinks with it.
void keep_share(CohortState& state, int table, std::size_t row, double share) {
  state.tables[table][density_column][row] *= share;
  state.tables[table][state.plan.layouts[table].birth_density][row] *= share;
}

// The `late` column is a double, and holds this many bits.
constexpr std::size_t most_late_states = 52;

std::uint64_t bit_of(std::size_t moving) {
  return moving < most_late_states ? std::uint64_t{1} << moving : 0;
}

}  // namespace

// Roundings add up over generations too. So if the instant is just past a round time, that time is
// taken to be the one that is meant.
void CohortBlocks::set_delay(double delay) {
  constexpr int round_digits = 10;
  constexpr double longest_delay = 10 * comparison_tolerance;
  const double now = state_.time();
  const double since_round = now - numerics::as_written(now, round_digits);
  const bool is_just_past =
      since_round > numerics::time_rounding * now && since_round <= longest_delay * now;
  delay_ = is_just_past ? since_round : delay;
}

void CohortBlocks::mark_late(int table, std::size_t row, std::uint64_t bits) {
  if (delay_ > 0) {
    double& late = state_.tables[table][state_.plan.layouts[table].late][row];
    late = static_cast<double>(static_cast<std::uint64_t>(late) | bits);
    has_late_states_ = true;
  }
}

void CohortBlocks::make_up_delay() {
  const double delay = std::exchange(delay_, 0);
  if (!std::exchange(has_late_states_, false)) {
    return;
  }
  for (int table = 0; table < state_.plan.newborn_table(); ++table) {
    const Layout& layout = state_.plan.layouts[table];
    Columns& cohorts = state_.tables[table];
    for (std::size_t k = 0; k + 1 < layout.moving.size(); ++k) {
      const std::vector<double> rates = state_.values(table, layout.rates[k]);
      for (std::size_t row = 0; row < rates.size(); ++row) {
        const auto late = static_cast<std::uint64_t>(cohorts[layout.late][row]);
        if ((late & bit_of(k)) != 0 && std::isfinite(rates[row])) {
          cohorts[layout.moving[k]][row] += delay * rates[row];
        }
      }
    }
    std::fill_n(cohorts[layout.late], cohorts.rows(), 0.0);
  }
}

double CohortBlocks::next_uniform(int slot) {
  return numerics::uniform_draw(state_.options.seed, slot, state_.draws[slot]++);
}

std::size_t CohortBlocks::take_share(int table, std::size_t row, double share) {
  Columns& cohorts = state_.tables[table];
  const std::size_t added = cohorts.append(cohorts, row);
  keep_share(state_, table, added, share);
  return added;
}

void CohortBlocks::assign(const Action& action, int table, const Rows& rows) {
  Columns& cohorts = state_.tables[table];
  // A value that is made from the old one has moved on already.
  const Expr old = state_.model.graph->column(table, action.target);
  const bool is_late =
      delay_ > 0 && !contains(inputs_of(action.assigned), [&](Expr node) { return node == old; });
  const double now = state_.time() - (is_late ? delay_ : 0);
  const auto& moving = state_.plan.layouts[table].moving;
  const auto place = std::ranges::find(moving, action.target);
  const auto set = [&](std::size_t row, double value) {
    cohorts[action.target][row] = action.target == age_column ? now - value : value;
    if (is_late && place != moving.end()) {
      mark_late(table, row, bit_of(place - moving.begin()));
    }
  };
  Draws draws(state_, action.assigned, table, state_.options.classes);
  std::vector<std::pair<std::size_t, std::vector<Share>>> drawn;
  for (const std::size_t row : rows) {
    drawn.emplace_back(row, draws.at(row));
  }
  for (const auto& [row, shares] : drawn) {
    for (const auto [value, weight] : std::span(shares).subspan(1)) {
      set(take_share(table, row, weight), value);
      spread_[table] = action.where;
    }
    set(row, shares[0].value);
    keep_share(state_, table, row, shares[0].weight);
    state_.check_size(table, action.where);
  }
}

Rows CohortBlocks::split(const Action& action, int table, const Rows& rows,
                         std::span<const double> shares) {
  Rows parts;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (shares[i] > 0) {
      parts.push_back(take_share(table, rows[i], shares[i]));
      keep_share(state_, table, rows[i], 1 - shares[i]);
      spread_[table] = action.where;
    }
  }
  state_.check_size(table, action.where);
  return parts;
}

void CohortBlocks::spawn(const Action& action, int table, const Rows& rows,
                         std::span<const double> counts) {
  const auto density = state_.values(table, state_.density(table));
  std::vector<double> offspring(density.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    offspring[rows[i]] = counts[i] * density[rows[i]];
  }
  const double total = std::accumulate(offspring.begin(), offspring.end(), 0.0);
  require(ValidRange::finite, total, action, "the density of newborns", state_, {});
  if (offspring_slot) {
    state_.globals[*offspring_slot] += total;
    return;
  }
  if (std::ranges::none_of(action.newborn.steps, varies_with_parent)) {
    offspring.assign(1, total);
  } else {
    spread_[action.newborn.population] = action.where;
  }
  newborns_.emplace_back(action.newborn.population,
                         newborn_classes(state_, action.newborn, table, offspring).rows);
}

void CohortBlocks::survive(int table, const Rows& rows, std::span<const double> shares) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    state_.tables[table][density_column][rows[i]] *= shares[i];
  }
}

void CohortBlocks::drop(int table, const Rows& rows, std::span<const double> least_densities) {
  const auto density = state_.values_in(table, state_.density(table), rows);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (density[i] < least_densities[i]) {
      state_.tables[table][density_column][rows[i]] = 0;
    }
  }
}

void CohortBlocks::add_start_groups(double share) {
  for (const Population& population : state_.plan.model.populations) {
    for (const StartGroup& group : population.start) {
      const double density = share * state_.value(group.value);
      require(ValidRange::not_negative, density, group, "the density", state_, {});
      newborns_.emplace_back(
          group.members.population,
          newborn_classes(state_, group.members, no_table, std::span(&density, 1)).rows);
    }
  }
}

bool CohortBlocks::admit_newborns() {
  const bool changes = !newborns_.empty() || !spread_.empty();
  std::map<int, std::size_t> first_new;
  for (const auto& [table, newborns] : newborns_) {
    first_new.try_emplace(table, state_.tables[table].rows());
    for (std::size_t row = 0; row < newborns.rows(); ++row) {
      const std::size_t added = state_.add_cohort(table, newborns, row);
      state_.tables[table][age_column][added] -= delay_;
      mark_late(table, added, (std::uint64_t{1} << most_late_states) - 1);
    }
  }
  for (const auto& [table, first] : first_new) {
    merge_equal(state_, table, first);
  }
  for (const auto& [table, cause] : spread_) {
    merge_equal(state_, table, 0);
    merge_on_grid(state_, table, cause);
  }
  for (const auto& [table, first] : first_new) {
    state_.check_size(table, state_.plan.model.populations[table].where);
  }
  newborns_.clear();
  spread_.clear();
  return changes;
}

}  // namespace pspm::ebt
