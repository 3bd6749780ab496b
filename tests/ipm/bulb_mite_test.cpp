// The expected numbers come from the paper's example, and from its equations worked out apart from
// this engine; docs/ipm.md lists them.
#include "reference/bulb_mite.hpp"

#include <fmt/format.h>

#include "ipm/support.hpp"

namespace pspm::ipm {
namespace {

constexpr Scheme midpoint{.rule = Scheme::Rule::midpoint};

Settings with(std::map<std::string, double> values) { return {.values = std::move(values)}; }

}  // namespace

TEST_CASE("the mite has its known growth rates", "[ipm]") {
  struct Case {
    Settings settings;
    double lambda, R0, generation_time, mean_length;
    Scheme scheme = {};
  };
  const Case known = GENERATE(values<Case>({
      {{}, 1.314129, 468.9120, 22.51462, 0.266598},
      {with({{"shrink", 0}}), 1.314129, 469.8585, 22.52200, 0.266598},
      {with({{"EY", 0.85}, {"sigma_Y", 0.5}}), 1.184314, 233.5803, 32.23821, 0.249286},
      {with({{"EY", 0.64}, {"sigma_Y", 0.1}}), 1.082877, 57.78561, 50.95030, 0.224488},
      {with({{"EY", 0.35}}), 0.997394, 0.670859, 152.9725, 0.214991},
      {with({{"EY_ref", 0.95}}), 1.445980, 580.1118, 17.25446, 0.276979},
      {{"toy"}, 1.303964, 367.8471, 22.25876, 0.239555},
      {{"toy"}, 1.098793, 71.19043, 45.27401, 0.249697, midpoint},
  }));
  Study study("bulb_mite", known.settings, known.scheme);
  const Demography found = study.demography();
  const Rates rates = found.rates();
  CHECK(rates.lambda == near(known.lambda, 1e-5));
  CHECK(rates.R0.value() == near(known.R0, 1e-5));
  CHECK(rates.generation_time.value() == near(known.generation_time, 1e-5));
  const ResultTable bins = study.structure();
  CHECK(dot(bins.column("L"), bins.column("stable").data()) == near(known.mean_length, 1e-5));
  CHECK(study.warnings.empty() == known.settings.scenario.empty());
}

TEST_CASE("the mite's growth rate depends on rule and mesh as it should", "[ipm]") {
  using Case = std::tuple<double, double, double, bool, double, double>;
  const auto [food, sd, bins, at_midpoints, lambda, R0] = GENERATE(values<Case>({
      {0.95, 0.3, 200, true, 1.31407, 468.88},
      {0.95, 0.3, 1000, false, 1.31194, 468.11},
      {0.64, 0.1, 200, true, 1.07867, 55.460},
      {0.64, 0.1, 1000, false, 1.08294, 57.839},
      {0.64, 0.02, 200, false, 1.07362, 51.525},
      {0.64, 0.02, 200, true, 1.07178, 48.800},
      {0.64, 0.02, 1000, false, 1.08269, 57.803},
  }));
  Study study("bulb_mite", with({{"EY", food}, {"sigma_Y", sd}, {"bins", bins}}),
              at_midpoints ? midpoint : Scheme{});
  const Rates rates = study.demography().rates();
  CHECK(rates.lambda == near(lambda, 1e-5));
  CHECK(fmt::format("{:.5g}", rates.R0.value()) ==
        fmt::format("{:.5g}", R0));  // as many as are known
  CHECK(study.warnings.empty() == (food == 0.95 || bins == 1000));
}

TEST_CASE("the toy mite has the published matrix", "[ipm]") {
  const auto check = [](const Scheme& scheme, const Values& diagonal) {
    Study study("bulb_mite", {"toy"}, scheme);
    const ResultTable kernel = study.kernel();
    const Values eggs{0, 0, 0, 0, 9, 13, 17, 22, 27, 33};
    for (std::size_t i = 0; i < 10; ++i) {
      CHECK(kernel.column("survival")[11 * i] * std::exp(0.03) == Approx(diagonal[i]).margin(5e-4));
      CHECK(std::round(kernel.column("fecundity")[10 * i]) == eggs[i]);
    }
    CHECK(total(kernel.column("elasticity")) == near(1));
  };
  check({}, {0.632, 0.703, 0.768, 0.823, 0.868, 0.903, 0.927, 0.942, 0.947, 0.960});
  check(midpoint, {0.787, 0.889, 0.945, 0.974, 0.988, 0.994, 0.997, 0.999, 0.999, 0.999});
  CHECK_THAT(
      Study("bulb_mite", {"toy"}).demography().stable(),
      Catch::Approx(Values{0.483, 0.278, 0.143, 0.064, 0.024, 0.007, 0.002, 0, 0, 0}).margin(5e-4));
}

TEST_CASE("the mite's demography is that of the dense reference", "[ipm]") {
  const auto [food, shrinks] = GENERATE(std::pair(0.95, true), std::pair(0.8, false));
  const auto expected = reference::bulb_mite::demography({.EY = food, .shrink = shrinks});
  Study study("bulb_mite", with({{"EY", food}, {"shrink", shrinks}}));
  const Demography found = study.demography();
  const Rates rates = found.rates();
  CHECK(rates.lambda == near(expected.lambda));
  CHECK(rates.R0.value() == near(expected.R0));
  CHECK(rates.life_expectancy.value() == near(expected.life_expectancy));
  CHECK_THAT(found.stable(), Catch::Approx(expected.stable).margin(1e-11).epsilon(0));
  CHECK_THAT(found.reproductive_value(), Catch::Approx(expected.value).epsilon(1e-8));
  ResultTable course;
  life(study.model, study.parameters, {}, {.until = 1200}, course);
  CHECK(course.column("offspring").back() == near(expected.R0));
  CHECK(course.column("survival")[50] == near(std::exp(-0.03 * 50)));
}

TEST_CASE("mites that grow less than half a bin never mature, and that is said", "[ipm]") {
  Study study("bulb_mite", with({{"EY", 0.5}, {"sigma_Y", 0}}));
  const Rates rates = study.demography().rates();
  CHECK(rates.R0.value() == 0);
  CHECK(rates.lambda == near(std::exp(-0.03)));
  CHECK_FALSE(rates.generation_time);
  CHECK_THAT(study.warnings, Catch::Contains("too wide") && Catch::Contains("more than 200 bins"));
}

TEST_CASE("the mite's sensitivities match differences over several bins", "[ipm]") {
  // Each step moves the birth length or the length at puberty by exactly four bins either way.
  static constexpr double shift = 4 * (1.1088 - 0.15) / 600;
  const auto [name, value, step] =
      GENERATE(table<std::string, double, double>({{"L_b", 0.166, shift},
                                                   {"c_p", 0.539, shift / (1.008 * 0.95)},
                                                   {"mu", 0.03, 1e-4},
                                                   {"sigma_Y", 0.3, 1e-3},
                                                   {"EY", 0.95, shift / (1.008 * 0.539)}}));
  CAPTURE(name);
  const auto lambda = [&](double at) {
    return Study("bulb_mite", with({{"bins", 600}, {name, at}})).demography().lambda();
  };
  const double difference = (lambda(value + step) - lambda(value - step)) / (2 * step);
  CHECK(Study("bulb_mite", with({{"bins", 600}})).sensitivity(name) == near(difference, 0.01));
}

TEST_CASE("the mites with a resource have their known course", "[ipm]") {
  using Case = std::tuple<std::string, double, double, double, double, double, double>;
  const auto [name, value, time, X, EY, juveniles, adults] = GENERATE(values<Case>({
      {"rho", 0.1, 0, 4, 0.444444, 0.34, 1.66},
      {"rho", 0.1, 1, 3.957978, 0.441838, 13.29583, 1.614018},
      {"rho", 0.1, 100, 3.018809, 0.376466, 40.79088, 0.661973},
      {"rho", 0.1, 1500, 2.807683, 0.359605, 67.87023, 1.647998},
      {"I_max", 0.09, 1500, 3.352321, 0.401364, 36.56779, 0.886472},
      {"I_max", 0.2, 1500, 1.016453, 0.168946, 189.1690, 4.739465},
      {"I_max", 0.3, 3, 0, 0, 696.2591, 58.15952},
      {"I_max", 0.3, 4, 0.4, 0.0740741, 0, 0},
  }));
  CAPTURE(name, value, time);
  const ResultTable course = Study("bulb_mite_resource", with({{name, value}})).run(time);
  CHECK(course.column("X").back() == near(X, 1e-5));
  CHECK(course.column("EY").back() == near(EY, 1e-5));
  CHECK(course.column("juveniles").back() == near(juveniles, 1e-5));
  CHECK(course.column("adults").back() == near(adults, 1e-5));
}

TEST_CASE("a faster resource feeds more mites at the same level", "[ipm]") {
  const Model model = compile_file("bulb_mite_resource");
  Snapshot state;
  ResultTable course;
  for (int step = 1; step <= 20; ++step) {
    state = test::run_on("ipm", model, with({{"rho", 0.05 * step}}),
                         {.until = 1500 * step, .every = 1500}, {course},
                         {step > 1 ? &state : nullptr});
  }
  CHECK(course.column("X").back() == near(2.807682, 1e-4));
  CHECK(course.column("EY").back() == near(0.359605, 1e-4));
  CHECK(course.column("juveniles").back() == near(678.7032, 1e-4));
  CHECK(course.column("adults").back() == near(16.47996, 1e-4));
}

}  // namespace pspm::ipm
