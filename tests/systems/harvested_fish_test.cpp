#include "reference/harvested_fish.hpp"

#include <random>

#include "compiler/probe.hpp"
#include "ebt/simulated.hpp"
#include "systems/shipped.hpp"

namespace pspm::test {

namespace by_hand = reference::harvested_fish;

namespace {

Settings in_scenario(const std::string& name) {
  return {.scenario = name == "default" ? "" : name};
}

}  // namespace

TEST_CASE("the harvested fish's compiled rates are the hand-written ones") {
  Probe probe(shipped_text("harvested_fish"));
  const Population& fish = probe.model.populations[0];
  std::mt19937 random(2);
  std::uniform_real_distribution unit;
  std::vector<by_hand::Individual> each;
  for (int i = 0; i < 101; ++i) {
    const double x = std::pow(10, 5 * unit(random) - 3);
    each.push_back({x, x * (1.3 * unit(random) - 0.1), 110});
    probe.add_row(0, {1, 0, 0, x, each.back().y, 0, 110});
  }
  for (const double resource : {1e-7, 2e-5, 3e-3}) {
    probe.globals[first_variable_slot] = resource;
    const auto x_growth = probe.values(fish.variables[0].rate.value, Backend::native);
    const auto y_growth = probe.values(fish.variables[1].rate.value, Backend::native);
    const auto mortality = probe.values(fish.mortality.value, Backend::native);
    for (std::size_t i = 0; i < each.size(); ++i) {
      const auto expected = by_hand::rates({}, each[i], resource);
      REQUIRE_THAT(x_growth[i], within(1e-10, expected.x_growth));
      REQUIRE_THAT(y_growth[i], within(1e-10, expected.y_growth));
      REQUIRE_THAT(mortality[i], within(1e-10, expected.mortality));
    }
  }
}

TEST_CASE("the harvested fish's trajectories are the hand-written ones") {
  const std::string scenario = GENERATE("default", "fished", "cyclic");
  const bool evolving = GENERATE(false, true);
  CAPTURE(scenario, evolving);
  auto parameters = by_hand::scenario(scenario);
  parameters.evolving = evolving;
  const auto expected = by_hand::simulate(parameters, {.until = 1080, .every = 15, .rtol = 1e-10});
  const auto run = simulate(compile_file(evolving ? "harvested_fish_evolving" : "harvested_fish"),
                            {.until = 1080, .every = 15}, in_scenario(scenario));
  CHECK(worst_difference(run["R"], expected, &by_hand::Row::R) < 1e-5);
  CHECK(worst_difference(run["number"], expected, &by_hand::Row::number) < 1e-5);
  CHECK(worst_difference(run["biomass"], expected, &by_hand::Row::biomass) < 1e-5);
  CHECK(worst_difference(run["yield"], expected, &by_hand::Row::yield) < 1e-5);
}

TEST_CASE("the harvested fish has its reference values") {
  const auto [model, scenario, time,
              values] = GENERATE(table<std::string, std::string, double, Numbers>({
      {"", "default", 45, {1.942693e-5, 532591.8, 4166311, 0, 0}},
      {"", "default", 180, {5.928665e-5, 2631132, 8149156, 80459.61, 0}},
      {"", "default", 9000, {1.855578e-5, 2637531, 7553696, 123642.9, 0}},
      {"", "fished", 450, {2.048139e-5, 1319125, 4449924, 32437.25, 2173003}},
      {"", "fished", 9000, {2.335000e-5, 1268920, 4685199, 20010.48, 2111862}},
      {"", "cyclic", 720, {1.000844e-5, 6044903, 1.187763e7, 0, 0}},
      {"", "cyclic", 12000, {6.163512e-5, 6.788659e8, 1.543944e7, 506453.5, 0}},
      {"_evolving", "default", 450, {1.828407e-5, 2439501, 7385331, 153332.4, 0, 109.4706}},
      {"_evolving", "fished", 4500, {2.380831e-5, 1599126, 4954502, 101845.2, 2113433, 105.1717}},
  }));
  const auto run =
      simulate(compile_file("harvested_fish" + model), {.until = time}, in_scenario(scenario));
  const std::array names{"R", "number", "biomass", "adults", "yield", "mean_l_mat"};
  for (std::size_t i = 0; i < values.size(); ++i) {
    CAPTURE(model, scenario, time, names[i]);
    CHECK_THAT(run.last(names[i]), within(1e-4, values[i]));
  }
}

TEST_CASE("the unfished stock is steady, and the cyclic one repeats every third season") {
  const auto model = compile_file("harvested_fish");
  const auto steady = simulate(model, {.every = 90});
  CHECK_THAT(steady.at(8910, "biomass"), within(1e-6, steady.last("biomass")));
  CHECK(steady.summary.end.populations[0].rows() == 13);
  const auto cyclic = simulate(model, {.every = 120}, {.scenario = "cyclic"});
  CHECK_THAT(cyclic.at(11640, "number"), within(1e-4, cyclic.last("number")));
  CHECK(cyclic.at(11760, "number") < cyclic.last("number") / 10);
  CHECK(cyclic.at(11880, "number") < cyclic.last("number") / 10);
}

TEST_CASE("early maturation outlasts a long fishery, and not a short one") {
  const auto [stop, at_stop, at_end] =
      GENERATE(table<double, double, double>({{4500, 91.0, 92.45}, {18000, 81.0, 69.0}}));
  const auto run = simulate(compile_file("harvested_fish_evolving"),
                            {.until = 90000, .every = 4500, .rtol = 1e-4},
                            {"fished", {{"l_mat", 95}, {"t_stop", stop}}});
  CHECK_THAT(run.at(stop, "mean_l_mat"), within(1e-3, at_stop));
  CHECK_THAT(run.last("mean_l_mat"), within(1e-3, at_end));
}

TEST_CASE("the pond has its reference values") {
  const auto run = simulate(compile_file(PSPM_SOURCE_DIR "/tests/examples/pond.pspm"), {});
  CHECK_THAT(run.at(500, "Z"), within(1e-6, 0.7005258));
  CHECK_THAT(run.at(500, "catch"), within(1e-6, 0.03608401));
  CHECK_THAT(run.at(500, "roach_biomass"), within(1e-6, 3.577097));
  CHECK_THAT(run.at(500, "perch_biomass"), within(1e-6, 0.3205570));
}

}  // namespace pspm::test
