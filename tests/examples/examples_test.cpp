#include <catch2/catch.hpp>

#include "compiler/compile.hpp"
#include "runtime/model/columns.hpp"

namespace pspm {

TEST_CASE("the examples compile, and their native kernels agree with the interpreter") {
  const std::string name = GENERATE("daphnia", "daphnia_with_fish", "pond", "seed_bank");
  CAPTURE(name);
  const Model model = compile_file(PSPM_SOURCE_DIR "/tests/examples/" + name + ".pspm");
  CHECK(model.name == name);
  CHECK(model.warnings.empty());
  const auto parameters = resolve_parameters(model, {});

  constexpr std::size_t rows = 11;
  std::vector<Columns> tables;
  std::vector<TableView> views;
  for (const Population& population : model.populations) {
    Columns& table = tables.emplace_back(population.columns(), rows);
    for (std::size_t row = 0; row < rows; ++row) {
      for (std::size_t column = 0; column < table.width(); ++column) {
        table[column][row] = static_cast<double>(column == stage_column ? row % 2 : 1 + row * row);
      }
    }
    views.push_back(table.view());
  }
  KernelSpec spec{.name = "all"};
  for (const Expr each : expressions_of(model)) {
    if (each->is_scalar()) {
      spec.scalars.push_back(each);
    } else {
      spec.columns.push_back({each->table, each});
    }
  }
  const std::vector<double> globals(model.globals(), 0.4);
  const auto run = [&](Backend backend) {
    spec.backend = backend;
    std::vector<double> values(spec.scalars.size());
    Columns columns(spec.columns.size(), rows);
    model.graph->compile(spec)
        ->bind(parameters)
        ->run(globals.data(), views.data(), values.data(), columns.view().columns);
    for (std::size_t column = 0; column < columns.width(); ++column) {
      values.insert(values.end(), columns[column], columns[column] + rows);
    }
    return values;
  };
  CHECK_THAT(run(Backend::native), Catch::Approx(run(Backend::interpreter)).epsilon(1e-12));
}

}  // namespace pspm
