#include "runtime/engines/ebt/saved.hpp"

#include "runtime/saved/entries.hpp"
#include "runtime/saved/identity.hpp"

namespace pspm::ebt {
namespace {

const std::vector<std::string> origin_names{"birth density", "is pooled"};

// The origins of cohorts that no run has made.
Columns born_now(const Columns& cohorts) {
  Columns origins(origin_names.size(), cohorts.rows());
  std::copy_n(cohorts[density_column], cohorts.rows(), origins[0]);
  return origins;
}

}  // namespace

Snapshot save(const Model& model, const State& state) {
  Snapshot saved;
  save_environment(model, state.globals, state.draws, saved);
  saved.lists["season start"] = {state.season_start};
  for (std::size_t table = 0; table < state.populations.size(); ++table) {
    const Population& population = model.populations[table];
    saved.put_table(prefix_of(population), column_names(population), state.populations[table]);
    saved.put_table(
        prefix_of(population), origin_names,
        state.origins.empty() ? born_now(state.populations[table]) : state.origins[table]);
  }
  if (!state.memory.empty()) {
    saved.texts["memory fits"] = state.memory_fits;
    saved.lists["memory"] = state.memory;
  }
  return saved;
}

State restore(const Model& model, const Snapshot& saved) {
  State state{.globals = restore_globals(model, saved),
              .populations = {},
              .draws = restore_draws(model, saved),
              .season_start = saved.number("season start")};
  for (const Population& population : model.populations) {
    state.populations.push_back(restore_members(population, "age", 0, saved));
    state.origins.push_back(saved.table(prefix_of(population), origin_names, origin_names.size()));
    if (state.origins.back().rows() != state.populations.back().rows()) {
      throw saved.damaged("the lists of '" + population.name + "' differ in length");
    }
  }
  if (saved.lists.contains("memory")) {
    state.memory_fits = saved.text("memory fits");
    state.memory = saved.list("memory");
  }
  return state;
}

}  // namespace pspm::ebt
