#include "reference/daphnia.hpp"

#include <cmath>
#include <random>
#include <set>

#include "compiler/probe.hpp"
#include "ebt/simulated.hpp"
#include "systems/shipped.hpp"

namespace pspm::test {

namespace by_hand = reference::daphnia;

TEST_CASE("daphnia's compiled rates are the hand-written ones in every starvation branch") {
  const double phi = GENERATE(0.0, 0.5, 1.0);
  Probe probe(shipped_text("daphnia"), {.settings = {.values = {{"phi", phi}}}});
  const Population& daphnia = probe.model.populations[0];
  std::mt19937 random(1);
  std::uniform_real_distribution unit;
  std::vector<by_hand::Individual> animals;
  for (int i = 0; i < 37; ++i) {
    animals.push_back({0.5 + 7 * unit(random), unit(random) < 0.5});
    probe.add_row(0, {1, 0, animals.back().adult ? 1.0 : 0.0, animals.back().length});
  }
  std::set<std::tuple<bool, bool, bool>> branches;
  for (int trial = 0; trial < 60; ++trial) {
    const double algae = probe.globals[first_variable_slot] = std::pow(10, -2.5 * unit(random));
    const auto growth = probe.values(daphnia.variables[0].rate.value, Backend::native);
    const auto fecundity = probe.values(daphnia.flows[0].value, Backend::native);
    const auto mortality = probe.values(daphnia.mortality.value, Backend::native);
    const auto dead = probe.values(daphnia.deaths[0].value, Backend::native);
    for (std::size_t i = 0; i < animals.size(); ++i) {
      const auto expected = by_hand::rates({.phi = phi}, animals[i], algae);
      REQUIRE((dead[i] == 1) == expected.starved);
      if (!expected.starved) {
        REQUIRE_THAT(growth[i], within(1e-10, expected.growth));
        REQUIRE_THAT(fecundity[i], within(1e-10, expected.fecundity));
        REQUIRE_THAT(mortality[i], within(1e-10, expected.mortality));
      }
      branches.emplace(expected.starved, expected.growth > 0, expected.mortality > 0.03);
    }
  }
  // Fed, too large to grow, and dead; with fixed growth also growing at the cost of reproduction.
  CHECK(branches.size() == (phi < 1 ? 4 : 3));
}

TEST_CASE("daphnia's trajectories are the hand-written ones") {
  const auto [phi, zeta] = GENERATE(table<double, double>({{1, 1}, {0.5, 1}, {0, 1}, {0.9, 0.1}}));
  const auto [rtol, agreement] = GENERATE(table<double, double>({{1e-9, 1e-6}, {1e-6, 2e-4}}));
  CAPTURE(phi, rtol);
  const auto run = simulate(compile_file("daphnia"), {.until = 100, .every = 0.77, .rtol = rtol},
                            {.values = {{"phi", phi}, {"zeta", zeta}}});
  const auto expected =
      by_hand::simulate({.phi = phi, .zeta = zeta}, {.until = 100, .every = 0.77, .rtol = 1e-9});
  // Where newborns starve, the two differ in how they treat the open cohort.
  CHECK(worst_difference(run["R"], expected, &by_hand::Row::R) < (phi == 0 ? 1e-3 : agreement));
}

TEST_CASE("daphnia settles on its equilibrium") {
  const auto model = compile_file("daphnia");
  const auto run = simulate(model, {.until = 1000, .every = 10}, {.scenario = "stable"});
  CHECK_THAT(run.at(20, "R"), within(1e-3, 0.03952));
  CHECK_THAT(run.at(50, "R"), within(1e-3, 0.035512));
  CHECK_THAT(run.at(100, "R"), within(1e-3, 0.036277));
  CHECK_THAT(run.last("R"), within(2.4e-5, by_hand::equilibrium({.phi = 0.5}).R));
  CHECK(simulate(model, {.until = 1000, .every = 33.33}, {.scenario = "stable"}).last("R") ==
        run.last("R"));
}

TEST_CASE("daphnia's cycles have their period and range") {
  const auto [phi, zeta, period, low, high] =
      GENERATE(table<double, double, double, double, double>(
          {{1, 1, 53.64, 0.07107, 0.11006}, {0.9, 0.1, 55.58, 0.07783, 0.12776}}));
  const auto run = simulate(compile_file("daphnia"), {.until = 1500, .every = 0.1},
                            {.values = {{"phi", phi}, {"zeta", zeta}}});
  const auto all = run["R"];
  const auto algae = std::span(all).last(5000);
  std::vector<double> rises;
  for (std::size_t i = 1; i < algae.size(); ++i) {
    if (const double middle = (low + high) / 2; algae[i - 1] < middle && algae[i] >= middle) {
      rises.push_back(0.1 * static_cast<double>(i));
    }
  }
  CHECK_THAT((rises.back() - rises.front()) / static_cast<double>(rises.size() - 1),
             within(1e-3, period));
  CHECK_THAT(std::ranges::min(algae), within(1e-3, low));
  CHECK_THAT(std::ranges::max(algae), within(1e-3, high));
}

TEST_CASE("daphnia's life at full food has the closed form") {
  const auto life = live(compile_file("daphnia"));
  CHECK_THAT(life.last("offspring"), within(1e-7, 37.05829880));
  CHECK_THAT(life.at(10, "length"), within(1e-7, by_hand::length_at_age({}, 0.5, 10)));
}

TEST_CASE("fish that eat nothing leave daphnia as it is") {
  const auto model = compile_file(PSPM_SOURCE_DIR "/tests/examples/daphnia_with_fish.pspm");
  const auto plain = by_hand::simulate({}, {.until = 50}).back().R;
  CHECK_THAT(simulate(model, {.until = 50}, {.values = {{"predation", 0}}}).last("R"),
             within(1e-4, plain));
  CHECK(std::abs(simulate(model, {.until = 50}).last("R") / plain - 1) > 1e-3);
}

}  // namespace pspm::test
