#include "runtime/engines/ibm/saved.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/saved/entries.hpp"
#include "runtime/saved/identity.hpp"

namespace pspm::ibm {
namespace {

// No run writes larger counts, so they mark a damaged file.
constexpr double most_halvings = 60;
constexpr double most_steps_to_review = 1e9;

std::string own_column(const Population& population, std::size_t number) {
  return fmt::format("{}own {}", prefix_of(population), number + 1);
}

}  // namespace

Snapshot save(const Model& model, const State& state) {
  Snapshot saved;
  save_environment(model, state.globals, state.counters.event_draws, saved);
  saved.lists["own globals"].assign(state.globals.begin() + model.globals(), state.globals.end());
  const Counters& counters = state.counters;
  for (const auto& [name, value] : std::initializer_list<std::pair<const char*, double>>{
           {"season start", state.season_start},
           {"replicate", state.replicate},
           {"size", state.size},
           {"step", state.step},
           {"step is stated", state.step_is_stated},
           {"halvings", counters.halvings},
           {"steps to review", std::max(counters.steps_to_review, 0)},
           {"draws by individuals", counters.draws}}) {
    saved.lists[name] = {value};
  }
  for (std::size_t table = 0; table < state.populations.size(); ++table) {
    const Population& population = model.populations[table];
    const auto& [members, alleles] = state.populations[table];
    auto names = column_names(population);
    names[age_column] = "time of birth";
    saved.put_table(prefix_of(population), names, members);
    for (std::size_t column = population.columns(); column < members.width(); ++column) {
      saved.lists[own_column(population, column - population.columns())].assign(
          members[column], members[column] + members.rows());
    }
    saved.lists[prefix_of(population) + "all alleles"] = alleles;
  }
  return saved;
}

State restore(const Model& model, const Snapshot& saved) {
  State state{.replicate = saved.count("replicate"),
              .size = saved.number("size"),
              .step = saved.number("step"),
              .step_is_stated = saved.count("step is stated", 1) == 1,
              .season_start = saved.number("season start"),
              .counters = {saved.count("draws by individuals"), restore_draws(model, saved),
                           static_cast<int>(saved.count("halvings", most_halvings)),
                           static_cast<int>(saved.count("steps to review", most_steps_to_review))},
              .globals = restore_globals(model, saved)};
  state.globals[day_slot] = state.globals[time_slot] - state.season_start;
  std::ranges::copy(saved.list("own globals"), std::back_inserter(state.globals));
  state.counters.event_draws.resize(state.globals.size());
  for (const Population& population : model.populations) {
    std::size_t own = 0;
    while (saved.lists.contains(own_column(population, own))) {
      ++own;
    }
    Columns members = restore_members(population, "time of birth", own, saved);
    for (std::size_t number = 0; number < own; ++number) {
      std::ranges::copy(saved.list(own_column(population, number), members.rows()),
                        members[population.columns() + number]);
    }
    state.populations.push_back(
        {std::move(members), saved.list(prefix_of(population) + "all alleles")});
  }
  return state;
}

void turn_clock_back(State& state) {
  const double time = std::exchange(state.globals[time_slot], 0);
  state.globals[day_slot] = state.season_start = 0;
  for (PopulationTable& members : state.populations) {
    for (double& birth : std::span(members.table[age_column], members.table.rows())) {
      birth -= time;
    }
  }
}

}  // namespace pspm::ibm
