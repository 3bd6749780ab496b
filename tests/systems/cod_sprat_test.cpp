#include "reference/cod_sprat.hpp"

#include <random>

#include "compiler/probe.hpp"
#include "ebt/simulated.hpp"
#include "systems/shipped.hpp"

namespace pspm::test {

namespace by_hand = reference::cod_sprat;

TEST_CASE("the compiled rates of cod and sprat are the hand-written ones") {
  Probe probe(shipped_text("cod_sprat"));
  std::mt19937 random(GENERATE(1, 2, 3));
  std::uniform_real_distribution unit;
  by_hand::Community community{
      {std::pow(10, -3 * unit(random)), unit(random), unit(random)}, {}, {}};
  std::ranges::copy(
      Numbers{community.resources.Z_S, community.resources.Z_C, community.resources.B},
      &probe.globals[first_variable_slot]);
  for (const int table : {0, 1}) {
    for (int i = 0; i < 41; ++i) {
      const double x = std::pow(10, (table == 0 ? 4.5 : 7) * unit(random) - 3.5);
      const bool spawner = unit(random) < 0.4;
      const bool is_egg = i == 0;
      const by_hand::Cohort fish{0.01 * unit(random),
                                 is_egg ? 1.0 : 100.0,
                                 x,
                                 x * (1.2 * unit(random) - 0.1),
                                 spawner ? x * unit(random) / 2 : 0,
                                 spawner};
      (table == 0 ? community.sprat : community.cod).push_back(fish);
      probe.add_row(table, {fish.N, fish.age, is_egg ? 0.0 : 1.0, x, fish.y_f, fish.y_g,
                            spawner ? 1.0 : 0.0});
    }
  }
  const auto expected = by_hand::rates({}, community);
  const auto rate = [&](const Formula& formula) {
    return probe.values(formula.value, Backend::native);
  };
  CHECK_THAT(rate(probe.model.environment[0].rate)[0], within(1e-10, expected.resources.Z_S));
  CHECK_THAT(rate(probe.model.environment[1].rate)[0], within(1e-10, expected.resources.Z_C));
  CHECK_THAT(rate(probe.model.environment[2].rate)[0], within(1e-10, expected.resources.B));
  for (const int table : {0, 1}) {
    const Population& species = probe.model.populations[table];
    const auto& theirs = table == 0 ? expected.sprat : expected.cod;
    using Rates = by_hand::CohortRates;
    CHECK(worst_difference(rate(species.variables[0].rate), theirs, &Rates::x_growth) < 1e-9);
    CHECK(worst_difference(rate(species.variables[1].rate), theirs, &Rates::y_f_growth) < 1e-9);
    CHECK(worst_difference(rate(species.variables[2].rate), theirs, &Rates::y_g_growth) < 1e-9);
    CHECK(worst_difference(rate(species.mortality), theirs, &Rates::mortality) < 1e-9);
  }
}

TEST_CASE("the trajectories of cod and sprat are the hand-written ones") {
  const std::string scenario = GENERATE("sprat_alone", "partial_shift", "complete_shift");
  CAPTURE(scenario);
  const auto expected =
      by_hand::simulate(by_hand::scenario(scenario), {.until = 2500, .every = 50, .rtol = 1e-10});
  const auto run = simulate(compile_file("cod_sprat"), {.until = 2500, .every = 50}, {scenario});
  CHECK(worst_difference(run["Z_S"], expected, &by_hand::Row::Z_S) < 1e-5);
  CHECK(worst_difference(run["B"], expected, &by_hand::Row::B) < 1e-5);
  CHECK(worst_difference(run["sprat_biomass"], expected, &by_hand::Row::sprat_biomass) < 1e-5);
  CHECK(worst_difference(run["cod_biomass"], expected, &by_hand::Row::cod_biomass) < 1e-5);
  CHECK(worst_difference(run["cod_number"], expected, &by_hand::Row::cod_number) < 1e-5);
}

TEST_CASE("cod and sprat have their reference values") {
  const auto [scenario, time, values] = GENERATE(table<std::string, double, Numbers>({
      {"sprat_alone", 260, {4.711119, 5, 15, 0.6451681, 0, 154.0875, 0}},
      {"sprat_alone", 5000, {0.006895958, 5, 15, 6.388925, 0, 4.473652, 0}},
      {"sprat_alone", 5250, {0.03091045, 5, 15, 8.420795, 0, 2472.723, 0}},
      {"partial_shift",
       225,
       {4.683238, 5, 14.91136, 0.7764457, 0.006488873, 0.03245660, 5.091564e-5}},
      {"partial_shift",
       1000,
       {0.007164472, 4.890629, 1.540492, 6.163989, 1.239740, 4.529188, 0.05051480}},
      {"partial_shift",
       2500,
       {0.006864173, 0.09448953, 0.05550249, 6.232323, 12.78260, 4.645104, 2.325982}},
      {"complete_shift",
       1000,
       {0.006863084, 4.886347, 10.18572, 6.226510, 0.4070058, 4.651617, 0.03628688}},
      {"complete_shift",
       2500,
       {0.006881073, 2.097221, 0.04408312, 6.318709, 9.744914, 4.549619, 0.9503154}},
  }));
  const auto run = simulate(compile_file("cod_sprat"), {.until = time}, {scenario});
  const std::array names{"Z_S",         "Z_C",          "B",         "sprat_biomass",
                         "cod_biomass", "sprat_number", "cod_number"};
  for (std::size_t i = 0; i < values.size(); ++i) {
    CAPTURE(scenario, time, names[i]);
    CHECK_THAT(run.last(names[i]), within(1e-4, values[i]));
  }
}

TEST_CASE("grazed zooplankton stay positive at a loose tolerance") {
  const double rtol = GENERATE(1e-2, 1e-3, 1e-4);
  const auto run = simulate(compile_file("cod_sprat"), {.every = 250, .rtol = rtol});
  CHECK(std::ranges::min(run["Z_S"]) > 0);
  CHECK_THAT(run.at(2500, "sprat_biomass"), within(10 * rtol, 6.232323));
}

TEST_CASE("starving sprat burn their gonads") {
  const auto run = simulate(compile_file("cod_sprat"), {.until = 250},
                            {"sprat_alone",
                             {{"sigma", 10},
                              {"sprat.N_start", 3},
                              {"sprat.l_start", 9.5},
                              {"sprat.q_G", 0.5},
                              {"sprat.q_Y", 0.45}}});
  CHECK_THAT(run.last("Z_S"), within(1e-4, 0.07194386));
  CHECK_THAT(run.last("sprat_biomass"), within(1e-4, 7.904016));
  CHECK_THAT(run.last("sprat_number"), within(1e-4, 4754.242));
}

TEST_CASE("specialist cod persist but do not establish from rarity, and generalists do") {
  const auto model = compile_file("cod_sprat");
  const auto cod_at = [&](double time, const std::string& scenario, double at_first) {
    return simulate(model, {.until = time}, {scenario, {{"cod.N_start", at_first}}})
        .last("cod_biomass");
  };
  CHECK(cod_at(1500, "complete_shift", 1e-6) == 0);
  CHECK(cod_at(10000, "complete_shift", 1e-6) == 0);
  CHECK(cod_at(25000, "complete_shift", 1e-4) > 0.1);
  CHECK(cod_at(15000, "partial_shift", 1e-8) > 0.8);
}

TEST_CASE("the biomass that cod eat is the biomass that sprat lose") {
  const auto run = simulate("extends \"" PSPM_SOURCE_DIR R"(/models/cod_sprat.pspm"
    output eaten = sum(j in cod: j.feeding * j.I_F)
    output lost = sum(i in sprat: i.feeding * i.P * i.w))",
                            {.until = 2500});
  const auto eaten = run["eaten"];
  const auto lost = run["lost"];
  CHECK(std::ranges::max(eaten) > 1e-3);
  for (std::size_t row = 0; row < eaten.size(); ++row) {
    REQUIRE_THAT(lost[row], within(1e-12, eaten[row]));
  }
}

}  // namespace pspm::test
