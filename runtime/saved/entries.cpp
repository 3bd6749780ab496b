#include "runtime/saved/entries.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/saved/identity.hpp"

namespace pspm {
namespace {

// Temporaries have no names, and are numbered in the order of the file.
std::string draws_name(const Model& model, std::size_t slot) {
  const std::size_t state = slot - first_variable_slot;
  return state < model.environment.size()
             ? "draws " + model.environment[state].name
             : "draws " + std::to_string(static_cast<int>(slot) - model.first_temporary() + 1);
}

}  // namespace

void save_environment(const Model& model, std::span<const double> globals,
                      std::span<const std::uint64_t> draws, Snapshot& saved) {
  saved.lists["time"] = {globals[time_slot]};
  std::size_t slot = first_variable_slot;
  for (const Variable& state : model.environment) {
    saved.lists["environment " + state.name] = {globals[slot++]};
  }
  for (slot = 0; slot < draws.size(); ++slot) {
    if (draws[slot] > 0) {
      saved.lists[draws_name(model, slot)] = {static_cast<double>(draws[slot])};
    }
  }
}

std::vector<double> restore_globals(const Model& model, const Snapshot& saved) {
  std::vector<double> globals(model.globals());
  globals[time_slot] = saved.number("time");
  if (!std::isfinite(globals[time_slot]) || globals[time_slot] < 0) {
    throw saved.damaged("its time is not one that a run has");
  }
  std::size_t slot = first_variable_slot;
  for (const Variable& state : model.environment) {
    globals[slot++] = saved.number("environment " + state.name);
  }
  return globals;
}

std::vector<std::uint64_t> restore_draws(const Model& model, const Snapshot& saved) {
  std::vector<std::uint64_t> draws(model.globals());
  for (std::size_t slot = first_variable_slot; slot < draws.size(); ++slot) {
    const std::string name = draws_name(model, slot);
    draws[slot] = saved.lists.contains(name) ? saved.count(name) : 0;
  }
  return draws;
}

std::string prefix_of(const Population& population) {
  return "population " + population.name + " ";
}

Columns restore_members(const Population& population, const std::string& age, std::size_t extra,
                        const Snapshot& saved) {
  auto names = column_names(population);
  names[age_column] = age;
  Columns members = saved.table(prefix_of(population), names, population.columns() + extra);
  const auto stages = static_cast<double>(std::max<std::size_t>(population.stages.size(), 1));
  if (!std::ranges::all_of(std::span(members[stage_column], members.rows()),
                           [&](double stage) { return stage >= 0 && stage < stages; })) {
    throw saved.damaged("'" + population.name + "' has a stage that the model lacks");
  }
  return members;
}

}  // namespace pspm
