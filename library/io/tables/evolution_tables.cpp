#include "library/io/tables/evolution_tables.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "library/io/tables/equilibrium_tables.hpp"

namespace pspm::library {
namespace {

using Headings = std::vector<Heading>;
using Row = std::vector<Cell>;

template <class Item>
std::vector<Item> joined(std::initializer_list<std::vector<Item>> parts) {
  std::vector<Item> all;
  for (const std::vector<Item>& part : parts) {
    all.insert(all.end(), part.begin(), part.end());
  }
  return all;
}

Row cells_of(const std::vector<double>& values) {
  Row cells(values.size());
  std::ranges::transform(values, cells.begin(), number_cell);
  return cells;
}

// The table begins with its first row, so that an analysis that is refused writes nothing.
class LazyTable {
 public:
  LazyTable(TableSink& sink, Headings headings) : sink_(sink), headings_(std::move(headings)) {}

  void begin() {
    if (!std::exchange(has_begun_, true)) {
      sink_.begin(headings_);
    }
  }

  void row(const Row& cells) {
    begin();
    sink_.row(cells);
  }

 private:
  TableSink& sink_;
  Headings headings_;
  bool has_begun_ = false;
};

Headings traits_of(const EvolutionTables& tables) {
  return evolution::trait_headings(tables.model, tables.settings, tables.options);
}

Headings outputs_of(const Model& model) { return equilibrium_headings(model, false); }

Headings strategy_headings(const EvolutionTables& tables) {
  return joined<Heading>({traits_of(tables),
                          {{"kind"}},
                          equilibrium_headings(tables.model, tables.options.equilibria.stability),
                          {{"curvature"}, {"convergence"}}});
}

Row strategy_cells(const EvolutionTables& tables, const evolution::SingularStrategy& strategy) {
  Row row = joined<Cell>({cells_of(strategy.traits), Row(1, std::string(name_of(strategy.kind)))});
  append_equilibrium(strategy.resident, tables.options.equilibria.stability, row);
  return joined({row, cells_of({strategy.curvature, strategy.convergence})});
}

template <class Part>
void pass_on(const evolution::Receiver<Part>& also, const Part& part) {
  if (also) {
    also(part);
  }
}

}  // namespace

std::string_view name_of(evolution::StrategyKind kind) {
  constexpr std::array names{"css", "branching", "repeller", "garden_of_eden"};
  return names.at(static_cast<std::size_t>(kind));
}

void EvolutionTables::write_strategies(const Receiver<evolution::GradientBranch>& also) const {
  const auto strategies = singular_strategies(model, settings, options, also, observer);
  results.begin(strategy_headings(*this));
  for (const evolution::SingularStrategy& strategy : strategies) {
    results.row(strategy_cells(*this, strategy));
  }
}

void EvolutionTables::write_strategy_branches(
    const equilibrium::ParameterRange& varied,
    const Receiver<evolution::StrategyBranch>& also) const {
  const Parameter& along = model.parameters[find_parameter(model, varied.name)];
  LazyTable table(
      results, joined<Heading>({{{"branch"}, {along.name, along.unit}}, strategy_headings(*this)}));
  double number = 0;
  const auto write = [&](const evolution::StrategyBranch& branch) {
    ++number;
    for (const auto& [parameter, strategy] : branch.points) {
      table.row(joined({cells_of({number, parameter}), strategy_cells(*this, strategy)}));
    }
    pass_on(also, branch);
  };
  strategy_branches(model, settings, options, varied, write, observer);
  table.begin();
}

void EvolutionTables::write_gradients(const Receiver<evolution::GradientBranch>& also) const {
  LazyTable table(results,
                  joined<Heading>({{{"branch"}, traits_of(*this)[0], {"gradient"}, {"curvature"}},
                                   outputs_of(model)}));
  double number = 0;
  const auto write = [&](const evolution::GradientBranch& branch) {
    ++number;
    for (const auto& [trait, gradient, curvature, outputs] : branch) {
      table.row(joined({cells_of({number, trait, gradient, curvature}), cells_of(outputs)}));
    }
    pass_on(also, branch);
  };
  selection_gradients(model, settings, options, write, observer);
  table.begin();
}

void EvolutionTables::write_invasibility(std::size_t points,
                                         const Receiver<evolution::Invasibility>& also) const {
  const std::string unit = traits_of(*this)[0].unit;
  LazyTable table(results, {{"resident", unit}, {"mutant", unit}, {"fitness"}});
  const auto write = [&](const evolution::Invasibility& column) {
    for (std::size_t i = 0; i < column.mutants.size(); ++i) {
      table.row(cells_of({column.resident, column.mutants[i], column.fitness[i]}));
    }
    pass_on(also, column);
  };
  pairwise_invasibility(model, settings, options, points, write, observer);
}

void EvolutionTables::write_radiation(const Receiver<evolution::RadiationStep>& also) const {
  LazyTable table(results, joined<Heading>({{{"time"}, {"species"}, {"parent"}},
                                            traits_of(*this),
                                            {{"abundance"}},
                                            outputs_of(model)}));
  const auto write = [&](const evolution::RadiationStep& step) {
    for (const auto& [number, parent, traits, abundance] : step.species) {
      table.row(joined({cells_of({step.time, 1.0 * number, parent ? 1.0 * *parent : NAN}),
                        cells_of(traits), cells_of({abundance}), cells_of(step.outputs)}));
    }
    pass_on(also, step);
  };
  radiation(model, settings, options, write, observer);
}

}  // namespace pspm::library
