// The life table of one newborn in a held environment. Its distribution at age a is P^a n, and its
// offspring in that step are F P^a n (Caswell 2001, Matrix Population Models, chapter 5).
#include <fmt/format.h>

#include <algorithm>

#include "runtime/engines/ipm/accuracy.hpp"
#include "runtime/engines/ipm/held_projection.hpp"
#include "runtime/engines/ipm/steps.hpp"
#include "runtime/support/spelling.hpp"
#include "runtime/support/text.hpp"

namespace pspm::ipm {
namespace {

// Unless the user gives an end, a life table ends at this survival, or after this many steps. Both
// are tuned, and weigh a complete table against a long one.
constexpr double survival_cutoff = 1e-6;
constexpr long longest_life = 100000;

// A state's value in every cell, over all populations of the life cycle that have it.
struct StateColumn : Heading {
  Values midpoints;
  Values present;
};

std::vector<StateColumn> state_columns(const HeldProjection& held) {
  std::vector<StateColumn> columns;
  for (std::size_t each = 0; each < held.members.size(); ++each) {
    const Grid& grid = held.mesh.grids[each];
    for (const Axis& axis : held.members[each] ? grid.axes : std::vector<Axis>()) {
      const std::string name = axis.variable->name == "age" ? "mean_age" : axis.variable->name;
      if (!index_of(columns, name)) {
        const Values zeros(held.mesh.cells());
        columns.push_back({{name, axis.variable->unit}, zeros, zeros});
      }
      StateColumn& column = columns[index_of(columns, name).value_or(0)];
      for (std::size_t cell = 0; cell < grid.cells; ++cell) {
        column.midpoints[grid.first + cell] = axis.midpoint(cell / axis.stride % axis.bins);
        column.present[grid.first + cell] = 1;
      }
    }
  }
  return columns;
}

}  // namespace

Options life(const Model& model, std::span<const double> parameters, const Subject& subject,
             const Options& options, TableSink& results, const Observer& observer) {
  const long last = whole_steps(option_name("until"), options.until.value_or(longest_life), 0);
  const long every = whole_steps(option_name("every"), options.every.value_or(1), 1);
  const HeldProjection held(model, parameters, subject, options.scheme);
  const std::vector<StateColumn> states = state_columns(held);
  std::vector<Heading> headings(states.begin(), states.end());
  headings.insert(headings.begin(), {"age", model.time_unit});
  headings.insert(headings.end(), {{"survival"}, {"offspring"}});
  results.begin(headings);

  Values alive = held.founder(held.population);
  Values next(alive.size());
  double offspring = 0;
  std::vector<Cell> row;
  long age = 0;
  for (;; ++age) {
    const double survival = total(alive);
    const bool ends = age == last || (!options.until && survival < survival_cutoff);
    if (ends || age % every == 0) {
      row.assign(1, static_cast<double>(age));
      for (const StateColumn& state : states) {
        row.emplace_back();
        if (const double count = dot(state.present, alive.data()); count > 0) {
          row.back() = dot(state.midpoints, alive.data()) / count;
        }
      }
      row.insert(row.end(), {survival, offspring});
      results.row(row);
    }
    if (ends) {
      break;
    }
    held.projection->apply(alive, next, Part::newborns);
    offspring += total(next);
    held.projection->apply(alive, next, Part::survivors);
    alive.swap(next);
    observer.progress(std::clamp(1 - survival, 0.0, 1.0));
  }
  if (!options.until && total(alive) >= survival_cutoff) {
    observer.warn({model.populations[held.population].where,
                   fmt::format("some individuals are still alive after {} steps", longest_life),
                   "choose where to stop with " + option_name("until"), Severity::warning});
  }
  check_tallies(held.projection->take_tallies(), options.scheme, observer);
  Options used = options;
  used.until = age;
  used.every = every;
  return used;
}

}  // namespace pspm::ipm
