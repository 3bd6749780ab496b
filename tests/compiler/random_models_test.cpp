// Machine code against a plain reading of the syntax tree, and derivatives against differences.
#include <catch2/catch.hpp>
#include <cmath>
#include <random>

#include "compiler/probe.hpp"
#include "compiler/random_model.hpp"
#include "compiler/syntax/parse.hpp"
#include "compiler/tree_evaluator.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::test {
namespace {

struct Tally {
  int points = 0;
  int values = 0;
  int not_numbers = 0;
  int slopes = 0;  // other than 0
};

struct Spot {
  std::string name;
  std::string population;
  std::size_t row;
};

class Trial {
 public:
  Trial(unsigned seed, Tally& tally)
      : text_(random_model(seed)),
        tree_(syntax::parse(decode_text("random.pspm", text_))),
        probe_(text_, {.lanes = 2 << (seed % 3)}),
        tally_(tally) {
    populate(seed);
  }

  void run() {
    INFO(text_);
    KernelSpec spec{"random", Backend::native};
    std::vector<Spot> formulas;
    const auto add = [&](const std::vector<Quantity>& lets, int table, const std::string& owner) {
      for (const Quantity& let : lets) {
        formulas.push_back({let.name, owner, owner.empty() ? 1 : probe_.tables[table].rows()});
        for (const Expr each : with_slopes(as_number(let.value))) {
          if (owner.empty()) {
            spec.scalars.push_back(each);
          } else {
            spec.columns.push_back({table, each});
          }
        }
      }
    };
    add(probe_.model.lets, no_table, "");
    add(probe_.model.populations[0].lets, 0, "q");
    add(probe_.model.populations[1].lets, 1, "p");
    Numbers scalars(spec.scalars.size());
    Columns columns(spec.columns.size(), most_rows);
    const std::array views{probe_.tables[0].view(), probe_.tables[1].view()};
    probe_.model.graph->compile(spec)
        ->bind(probe_.parameters)
        ->run(probe_.globals.data(), views.data(), scalars.data(), columns.view().columns);
    std::size_t first = 0;
    for (const auto& [name, population, rows] : formulas) {
      for (std::size_t row = 0; row < rows; ++row) {
        Numbers native;
        for (std::size_t i = first; i <= first + directions.size(); ++i) {
          native.push_back(i < scalars.size() ? scalars[i] : columns[i - scalars.size()][row]);
        }
        check({name, population, row}, native);
      }
      first += 1 + directions.size();
    }
  }

 private:
  static constexpr std::size_t most_rows = 9;
  static constexpr std::array directions{"a", "R", "x"};

  void populate(unsigned seed) {
    std::mt19937 random(seed);
    const auto draw = [&](double low) {
      return low + (3 - low) * static_cast<double>(random()) / 0x1p32;
    };
    world_.shared = {{"a", 0.7}, {"time", draw(0)}, {"R", draw(0)}, {"S", draw(-2)}};
    probe_.globals[time_slot] = world_.shared["time"];
    probe_.globals[first_variable_slot] = world_.shared["R"];
    probe_.globals[first_variable_slot + 1] = world_.shared["S"];
    world_.populations = {{"p", {}}, {"q", {}}};
    for (std::size_t rows = random() % 4; rows > 0; --rows) {
      const Numbers row{draw(0.1), draw(0), 0, draw(0)};
      probe_.add_row(0, row);
      world_.populations["q"].push_back({{"density", row[0]}, {"age", row[1]}, {"z", row[3]}});
    }
    for (std::size_t rows = 1 + random() % most_rows; rows > 0; --rows) {
      const Numbers row{draw(0.1), draw(0), draw(0) > 1.5 ? 1.0 : 0.0, draw(0), draw(-2)};
      probe_.add_row(1, row);
      world_.populations["p"].push_back({{"density", row[0]},
                                         {"age", row[1]},
                                         {"young", 1 - row[2]},
                                         {"old", row[2]},
                                         {"x", row[3]},
                                         {"y", row[4]}});
    }
  }

  [[nodiscard]] std::vector<Expr> with_slopes(Expr value) const {
    Graph& graph = *probe_.model.graph;
    std::vector<Expr> all{value};
    for (const Expr leaf : {graph.parameter(0), graph.global(first_variable_slot),
                            graph.column(1, first_variable_column)}) {
      all.push_back(graph.differentiate(std::span(&value, 1), [&](Expr node) {
        return node == leaf ? graph.constant(1) : Expr();
      })[0]);
    }
    return all;
  }

  [[nodiscard]] Reading read(const Spot& spot, const World& world, std::uint64_t noise = 0) const {
    return evaluate_tree(tree_, world, spot.name, spot.population, spot.row, noise);
  }

  void check(const Spot& spot, const Numbers& native) {
    CAPTURE(spot.name, spot.row);
    ++tally_.points;
    const Reading plain = read(spot, world_);
    double doubt = 0;  // what errors in the 13th digit of each step add up to
    bool is_clear = plain.is_defined;
    for (const std::uint64_t noise : {1, 2, 3, 4}) {
      const Reading noisy = read(spot, world_, noise);
      doubt = std::max(doubt, std::abs(noisy.value - plain.value));
      is_clear &= noisy.is_defined && noisy.path == plain.path &&
                  std::isnan(noisy.value) == std::isnan(plain.value);
    }
    if (!is_clear || doubt > 1e-10 * (std::abs(plain.value) + 1)) {
      return;
    }
    if (std::isnan(plain.value)) {
      ++tally_.not_numbers;
      CHECK(std::isnan(native[0]));
      return;
    }
    ++tally_.values;
    CHECK(native[0] == Approx(plain.value).epsilon(1e-13).margin(doubt + 1e-14));
    for (std::size_t i = 0; i < directions.size(); ++i) {
      check_slope(spot, plain, doubt, directions.at(i), native[i + 1]);
    }
  }

  // Only where no branch changes nearby, and two widths of the difference agree.
  void check_slope(const Spot& spot, const Reading& plain, double doubt, const std::string& along,
                   double native) {
    bool is_smooth = true;
    const auto at = [&](double shift) {
      World moved = world_;
      for (Values& individual : moved.populations["p"]) {
        individual["x"] += along == "x" ? shift : 0;
      }
      if (along != "x") {
        moved.shared[along] += shift;
      }
      const Reading reading = read(spot, moved);
      is_smooth &= reading.is_defined && reading.path == plain.path;
      return reading.value;
    };
    constexpr double step = 1e-5;
    const double wide = (at(2 * step) - at(-2 * step)) / (4 * step);
    const double narrow = (at(step) - at(-step)) / (2 * step);
    const double tolerance = 1e-6 * (std::abs(narrow) + 1);
    const double rounding = (doubt / 100 + 1e-15 * std::abs(plain.value)) / step;
    if (is_smooth && std::abs(wide - narrow) + rounding < tolerance / 2) {
      CAPTURE(along);
      tally_.slopes += narrow != 0 ? 1 : 0;
      CHECK(native == Approx(narrow).epsilon(0).margin(tolerance));
    }
  }

  std::string text_;
  syntax::Statements tree_;
  Probe probe_;
  World world_;
  Tally& tally_;
};

void try_models(unsigned first, unsigned count) {
  Tally tally;
  for (unsigned seed = first; seed < first + count; ++seed) {
    CAPTURE(seed);
    Trial(seed, tally).run();
  }
  CAPTURE(tally.points, tally.values, tally.not_numbers, tally.slopes);
  CHECK(tally.values > 0.6 * tally.points);
  CHECK(tally.not_numbers > 0.01 * tally.points);
  CHECK(tally.slopes > 0.25 * tally.points);
}

TEST_CASE("random models give the values and slopes of their syntax trees") { try_models(0, 30); }

TEST_CASE("a thousand more random models do so too", "[.slow]") { try_models(30, 1000); }

}  // namespace
}  // namespace pspm::test
