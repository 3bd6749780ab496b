// Fixed points of models in discrete and in seasonal time.
#include <numbers>

#include "equilibrium/tables.hpp"
#include "support/engines.hpp"

namespace pspm::test {
namespace {

TEST_CASE("The mites and their resource have the equilibrium that a long run reaches") {
  const Model model = compile_file("bulb_mite_resource");
  const Result found = equilibria(model);
  CHECK(found.at("EY") == near(0.359605, 2e-6));
  CHECK(found.at("juveniles") == near(67.87023, 1e-4));
  CHECK(found.at("stable") == 1);
  CHECK(found.at("X", found.rows.size() - 1) == near(4, 1e-12));
  Result course;
  const Snapshot start = equilibrium_state(model, {}, 1, {}, {});
  run_on("ipm", model, {}, {.until = 20}, {course}, {&start, true});
  CHECK(course.at("adults", 20) == near(found.at("adults"), 1e-7));
}

// Both have N -> N exp(r - N), whose multiplier at N = r is 1 - r.
constexpr auto ricker_steps = R"(
time discrete
param r = 1.5
population p {
  survival = 0
  fecundity = exp(r - sum(i in p: 1))
}
output N = sum(i in p: 1)
)";

constexpr auto ricker_seasons = R"(
season 10
param r = 1.5
population p {
  mortality = 0.1
  at end { spawn exp(1 + r - exp(1) * sum(i in p: 1)); survive 0 }
}
output N = sum(i in p: 1)
)";

TEST_CASE("Ricker's map flips at r = 2") {
  const Model model = compile_text(GENERATE(ricker_steps, ricker_seasons));
  const Result found = equilibria(model);
  REQUIRE(found.rows.size() == 2);
  CHECK(found.at("N") == near(1.5, 1e-7));
  CHECK(found.at("eigenvalue_re") == near(-0.5, 1e-5));
  CHECK(found.at("eigenvalue_im") == 0);
  CHECK(found.at("eigenvalue_re", 1) == near(std::exp(1.5), 1e-7));
  const Result branches = continued(model, {{"r", -0.5, 2.7}});
  CHECK(branches.warnings.empty());
  CHECK(branches.points("transcritical").at("r") == Approx(0).margin(1e-7));
  CHECK(branches.points("flip").at("r") == near(2, 1e-5));
}

TEST_CASE("The delayed Ricker map has a torus where r s = 1") {
  const Model model = compile_text(R"(
time discrete
param r = 0.5
param s = 1
environment {
  state N = 0.1
  state last = 0.1
  next N = N * exp(s * (r - last))
  next last = N
})");
  const Result torus = continued(model, {{"r", 0.2, 1.5}}).points("torus");
  CHECK(torus.at("r") == near(1, 1e-7));
  CHECK(torus.at("frequency") == near(std::numbers::pi / 3, 1e-7));
  const Result curve = continued(model, {{"r", 0.2, 1.5}, {"s", 0.5, 3}}).points("torus");
  REQUIRE(curve.rows.size() > 20);
  for (std::size_t row = 0; row < curve.rows.size(); ++row) {
    CHECK(curve.at("r", row) * curve.at("s", row) == near(1, 1e-6));
  }
}

TEST_CASE("The harvested fish have their steady season") {
  const Result found = equilibria(compile_file("harvested_fish"));
  REQUIRE(found.rows.size() == 2);
  CHECK(found.at("R") == near(1.855578e-5, 1e-6));
  CHECK(found.at("number") == near(2637531, 1e-6));
  CHECK(found.at("adults") == near(123642.9, 1e-6));
  CHECK(found.at("stable") == 1);
}

TEST_CASE("Under fishing the steady season is unstable, and repeats all the same") {
  const Model model = compile_file("harvested_fish");
  const Result found = equilibria(model, {"fished"});
  CHECK(found.at("stable") == 0);
  CHECK(found.at("yield", 1) == 0);
  Result course;
  const Snapshot start = equilibrium_state(model, {"fished"}, 1, {}, {});
  run_on("ebt", model, {"fished"}, {.until = 90, .every = 90}, {course}, {&start, true});
  for (const char* name : {"R", "yield", "number", "biomass"}) {
    CHECK(course.at(name, 1) == near(found.at(name), 1e-6));
  }
}

TEST_CASE("Seasonal demography solves the Euler-Lotka equation") {
  const Model model = compile_text(R"(
param Y = 10
param eggs = 3
season Y
population p {
  mortality = 0.1
  at end { drop below 1; spawn if age > 1.5 * Y then eggs * exp(-sum(i in p: 1)) else 0 }
})");
  // With s the survival of a season: lambda^2 - s lambda = eggs s^2.
  const double s = std::exp(-1);
  const double lambda = s * (1 + std::sqrt(13)) / 2;
  const Result rates = rates_of(model);
  CHECK(rates.at("R0") == near(3 * s * s / (1 - s), 1e-9));
  CHECK(rates.at("lambda") == near(lambda, 1e-9));
  CHECK(rates.at("growth_rate") == near(std::log(lambda) / 10, 1e-8));
  const Result slopes = sensitivities(model);
  CHECK(slopes.at("sensitivity", 0) == near(-0.1 * lambda, 1e-5));
  CHECK(slopes.at("sensitivity", 1) == near(s / std::sqrt(13), 1e-5));
}

TEST_CASE("Maps that are forced or random are refused") {
  const auto [text, reason] = GENERATE(table<std::string, std::string>(
      {{"time discrete\nenvironment { state R = 1; next R ~ normal(R, 1) }", "random"},
       {"time discrete\nenvironment { state R = 1; next R = sin(time) }", "by time"},
       {"season 1\nenvironment { state R = 1; R' = (time > 5) - R }", "by time"},
       {"season 1\npopulation p { fecundity = 1; mortality = 1 }", "all through the season"}}));
  CHECK_THROWS_WITH(equilibria(compile_text(text)),
                    Catch::Contains(reason) && Catch::Contains(":2:"));
}

}  // namespace
}  // namespace pspm::test
