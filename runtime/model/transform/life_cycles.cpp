#include "runtime/model/transform/life_cycles.hpp"

#include <algorithm>
#include <numeric>

namespace pspm {

std::vector<int> connected_components(std::size_t count,
                                      const std::vector<std::pair<int, int>>& links) {
  std::vector<int> first(count);
  std::iota(first.begin(), first.end(), 0);
  for (const auto& [a, b] : links) {
    const auto [kept, merged] = std::minmax({first[a], first[b]});
    std::ranges::replace(first, merged, kept);
  }
  return first;
}

std::vector<int> life_cycles(const Model& model) {
  std::vector<std::pair<int, int>> links;
  for (int source = 0; source < std::ssize(model.populations); ++source) {
    for (const Flow& flow : model.populations[source].flows) {
      links.emplace_back(source, flow.newborn.population);
    }
  }
  for (Event event : model.events) {
    for_each_action(event.actions, [&](const Action& action) {
      if (action.kind == Action::Kind::spawn) {
        links.emplace_back(event.population, action.newborn.population);
      }
    });
  }
  return connected_components(model.populations.size(), links);
}

std::vector<bool> life_cycle_of(const Model& model, int population) {
  const std::vector<int> first = life_cycles(model);
  std::vector<bool> members(first.size());
  for (std::size_t other = 0; other < first.size(); ++other) {
    members[other] = first[other] == first[population];
  }
  return members;
}

}  // namespace pspm
