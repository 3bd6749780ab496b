// The expected values are from an independent scalar integration of the same equations.
#include "equilibrium/tables.hpp"
#include "support/engines.hpp"

namespace pspm::test {
namespace {

const Model& niche() {
  static const Model model = compile_file("niche_radiation");
  return model;
}

using Row = std::array<double, 6>;

void check_row(const Result& found, const Row& expected, double stable) {
  const std::size_t row = found.nearest("R_juv", expected[0]);
  const auto* value = expected.begin();
  for (const char* name : {"R_juv", "R[1]", "R[2]", "R[3]", "birth_rate", "biomass"}) {
    CHECK(found.at(name, row) == near(*value++, 1e-5));
  }
  CHECK(found.at("R[4]", row) == near(0.1, 1e-5));
  CHECK(found.at("stable", row) == stable);
}

TEST_CASE("The single equilibria of niche_radiation") {
  const auto [scenario, x, stable, row] = GENERATE(table<std::string, double, double, Row>(
      {{"", 1, 1, {0.00425315, 0.0296226, 0.0905481, 0.0999991, 0.00240709, 0.318029}},
       {"", 2, 1, {0.00418618, 0.0518003, 0.0667532, 0.0999486, 0.00260088, 0.310121}},
       {"", 3, 1, {0.00420094, 0.0811048, 0.0396956, 0.0981235, 0.00255579, 0.311844}},
       {"scarce", 1, 1, {0.00417303, 0.0556643, 0.0966188, 0.0999997, 0.00153933, 0.179791}},
       {"plentiful", 1, 0, {0.881384, 0.00190888, 0.0306957, 0.0999809, 0.000265307, 0.828426}}}));
  const Result found = equilibria(niche(), {scenario, {{"x_0", x}}});
  CHECK(found.rows.size() == 2);
  CHECK(found.warnings.empty());
  check_row(found, row, stable);
}

TEST_CASE("The three equilibria of niche_radiation") {
  const Result found = equilibria(niche(), {"bistable"});
  CHECK(found.rows.size() == 4);
  check_row(found, {0.00454342, 0.0104746, 0.0726995, 0.0999968, 0.00274683, 0.533177}, 1);
  check_row(found, {0.0120395, 0.00226841, 0.0345666, 0.0999839, 0.000534274, 0.833833}, 0);
  check_row(found, {0.0286986, 0.00204934, 0.0322579, 0.0999822, 0.000345424, 0.816062}, 1);
  CHECK(rates_of(niche()).at("R0") == near(146.841, 1e-5));
}

TEST_CASE("Both folds of niche_radiation are found from either end") {
  const auto range = GENERATE(equilibrium::ParameterRange{"R_juv_max", 0.001, 0.4},
                              equilibrium::ParameterRange{"R_juv_max", 0.25, 0.13});
  const Result found = continued(niche(), {range}, {}, false);
  const Result folds = found.points("fold");
  REQUIRE(folds.rows.size() == 2);
  const bool rises = range.from < range.to;
  CHECK(folds.at("R_juv_max", rises ? 0 : 1) == near(0.179152, 1e-5));
  CHECK(folds.at("R_juv_max", rises ? 1 : 0) == near(0.145774, 1e-5));
  if (rises) {
    CHECK(found.points("transcritical").at("R_juv_max") == near(0.00412779, 1e-5));
  }
}

TEST_CASE("Start groups with different traits are separate residents") {
  const Result found = equilibria(compile_text(R"(
extends "niche_radiation.pspm"
population consumer {
  start { density = 1e-4; x = 1 }
  start { density = 1e-4; x = 3.5 }
}
output second = sum(c in consumer: (c.x > 2) * c.m))",
                                               {}, PSPM_SOURCE_DIR "/models/two.pspm"),
                                  {}, false);
  REQUIRE(found.rows.size() == 4);
  CHECK(found.at("R_juv") == near(0.00416466, 1e-5));
  CHECK(found.at("R[2]") == near(0.0581586, 1e-5));
  CHECK(found.at("second") == near(0.169460, 1e-5));
}

TEST_CASE("The time course of niche_radiation") {
  static const Result course = [] {
    Result rows;
    run_on("ebt", niche(), {}, {.until = 1000, .every = 100}, {rows});
    return rows;
  }();
  const auto [row, R_juv, R_1, biomass] =
      GENERATE(table<int, double, double, double>({{1, 0.03513, 0.06259, 0.1482},
                                                   {3, 0.004722, 0.008201, 0.4842},
                                                   {10, 0.004274, 0.03410, 0.3067}}));
  CHECK(course.at("R_juv", row) == near(R_juv, 0.01));
  CHECK(course.at("R[1]", row) == near(R_1, 0.01));
  CHECK(course.at("biomass", row) == near(biomass, 0.01));
}

}  // namespace
}  // namespace pspm::test
