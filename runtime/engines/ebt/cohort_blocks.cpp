#include "runtime/engines/ebt/cohort_blocks.hpp"

#include <algorithm>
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

// A located event comes a little late, and so would each generation after it, more and more. If it
// is just past a round time, this is by how much, and ages count from that time.
double delay_at(double time) {
  constexpr int round_digits = 10;
  constexpr double longest_delay = 10 * comparison_tolerance;
  const double delay = time - numerics::as_written(time, round_digits);
  return delay > numerics::time_rounding * time && delay <= longest_delay * time ? delay : 0;
}

}  // namespace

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
  const double now = state_.time() - delay_at(state_.time());
  const auto set = [&](std::size_t row, double value) {
    cohorts[action.target][row] = action.target == age_column ? now - value : value;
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
  const double delay = newborns_.empty() ? 0 : delay_at(state_.time());
  std::map<int, std::size_t> first_new;
  for (const auto& [table, newborns] : newborns_) {
    first_new.try_emplace(table, state_.tables[table].rows());
    for (std::size_t row = 0; row < newborns.rows(); ++row) {
      const std::size_t added = state_.add_cohort(table, newborns, row);
      state_.tables[table][age_column][added] -= delay;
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
