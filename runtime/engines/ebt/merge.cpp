#include "runtime/engines/ebt/merge.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "runtime/support/spelling.hpp"

namespace pspm::ebt {
namespace {

// A year class keeps this many cohorts for each class of a distribution. It is tuned: more give a
// finer grid, at a cost in every step.
constexpr std::size_t cohorts_per_class = 32;

// A grid with too many cells keeps this percentage of its bins for the next try.
constexpr std::size_t coarsening = 75;

// A cohort within both of these keeps over 2e-12 of its density at birth, so it is not negligible
// and needs no exponential.
constexpr double modest_hazard = 20;
constexpr double modest_share = 1e-3;

class Merger {
 public:
  Merger(CohortState& state, int table, std::size_t first = 0)
      : layout(state.plan.layouts[table]),
        cohorts(state.tables[table]),
        variables(state.plan.model.populations[table].variables.size()) {
    std::iota(variables.begin(), variables.end(), first_variable_column);
    for (std::size_t row = first; row < cohorts.rows(); ++row) {
      if (cohorts[layout.boundary_number][row] == 0) {
        rows.push_back(row);
      }
    }
  }

  /// Sorts `some` by the columns, and calls `visit` on each run that is equal in them.
  template <class Visit>
  static void each_group(const Columns& keys, std::span<std::size_t> some,
                         const std::vector<int>& columns, const Visit& visit) {
    const auto before = [&](std::size_t a, std::size_t b) {
      const auto differing =
          std::ranges::find_if(columns, [&](int c) { return keys[c][a] != keys[c][b]; });
      return differing != columns.end() && keys[*differing][a] < keys[*differing][b];
    };
    std::ranges::stable_sort(some, before);
    for (auto first = some.begin(); first != some.end();) {
      const auto last = std::upper_bound(first, some.end(), *first, before);
      visit(std::span(first, last));
      first = last;
    }
  }

  /// Keeps the total density and the mean of every state.
  void absorb(std::size_t kept, std::size_t gone) {
    const auto density = [&](std::size_t row) {
      return cohorts[density_column][row] * std::exp(-cohorts[layout.hazard][row]);
    };
    const double total = density(kept) + density(gone);
    const double share = total > 0 ? density(gone) / total : 0;
    const auto average = [&](int column) {
      cohorts[column][kept] += share * (cohorts[column][gone] - cohorts[column][kept]);
    };
    average(age_column);
    std::ranges::for_each(variables, average);
    cohorts[density_column][kept] = total;
    cohorts[layout.hazard][kept] = 0;
    cohorts[layout.birth_density][kept] += cohorts[layout.birth_density][gone];
    gone_.push_back(gone);
  }

  void absorb_all(std::span<const std::size_t> group) {
    for (const std::size_t row : group.subspan(1)) {
      absorb(group.front(), row);
    }
  }

  void finish() {
    std::ranges::sort(gone_);
    cohorts.erase(gone_);
  }

  const Layout& layout;
  Columns& cohorts;
  std::vector<int> variables;
  Rows rows;

 private:
  Rows gone_;
};

std::pair<double, double> range_of(const double* column, std::span<const std::size_t> rows) {
  const auto [low, high] =
      std::ranges::minmax(rows, {}, [column](std::size_t row) { return column[row]; });
  return {column[low], column[high]};
}

}  // namespace

void merge_equal(CohortState& state, int table, std::size_t first) {
  Merger merger(state, table, first);
  std::vector<int> columns = merger.layout.discrete_columns;
  columns.push_back(age_column);
  columns.insert(columns.end(), merger.variables.begin(), merger.variables.end());
  Merger::each_group(merger.cohorts, merger.rows, columns,
                     [&](std::span<std::size_t> group) { merger.absorb_all(group); });
  merger.finish();
}

void merge_on_grid(CohortState& state, int table, const Location& cause) {
  Merger merger(state, table);
  const auto classes = static_cast<std::size_t>(state.options.classes);
  const std::size_t most = cohorts_per_class * classes;
  std::vector<int> year_class = merger.layout.discrete_columns;
  year_class.push_back(age_column);
  Columns cells(merger.cohorts.width(), merger.cohorts.rows());
  const auto count_cells = [&](std::span<std::size_t> group, std::size_t bins) {
    for (const int column : merger.variables) {
      const double* values = merger.cohorts[column];
      const auto [low, high] = range_of(values, group);
      const double scale = high > low ? static_cast<double>(bins) / (high - low) : 0;
      for (const std::size_t row : group) {
        cells[column][row] = std::round((values[row] - low) * scale);
      }
    }
    std::size_t count = 0;
    Merger::each_group(cells, group, merger.variables, [&](auto) { ++count; });
    return count;
  };
  Merger::each_group(merger.cohorts, merger.rows, year_class, [&](std::span<std::size_t> group) {
    if (group.size() <= most / 2) {
      return;
    }
    std::size_t bins = most / 2 - 1;
    while (count_cells(group, bins) > most && bins > 1) {
      bins = bins * coarsening / 100;
    }
    if (bins < classes / 2) {
      state.warn(
          cause, "draws have spread one year class over more cohorts than a run keeps",
          "they are merged on a coarse grid; check the results with " + option_name("verify"));
    }
    Merger::each_group(cells, group, merger.variables,
                       [&](std::span<std::size_t> cell) { merger.absorb_all(cell); });
  });
  merger.finish();
}

void merge_alike(CohortState& state, int table) {
  Merger merger(state, table);
  if (merger.rows.empty()) {
    return;
  }
  const Layout& layout = merger.layout;
  const Columns& cohorts = merger.cohorts;
  std::vector<int> exact = layout.discrete_columns;
  std::vector<int> near;
  std::vector<std::vector<double>> near_rates;
  for (const Mode& mode : state.plan.switches.at(table).modes) {
    if (mode.kind != Mode::Kind::pair_tally) {
      exact.push_back(mode.stored->index);
    }
  }
  for (const int column : merger.variables) {
    const auto moving = std::ranges::find(layout.moving, column);
    if (moving != layout.moving.end()) {
      near.push_back(column);
      near_rates.push_back(state.values(table, layout.rates[moving - layout.moving.begin()]));
    } else {
      exact.push_back(column);
    }
  }
  std::vector<double> ranges;
  for (const int column : near) {
    const auto [low, high] = range_of(cohorts[column], merger.rows);
    ranges.push_back(high - low);
  }
  // The mean is kept, so the error is of second order in the difference.
  const double tolerance = std::sqrt(state.options.rtol.value_or(0)) / 2;
  const auto are_alike = [&](std::size_t a, std::size_t b) {
    const double* born = cohorts[age_column];
    if (layout.age_matters &&
        std::abs(born[a] - born[b]) > tolerance * std::abs(state.time() - born[a])) {
      return false;
    }
    for (std::size_t i = 0; i < near.size(); ++i) {
      const double* values = cohorts[near[i]];
      const double gap = values[a] - values[b];
      const double size = std::abs(values[a]);
      if (std::abs(gap) > tolerance * std::clamp(ranges[i], tolerance * size, size) ||
          gap * (near_rates[i][a] - near_rates[i][b]) > 0) {
        return false;
      }
    }
    return true;
  };
  Merger::each_group(cohorts, merger.rows, exact, [&](std::span<std::size_t> group) {
    const double* order = cohorts[layout.age_matters || near.empty() ? age_column : near[0]];
    std::ranges::stable_sort(group, {}, [order](std::size_t row) { return order[row]; });
    std::size_t kept = group.front();
    for (const std::size_t row : group.subspan(1)) {
      are_alike(kept, row) ? merger.absorb(kept, row) : void(kept = row);
    }
  });
  merger.finish();
}

std::vector<std::size_t> negligible_rows(CohortState& state, int table) {
  constexpr double negligible = 1e-12;  // of its own density at birth, and of the population's
  const Layout& layout = state.plan.layouts[table];
  const Columns& cohorts = state.tables[table];
  const double* base = cohorts[density_column];
  const double* hazard = cohorts[layout.hazard];
  const double* at_birth = cohorts[layout.birth_density];
  const bool is_stated = static_cast<bool>(state.plan.model.populations[table].negligible.value);
  Rows rare;
  double total = -1;
  for (std::size_t row = 0; row < cohorts.rows(); ++row) {
    if (cohorts[layout.boundary_number][row] != 0 ||
        (hazard[row] < modest_hazard && base[row] > modest_share * at_birth[row])) {
      continue;
    }
    const double density = base[row] * std::exp(-hazard[row]);
    total = total < 0 ? state.value(sum_over(table, layout.density)) : total;
    if (density == 0 || (!is_stated && density < negligible * std::min(at_birth[row], total))) {
      rare.push_back(row);
    }
  }
  return rare;
}

}  // namespace pspm::ebt
