#include "evolution/tables.hpp"

#include "library/io/tables/evolution_tables.hpp"

namespace pspm::test {
namespace {

using library::EvolutionTables;

Result written(const Model& model, const Settings& settings, std::vector<TraitRange> traits,
               const std::function<void(const EvolutionTables&)>& write) {
  Result result;
  write({model, settings, evolving(std::move(traits)), result, result.observer()});
  return result;
}

}  // namespace

evolution::Options evolving(std::vector<TraitRange> traits) {
  return {std::move(traits), "", {.stability = false}};
}

Result strategies(const Model& model, std::vector<TraitRange> traits, const Settings& settings) {
  return written(model, settings, std::move(traits), [](const auto& to) { to.write_strategies(); });
}

Result strategies_along(const Model& model, const TraitRange& trait,
                        const equilibrium::ParameterRange& varied) {
  return written(model, {}, {trait}, [&](const auto& to) { to.write_strategy_branches(varied); });
}

Result gradients(const Model& model, const TraitRange& trait, const Settings& settings) {
  return written(model, settings, {trait}, [](const auto& to) { to.write_gradients(); });
}

Result invasibility(const Model& model, const TraitRange& trait, std::size_t points) {
  return written(model, {}, {trait}, [&](const auto& to) { to.write_invasibility(points); });
}

Result end_of_radiation(const Model& model, const TraitRange& trait, const Settings& settings) {
  Result result = written(model, settings, {trait}, [](const auto& to) { to.write_radiation(); });
  const auto species = result.column("species");
  std::size_t first = species.size() - 1;
  while (first > 0 && species[first - 1] < species[first]) {
    --first;
  }
  result.rows.erase(result.rows.begin(), result.rows.begin() + static_cast<long>(first));
  std::ranges::sort(result.rows, {}, [](const auto& row) { return std::get<double>(row[3]); });
  return result;
}

Words kinds_in(const Result& result, std::size_t column) {
  Words kinds;
  for (const auto& row : result.rows) {
    kinds.push_back(std::get<std::string>(row[column]));
  }
  return kinds;
}

}  // namespace pspm::test
