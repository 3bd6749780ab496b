// The analyses' results as values, and which models they fit.
#include "equilibrium/tables.hpp"
#include "library/io/plot/branch_plot.hpp"
#include "library/io/tables/demography_tables.hpp"
#include "library/io/tables/equilibrium_tables.hpp"
#include "runtime/model/transform/requirements.hpp"

namespace pspm::test {
namespace {

using equilibrium::Bifurcation;
using equilibrium::Stability;

// Its equilibria are N = 0 and N = b - 1. The output has the name of a column of stability.
const char* const logistic = R"(
param b = 3
population p { fecundity = b; mortality = 1 + sum(i in p: 1) }
output eigenvalue_im = sum(i in p: 1))";

struct Interrupt {};

TEST_CASE("Equilibria are values, with their stability and their individuals") {
  const auto found = equilibrium::equilibria_of(compile_text(logistic), {}, {.structure = true});
  REQUIRE(found.size() == 2);
  CHECK(found[0].outputs.at(0) == near(2, 1e-10));
  CHECK(found[0].stability.value().kind == Stability::Kind::stable);
  CHECK(found[0].stability.value().eigenvalue.value().real() == near(-2, 1e-8));
  CHECK(found[1].stability.value().kind == Stability::Kind::unstable);
  double total_age = 0;
  for (const auto& [members, density] : found[0].structure.value()) {
    total_age += density * members.age;
  }
  CHECK(total_age == near(2.0 / 3, 1e-9));
  CHECK(found[1].structure.value().empty());
}

TEST_CASE("A diagram is plotted from its values, whatever its outputs are called") {
  const Model model = compile_text(logistic);
  const auto diagram =
      equilibrium::bifurcation_diagram(model, {}, {{"b", 0.5, 3}}, {.stability = false});
  const auto& points = diagram.branches.at(0).points;
  const auto invasion =
      std::ranges::find(points, Bifurcation::transcritical, &equilibrium::BranchPoint::bifurcation);
  REQUIRE(invasion != points.end());
  CHECK(invasion->parameters.at(0) == near(1, 1e-9));
  const library::Figure figure = library::branch_plot(model, diagram)->figure();
  REQUIRE(figure.size() == 1);
  CHECK(figure[0].y.name == "eigenvalue_im");
  CHECK(figure[0].notes.at(0).text == "T");
}

TEST_CASE("Rows are written as a result grows, so that an interrupt keeps them") {
  const Model model = compile_text(logistic);
  const Result whole = continued(model, {{"b", 0.5, 3}});
  ResultTable part;
  const Observer stops{[&](double) {
    if (!part.rows.empty()) {
      throw Interrupt();
    }
  }};
  CHECK_THROWS_AS(equilibrium::bifurcation_diagram(model, {}, {{"b", 0.5, 3}}, {}, stops,
                                                   library::DiagramWriter(model, part)),
                  Interrupt);
  REQUIRE(!part.rows.empty());
  REQUIRE(part.rows.size() < whole.rows.size());
  CHECK(std::ranges::equal(part.rows, std::span(whole.rows).first(part.rows.size())));
}

TEST_CASE("One result serves the demography of each kind of time") {
  // Each leaves b offspring at age 1 and dies.
  const std::string source =
      GENERATE("population p { when age >= 1 { spawn b; survive 0 } }",
               "season 1\npopulation p { at end { survive 0.5; spawn 2 * b }\n"
               "dies when age > 1.5 }",
               "time discrete\npopulation p { survival = 0; fecundity = b }");
  CAPTURE(source);
  const auto found =
      demography::demography(compile_text("param b = 3\n" + source), {}, {.sensitivities = true});
  CHECK(found.rates.value().lambda == near(3, 1e-9));
  CHECK(found.rates.value().R0 == near(3, 1e-9));
  CHECK(found.rates.value().generation_time == near(1, 1e-9));
  CHECK(found.sensitivities.value().at(0).elasticity == near(1, 1e-6));
  CHECK_FALSE(found.structure);
}

TEST_CASE("What rules out a steady season or step is known from the structure") {
  const auto [source, reason] = GENERATE(table<std::string, std::string>(
      {{"season 1\nenvironment { state R = 1; at end { R ~ uniform(0, 1) } }", "random"},
       {"season 1\npopulation p { fecundity = 1 }", "all through the season"},
       {"season 1\npopulation p { mortality = if time < 50 then 1 else 2 }", "by time"},
       {"time discrete\nenvironment { state R = 1; next R ~ uniform(0, 1) }", "random"},
       {"time discrete\npopulation p { trait x ~ uniform(0, 1); survival = x }", "that varies"}}));
  const Diagnostic objection = equilibrium::unsupported(compile_text(source)).value();
  CHECK(objection.where.line == 2);
  CHECK_THAT(objection.message, Catch::Contains(reason));
}

TEST_CASE("A seasonal model fits if its parameters put a switch out of reach") {
  const Model model = compile_text(
      "param start = 1\nseason 2\npopulation p { mortality = if time < start then 1 else 2 }");
  CHECK_FALSE(equilibrium::unsupported(model));
  CHECK(equilibrium::unsupported(with_switch_times(model, std::array{1.9e6})));
  CHECK_FALSE(equilibrium::unsupported(with_switch_times(model, std::array{2e6})));
}

}  // namespace
}  // namespace pspm::test
