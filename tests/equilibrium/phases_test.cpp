// Seasonal models whose births fall on other days than the season's end.
#include <cmath>

#include "equilibrium/tables.hpp"
#include "support/engines.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;

// Everybody has b offspring on each of two days, at the ages 0.5 and 1.
const char* const twice_a_season = R"(season 1
param b = 1
population a {
  at day 0.5 { spawn b }
  at end { spawn b }
  dies when age > 1.25
  start { density = 1 }
})";

// Those born at the season's end give birth in its middle, and the other way round.
const char* const alternating = R"(season 1
param b = 12
param maturity = 1.5
population a {
  mortality = 1
  when age >= maturity { spawn b / (1 + sum(i in a: 1)) }
  dies when age >= 3
  start { density = 1 }
}
output N = sum(i in a: 1))";

// With n newborns in each half season, those who give birth are among the ages 0.5 to 3.
double alternating_total(double b) {
  const double at_births = b * std::exp(-1.5) - 1;
  return at_births * std::exp(0.5);
}

TEST_CASE("Seasonal R0 does not count grandchildren") {
  const Model model = compile_text(twice_a_season);
  // With x the growth in half a season, 1 = b / x + b / x^2.
  const double x = (1 + std::sqrt(5)) / 2;
  const Result rates = rates_of(model);
  CHECK(rates.at("R0") == near(2, 1e-9));
  CHECK(rates.at("lambda") == near(x * x, 1e-9));
  CHECK(rates.at("generation_time") == near(std::log(2) / std::log(x * x), 1e-9));
  const Result slopes = sensitivities(model);
  CHECK(slopes.at("R0_sensitivity") == near(2, 1e-5));
  CHECK(slopes.at("sensitivity") == near(2 * x * (x + 1) / std::sqrt(5), 1e-5));
  const Result stationary = rates_of(model, {.values = {{"b", 0.5}}});
  CHECK(stationary.at("R0") == near(1, 1e-9));
  CHECK(stationary.at("generation_time") == near(0.75, 1e-6));
}

TEST_CASE("Seasonal R0 counts generations that no season's end sees") {
  const Model model = compile_text(R"(season 1
population a { when age >= 0.25 { spawn 1.5; survive 0 }; start { density = 1 } })");
  CHECK(rates_of(model).at("R0") == near(1.5, 1e-9));
  CHECK(rates_of(model).at("generation_time") == near(0.25, 1e-9));
}

TEST_CASE("An individual whose age is reset is no newborn") {
  const Model model = compile_text(R"(season 1
population a { at end { spawn 0.3; survive 0.5; age = 0 }; start { density = 1 } })");
  CHECK(rates_of(model).at("R0") == near(0.6, 1e-9));
  CHECK(rates_of(model).at("lambda") == near(0.8, 1e-9));
}

TEST_CASE("Newborns that are a season old are refused") {
  const Model model = compile_text(R"(season 1
population a { at end { spawn 0.3 { age = 2 }; survive 0.5 }; start { density = 1 } })");
  CHECK_THROWS_WITH(rates_of(model), Contains("may be a season old"));
}

TEST_CASE("A steady season has births on several days that beget each other") {
  const Model model = compile_text(alternating);
  const Result found = equilibria(model);
  REQUIRE(found.rows.size() == 2);
  CHECK(found.at("N") == near(alternating_total(12), 1e-6));
  CHECK(found.at("N", 1) == 0);
  CHECK(found.at("stable", 1) == 0);
  CHECK(found.at("eigenvalue_re", 1) == near(std::pow(12 * std::exp(-1.5), 1 / 1.5), 1e-6));
  const Result branch = continued(model, {{"b", 12, 12.5}}, {}, false);
  CHECK(branch.at("N", branch.nearest("N", 100)) == near(alternating_total(12.5), 1e-6));
}

TEST_CASE("The search keeps births on their days, where a size sets them off") {
  // Some reach size 3 just as the season ends, and the order of the blocks then decides their
  // clutch.
  const Model model = compile_text(R"(season 3
let b = 0.27371
environment { state R = 1; R' = 0.4 * (1 - R - 0.25 * R * sum(i in c: 1)) }
population c {
  state size ~ choice { 2 => 1; 1 => 2 }
  state store = 0
  size' = 1
  stage young until age >= 4
  stage old
  mortality = 0.2
  when size >= 3 { store = 0; size = 1; spawn 2 * b * R }
  on old { store = 1 }
  at end { spawn (1 + store) * b * R; store = 0 }
  on old { if size >= 3 { store = 1; size = 2 } }
  dies when age >= 7
  start { density = 1 }
})");
  const Result found = equilibria(model, {}, false);
  REQUIRE(found.rows.size() == 2);
  Result course;
  run_on("ebt", model, {}, {.until = 600, .every = 600}, {course});
  CHECK(found.at("R") == near(course.at("R", 1), 1e-5));
  CHECK_THAT(found.warnings, !Contains("jumps") && !Contains("drift"));
}

TEST_CASE("The empty season is found if states at birth are drawn") {
  const Result found = equilibria(compile_text(R"(season 1 / 3
environment { state R = 1; R' = 1.2 * (1 - R - 0.25 * R * sum(i in a: 1)) }
population a {
  state size ~ choice { 2 => 1; 1 => 1.1 }
  size' = 0.3
  when age >= 4 / 3 { spawn 3 * R }
  dies when age >= 4 / 3
  dies when size >= 1.4
  start { density = 1 }
})"),
                                  {}, false);
  // Two in three live to give birth.
  REQUIRE(found.rows.size() == 2);
  CHECK(found.at("R") == near(0.5, 1e-6));
  CHECK(found.at("R", 1) == near(1, 1e-6));
}

TEST_CASE("Births that drift through the season leave the empty state, and a warning") {
  const Model model = compile_text(alternating);
  const Settings drifting{.values = {{"maturity", std::sqrt(2)}}};
  const Result found = equilibria(model, drifting);
  REQUIRE(found.rows.size() == 1);
  CHECK(found.at("N") == 0);
  CHECK_THAT(found.warnings,
             Contains("drift through the season") && Contains("stability is left empty"));
  CHECK_THROWS_WITH(rates_of(model, drifting), Contains("drift through the season"));
}

TEST_CASE("Births that drift only once food is short leave the empty state its stability") {
  const Result found = equilibria(compile_text(R"(season 1
environment { state R = 1; R' = 1 - R - R * sum(i in a: 1) }
population a { state size = 0; size' = R; when size >= 1.5 { spawn 2 * R; survive 0 } })"));
  REQUIRE(found.rows.size() == 1);
  CHECK(found.at("eigenvalue_re") == near(std::pow(2, 1 / 1.5), 1e-6));
  CHECK_THAT(found.warnings, Contains("drift through the season"));
}

TEST_CASE("A steady season is found where a cohort ends it just short of a threshold") {
  const Result found = equilibria(compile_text(R"(season 1
environment { state R = 1; R' = 0.4 * (1 - R - 0.25 * R * sum(i in a: 1)) }
population a {
  state size = 1; size' = 0.1 * R
  at end { spawn 0.748 * R }
  when size >= 1.2 { survive 0 }
  dies when age >= 4
})"));
  // R0 = 0.748 R n at the season's end, with n = 4 spawnings, or with 2 if growth is quick.
  REQUIRE(found.rows.size() == 3);
  const double first = found.at("R", 0);
  const double second = found.at("R", 1);
  CHECK(std::min(first, second) == near(1 / (4 * 0.748), 1e-6));
  CHECK(std::max(first, second) == near(1 / (2 * 0.748), 1e-6));
}

TEST_CASE("A drift along a branch is no transcritical point") {
  const Result branch =
      continued(compile_text(alternating), {{"maturity", 1.5, 2.5}}, {.values = {{"b", 1}}}, false);
  CHECK(branch.points("transcritical").rows.empty());
  CHECK_THAT(branch.warnings, Contains("when rare is unknown"));
}

TEST_CASE("The search for equilibria can be stopped in every kind of time") {
  const Model model = compile_text(GENERATE(
      "population a { mortality = 1; fecundity = 2 / (1 + sum(i in a: 1)) }",
      "time discrete\npopulation a { survival = 0.5; fecundity = 1 / (1 + sum(i in a: 1)) }",
      "season 1\npopulation a { at end { spawn 2 / (1 + sum(i in a: 1)); survive 0 } }"));
  struct Stop {};
  int polls = 0;
  const Observer observer{[&](double) {
    if (++polls == 5) {
      throw Stop();
    }
  }};
  CHECK_THROWS_AS(equilibrium::equilibria_of(model, {}, {.stability = false}, observer), Stop);
}

}  // namespace
}  // namespace pspm::test
