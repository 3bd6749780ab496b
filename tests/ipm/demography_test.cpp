#include <numbers>

#include "ipm/support.hpp"

namespace pspm::ipm {
namespace {

// Every individual breeds once, at the last age, and dies.
const std::string semelparous = R"(
  param last = 1; param seeds = 8; param s = 0.5
  population plant {
    state age = 0 in 0..last integer
    next age = age + 1
    survival = if age < last then s else 0
    fecundity = if age == last then seeds else 0
  })";

}  // namespace

TEST_CASE("the seed bank has its known growth rate", "[ipm]") {
  Study study(PSPM_SOURCE_DIR "/tests/examples/seed_bank.pspm");
  const Rates rates = study.demography().rates();
  CHECK(rates.lambda == near(1.0310819, 1e-7));
  CHECK(rates.R0.value() == near(1.3194858, 1e-7));
  const Values plants = study.run(100).column("plants");
  CHECK(plants[100] / plants[99] == near(rates.lambda));
  CHECK(study.warnings.empty());
}

TEST_CASE("a Leslie matrix has its closed-form eigenvalues", "[ipm]") {
  // lambda^3 = 2 lambda + 1, whose roots are the golden ratio, -1 and -0.618.
  Study study(R"(
    param s0 = 0.5; param s1 = 0.25; param f1 = 4; param f2 = 2 * f1
    population p {
      state age = 0 in 0..2 integer
      next age = age + 1
      survival = cases { age == 0 => s0; age == 1 => s1; else => 0 }
      fecundity = cases { age == 1 => f1; age == 2 => f2; else => 0 }
    })");
  constexpr double phi = std::numbers::phi;
  const Rates rates = study.demography().rates();
  CHECK(rates.lambda == near(phi, 1e-14));
  CHECK(rates.R0.value() == near(3));
  CHECK(rates.generation_time.value() == near(std::log(3) / std::log(phi)));
  CHECK(rates.damping_ratio.value() == near(phi));
  CHECK(rates.life_expectancy.value() == near(1.625));
  const double slope = 3 * phi * phi - 2;
  CHECK(study.sensitivity("s0") == near((4 * phi + 2) / slope));
  CHECK(study.sensitivity("f2") == near(0.125 / slope));
  CHECK(study.sensitivity("f1") == near((0.5 * phi + 0.25) / slope));
  study.settings.values["f2"] = 8;
  CHECK(study.sensitivity("f1") == near(0.5 * phi / slope));
}

TEST_CASE("periodic life cycles of any length have a growth rate", "[ipm]") {
  const double last = GENERATE(1, 16, 150);
  Study study(semelparous, {.values = {{"last", last}}});
  const Rates rates = study.demography().rates();
  const double R0 = 8 * std::pow(0.5, last);
  CHECK(rates.R0.value() == near(R0));
  CHECK(rates.lambda == near(std::pow(R0, 1 / (last + 1))));
  CHECK(rates.generation_time.value() == near(last + 1, 1e-8));
  CHECK(study.sensitivity("seeds") == near(rates.lambda / 8 / (last + 1), 1e-8));
  CHECK(std::isnan(study.sensitivity("last")));
  if (last < 100) {
    CHECK(rates.damping_ratio.value() == near(1));
  }
}

TEST_CASE("generation time is defined where lambda is 1", "[ipm]") {
  CHECK(
      Study(semelparous, {.values = {{"seeds", 2}}}).demography().rates().generation_time.value() ==
      near(2));
}

TEST_CASE("a population that never reproduces has R0 = 0 and no generation time", "[ipm]") {
  const Rates rates =
      Study(semelparous, {.values = {{"seeds", 0}, {"last", 80}}}).demography().rates();
  CHECK(rates.lambda == 0);
  CHECK(rates.R0.value() == 0);
  CHECK_FALSE(rates.generation_time);
  CHECK(rates.life_expectancy.value() == near(2));
}

TEST_CASE("immortals have an infinite life, and an infinite R0 only if they breed", "[ipm]") {
  const std::string source = R"(
    param late = 0
    population p {
      state age = 0 in 0..3 integer
      next age = age + 1
      fecundity = if age == 1 then 4 else late
    })";
  const Rates rates = Study(source).demography().rates();
  CHECK(rates.lambda == near(2));
  CHECK(rates.R0.value() == near(4));
  CHECK(std::isinf(rates.life_expectancy.value()));
  CHECK(std::isinf(Study(source, {.values = {{"late", 1}}}).demography().rates().R0.value()));
}

TEST_CASE("bins that nobody reaches take no part", "[ipm]") {
  Study study(R"(population p {
      state size = 1.5 in 0..20 bins 20
      survival = 0.1 * size
      fecundity = 0.2
    })");
  CHECK(study.demography().lambda() == near(0.35));
}

TEST_CASE("age by size, with inherited size, factors into its parts", "[ipm]") {
  // Size is a stationary AR(1) series along lines of descent, and no rate reads it.
  Study study(R"(
    param bins = 60
    population p {
      state age = 0 in 0..49 integer
      state size = 0 in -12..12 bins bins
      next age = age + 1
      next size ~ normal(0.6 * size, 1.6)
      survival = if age == 0 then 0.5 else 0.9
      fecundity = if age > 0 then 0.4 else 0 { size ~ normal(0.6 * size, 1.6) }
    })",
              {.values = {{"bins", GENERATE(30, 60)}}});
  const Demography found = study.demography();
  const Rates rates = found.rates();
  CHECK(rates.lambda == near((0.9 + std::sqrt(0.81 + 0.8)) / 2));
  CHECK(rates.R0.value() == near(2));
  CHECK(rates.life_expectancy.value() == near(6));
  const ResultTable bins = study.structure();
  Values squares = bins.column("size");
  std::ranges::transform(squares, squares.begin(), [](double x) { return x * x; });
  const double binning = std::pow(24 / study.parameters[0], 2) / 12;  // Sheppard's correction
  CHECK(dot(squares, bins.column("stable").data()) == near((2.56 + binning) / 0.64, 1e-6));
  CHECK(study.warnings.empty());
}

TEST_CASE("two states of 200 bins that change apart multiply their growth rates", "[ipm]") {
  const auto lambda = [](const std::string& states, const std::string& survival) {
    std::string source = "population p {\n survival = " + survival + "\n";
    for (const char state : states) {
      source += std::string("state ") + state + " = 0 in -6..6 bins 200\nnext " + state +
                " ~ normal(0.5 * " + state + ", 0.3)\n";
    }
    return Study(source + "}").demography().lambda();
  };
  CHECK(lambda("xy", "logistic(x) * logistic(1 - y)") ==
        near(lambda("x", "logistic(x)") * lambda("y", "logistic(1 - y)")));
}

TEST_CASE("sensitivities follow traits, the environment and distributions", "[ipm]") {
  const std::string source = R"(
    param K = 2; param b = 1; param c = 0.8; param shape = 9; param top = 3; param g = 0.4
    environment { state R = 2 * K }
    population p {
      trait effort = c
      state size ~ truncated(gamma(shape, 6), 0, top) in 0..12 bins 120
      next size ~ lognormal(log(b + 0.7 * size), 0.1)
      survival = logistic(size - 2 * effort)
      fecundity to seed = effort * size * R / (1 + R)
    }
    population seed { survival = 0.5; transition to p = g })";
  Study study(source, {.values = {{"top", 2.55}}});
  for (const Parameter& parameter : study.model.parameters) {
    const auto lambda = [&](double change) {
      Settings moved = study.settings;
      moved.values[parameter.name] =
          study.parameters[find_parameter(study.model, parameter.name)] + change;
      return Study(source, moved).demography().lambda();
    };
    CAPTURE(parameter.name);
    CHECK(study.sensitivity(parameter.name) == near((lambda(1e-4) - lambda(-1e-4)) / 2e-4, 1e-5));
  }
}

TEST_CASE("a route that is closed still has a sensitivity", "[ipm]") {
  // lambda solves (lambda - 0.9 (1 - g)) (lambda - 0.5) = 0.9 g * 2.
  Study study(R"(
    param g = 0
    population p { state x = 0 in 0..1 integer
      survival = if x == 0 then 0.9 else 0.5
      next x ~ choice { 1 - g => x; g => 1 }
      fecundity = 2 * x
    })");
  CHECK(study.sensitivity("g") == near(-0.9 + 1.8 / 0.4, 1e-6));
}

TEST_CASE("rounding the new value of an integer state is warned of", "[ipm]") {
  Study study(R"(population p {
      state class = 0 in 0..9 integer
      next class = class + 0.4
      survival = 0.8
      fecundity = class
    })");
  CHECK(study.demography().lambda() == near(0.8));
  CHECK_THAT(study.warnings, Catch::Contains("m.pspm:4:") && Catch::Contains("is not whole"));
}

TEST_CASE("a domain that is too small is warned of, under either treatment", "[ipm]") {
  const std::string source = R"(
    param top = 4
    population p {
      state size ~ normal(1, 0.3) in -3..top bins 100
      next size ~ normal(1 + 0.8 * size, 0.5)
      survival = 0.9
      fecundity = 0.05
    })";
  Study kept(source);
  CHECK(kept.demography().lambda() == near(0.95));
  CHECK_THAT(kept.warnings, Catch::Contains("m.pspm:6:") && Catch::Contains("upper end on line 5"));
  Study lost(source, {}, {.edges = Scheme::Edges::lose});
  CHECK(lost.demography().lambda() < 0.9);
  CHECK_THAT(lost.warnings, Catch::Contains("keeping them") && Catch::Contains("to 0.95"));
  Study wide(source, {.values = {{"top", 12}}}, lost.scheme);
  CHECK(wide.demography().lambda() == near(0.95));
  CHECK(wide.warnings.empty());
}

}  // namespace pspm::ipm
