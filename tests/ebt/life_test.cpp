#include <cmath>

#include "ebt/simulated.hpp"
#include "runtime/support/text.hpp"

namespace pspm::test {

TEST_CASE("a life is lived in the start environment, alone") {
  const auto model = model_of(R"(
    environment { state R = 2; R' = -R; every 1 { R = 0 } }
    population p { state size = 0; size' = R - size; fecundity = 3
      mortality = 0.5 + sum(i in p: 1); dies when age >= 4; start { density = 9; size = 1 } })");
  const auto life = live(model);
  CHECK(names_of(life.table.headings) ==
        std::vector<std::string>{"age", "size", "survival", "offspring"});
  CHECK_THAT(life.last("age"), within(1e-12, 4));
  CHECK_THAT(life.last("size"), within(1e-7, 2 * (1 - std::exp(-4))));
  CHECK_THAT(life.last("survival"), within(1e-7, std::exp(-2)));
  CHECK_THAT(life.last("offspring"), within(1e-7, 6 * (1 - std::exp(-2))));
  CHECK_THAT(live(model, {}, {.environment = {{"R", 5}}}).last("size"),
             within(1e-7, 5 * (1 - std::exp(-4))));
  CHECK(live(model, {.until = 1}).last("age") == 1);
}

TEST_CASE("a life counts what is spawned at season ends") {
  const auto life = live(model_of(R"(season 1
    population p { at end { let brood = 4; survive 0.5; spawn brood } })"));
  CHECK_THAT(life.last("offspring"), within(1e-9, 4));
}

TEST_CASE("a life goes on through a transition") {
  const auto life = live(model_of(R"(
    population larva { transition to adult = 1; mortality = 1 }
    population adult { fecundity to larva = 3; mortality = 0.5 })"));
  CHECK_THAT(life.last("offspring"), within(1e-5, 3));
}

TEST_CASE("a life has one last row, on the threshold that ends it") {
  const std::string death = GENERATE("age > 8", "age >= 8", "x > 4", "x >= 4");
  CAPTURE(death);
  const auto model = model_of("population p { state x = 0; x' = 0.5; dies when " + death + " }");
  CHECK(live(model, {.every = 4})["age"] == std::vector<double>{0, 4, 8});
  CHECK_THAT(live(model, {.every = 3}).last("age"), within(1e-14, 8));
}

TEST_CASE("a life without end is cut short with a warning") {
  const auto life = live(model_of("population p { fecundity = 1 }; defaults { until = 7 }"));
  CHECK(life.last("age") == 7);
  CHECK(life.warnings.size() == 1);
}

TEST_CASE("the standard DEB animal grows as von Bertalanffy says") {
  const auto model = model_of(R"(import deb
    population animal : deb { let f = 0.8; param h_a = 0; param h_b = 0.001 })");
  const auto life = live(model, {.until = 3000, .every = 100});
  // Once its reserve density has settled at f.
  const double g = 2800 * 0.02 / (0.8 * 22.5);
  const double rate = 18.0 / 2800 * g / (3 * (0.8 + g));
  const auto gap = [&](double age) { return 0.8 - life.at(age, "L"); };
  CHECK_THAT(gap(2000) / gap(1000), within(1e-5, std::exp(-1000 * rate)));
  // Reproduction is what is left of the mobilised energy, e L^2 (g L_m + L) p_Am / (g + e) here.
  const double length = life.at(2900, "L");
  const double mobilised = 0.8 * length * length * (g + length) * 22.5 / (g + 0.8);
  const double eggs = (life.at(3000, "offspring") - life.at(2800, "offspring")) / 200;
  CHECK_THAT(eggs, within(3e-3, 0.95 * (0.2 * mobilised - 0.002 * 50) / 2 * std::exp(-2.9)));
}

}  // namespace pspm::test
