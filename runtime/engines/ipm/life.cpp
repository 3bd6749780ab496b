#include <algorithm>

#include "runtime/engines/ipm/accuracy.hpp"
#include "runtime/engines/ipm/held_projection.hpp"
#include "runtime/engines/ipm/steps.hpp"
#include "runtime/support/text.hpp"

namespace pspm::ipm {
namespace {

constexpr double few_left = 1e-6;
constexpr long longest_life = 100000;

// A state's value in every cell, over all populations of the life cycle that have it.
struct StateColumn : Heading {
  Values midpoints;
  Values present;
};

std::vector<StateColumn> state_columns(const HeldProjection& cycle) {
  std::vector<StateColumn> columns;
  for (std::size_t each = 0; each < cycle.members.size(); ++each) {
    const Grid& grid = cycle.mesh.grids[each];
    for (const Axis& axis : cycle.members[each] ? grid.axes : std::vector<Axis>()) {
      const std::string name = axis.variable->name == "age" ? "mean_age" : axis.variable->name;
      if (!index_of(columns, name)) {
        const Values zeros(cycle.mesh.cells());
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
  const long last = whole_steps("--until", options.until.value_or(longest_life), 0);
  const long every = whole_steps("--every", options.every.value_or(1), 1);
  const HeldProjection cycle(model, parameters, subject, options.scheme);
  const std::vector<StateColumn> states = state_columns(cycle);
  std::vector<Heading> headings(states.begin(), states.end());
  headings.insert(headings.begin(), {"age", model.time_unit});
  headings.insert(headings.end(), {{"survival"}, {"offspring"}});
  results.begin(headings);

  Values alive = cycle.founder(cycle.population);
  Values next(alive.size());
  double offspring = 0;
  std::vector<Cell> row;
  long age = 0;
  for (;; ++age) {
    const double survival = total(alive);
    const bool ends = age == last || (!options.until && survival < few_left);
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
    cycle.projection->apply(alive, next, Part::newborns);
    offspring += total(next);
    cycle.projection->apply(alive, next, Part::survivors);
    alive.swap(next);
    observer.progress(std::clamp(1 - survival, 0.0, 1.0));
  }
  if (!options.until && total(alive) >= few_left) {
    observer.warn({model.populations[cycle.population].where,
                   "some individuals are still alive after 100000 steps",
                   "choose where to stop with --until", Severity::warning});
  }
  check_tallies(cycle.projection->take_tallies(), options.scheme, observer);
  Options used = options;
  used.until = age;
  used.every = every;
  return used;
}

}  // namespace pspm::ipm
