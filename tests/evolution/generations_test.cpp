// Fitness is R0 - 1, whatever happens between one birth and the next.
#include <cmath>

#include "evolution/tables.hpp"

namespace pspm::test {
namespace {

TEST_CASE("A transition is no generation in a mutant's fitness") {
  // R0 is in proportion to f(x) = x / ((1 + x) (1 + x / 4)), which peaks at 2.
  const Model model = compile_text(R"(
population young { trait x = 1; mortality = 1; transition to old = x; start { density = 1 } }
population old { trait x = 1; mortality = 1 + x / 4; fecundity to young = 8 / (1 + sum(i in old: 1)) })");
  const auto f = [](double x) { return x / ((1 + x) * (1 + x / 4)); };
  const auto slope_of_log = [](double x) { return 1 / x - 1 / (1 + x) - 1 / (4 + x); };
  const auto bend_of_log = [](double x) {
    return -1 / (x * x) + std::pow(1 + x, -2) + std::pow(4 + x, -2);
  };
  CHECK(invasibility(model, {"x", 1, 3}, 2).at("fitness", 1) == near(f(3) / f(1) - 1, 1e-8));
  const Result slopes = gradients(model, {"x", 1, 3});
  const std::size_t row = slopes.nearest("x", 1);
  CHECK(slopes.at("gradient", row) == near(slope_of_log(1), 1e-7));
  CHECK(slopes.at("curvature", row) == near(bend_of_log(1) + std::pow(slope_of_log(1), 2), 1e-7));
  const Result found = strategies(model, {{"x", 1, 3}});
  CHECK(found.at("x") == near(2, 1e-7));
  CHECK(found.at("curvature") == near(bend_of_log(2), 1e-7));
  CHECK(found.at("convergence") == near(bend_of_log(2), 1e-7));
  // At rest there are 8 f(2) - 1 old ones, and each newborn spends f(2) time units as one.
  CHECK(end_of_radiation(model, {"x", 1, 3}).at("abundance") == near(8 - 1 / f(2), 1e-6));
}

TEST_CASE("A seasonal mutant's fitness does not count grandchildren") {
  const std::string births =
      GENERATE("at day 0.5 { spawn clutch }; at end { spawn clutch }; dies when age > 1.25",
               "when age >= 1.5 { spawn 2 * clutch }; dies when age > 1.75");
  const Model model =
      compile_text("season 1\npopulation a { trait x = 1; let clutch = x / (1 + sum(i in a: 1))\n" +
                   births + "\nstart { density = 1 } }");
  CHECK(invasibility(model, {"x", 1, 1.5}, 2).at("fitness", 1) == near(0.5, 1e-6));
}

TEST_CASE("An error in evolution gives no false value for the trait") {
  const Model model = compile_text(GENERATE(
      "population a { trait x = 2; mortality = 1; fecundity = sqrt(-x - age) }",
      "time discrete\npopulation a { trait x = 2; survival = 0.5; fecundity = sqrt(-x) }",
      "season 1\npopulation a { trait x = 2; at end { spawn sqrt(-x - age); survive 0 } }"));
  CHECK_THROWS_WITH(strategies(model, {{"x", 1, 3}}),
                    Catch::Contains("NaN") && !Catch::Contains("x = 0"));
}

// In each, a mutant has x / (1 + N) offspring in all, and the resident has 1.
TEST_CASE("A block that species run in lockstep is still one block") {
  const std::string blocks = GENERATE(
      // Its first statement undoes its condition.
      "when size >= 2 { size = 0; spawn clutch }",
      // Its first statement sets off a stage, which passes only afterwards.
      "stage young until store >= 1; stage old\n"
      "when size >= 2 { store = 1; spawn if young then clutch else 0 }",
      // Its condition is undone and restored within it.
      "when size >= 2 { size = 0; spawn clutch; size = 3 }",
      // The condition of another block holds only within it.
      "when size >= 2 { store = 1; spawn clutch; store = 0 }; when store >= 1 { spawn 1 }");
  const Model model = compile_text(R"(season 1
population a { trait x = 2; state size = 1; state store = 0; size' = 1
  let clutch = x / (1 + sum(i in a: 1))
  dies when age >= 1.5; start { density = 1 }
)" + blocks + "\n}");
  CHECK(invasibility(model, {"x", 2, 3}, 2).at("fitness", 1) == near(0.5, 1e-6));
}

}  // namespace
}  // namespace pspm::test
