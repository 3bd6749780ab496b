#include "ipm/support.hpp"
#include "runtime/engines/ipm/stochastic.hpp"

namespace pspm::ipm {
namespace {

// The three years have growth factors 2, 0.5 and 1.25.
std::string through_years(const std::string& mode) {
  return "input s = \"years.csv\" column \"survival\" " + mode +
         "\ninput f = \"years.csv\" column \"eggs\" " + mode + R"(
      population p { survival = s; fecundity = f; start { density = 1 } }
      output n = sum(i in p: 1))";
}

StochasticGrowth growth(Study& study, const Options& options) {
  const Demography found = study.demography();
  REQUIRE(has_changing_environment(found.cycle()));
  return stochastic_growth(found.cycle(), found.stable(), options);
}

}  // namespace

TEST_CASE("density dependence gives the Beverton-Holt curve", "[ipm]") {
  const Values n = Study(R"(
    population p {
      state x ~ uniform(0, 1) in 0..1 bins 7
      survival = 0
      fecundity = 3 / (1 + sum(i in p: 0.02))
      start { density = 1 }
    }
    output n = sum(i in p: 1))")
                       .run(12)
                       .column("n");
  for (int t = 0; t <= 12; ++t) {
    CHECK(n[t] == near(100 / (1 + 99 * std::pow(3, -t))));
  }
}

TEST_CASE("a sum can read the focal individual", "[ipm]") {
  // Of four equal classes, those with 0, 1, 2 and 3 classes above them survive.
  const Values n = Study(R"(
    population p {
      state x ~ uniform(0, 1) in 0..1 bins 4
      survival = 1 / (1 + sum(i in p: i.x > x))
      start { density = 4 }
    }
    output n = sum(i in p: 1))")
                       .run(1)
                       .column("n");
  CHECK(n[1] == near(25.0 / 12));
}

TEST_CASE("a table's rows are taken in order, and come round again", "[ipm]") {
  Study cyclic(through_years("step repeat"));
  CHECK_THAT(cyclic.run(5).column("n"), Catch::Approx(Values{1, 2, 1, 1.25, 2.5, 1.25}));
  CHECK(growth(cyclic, {}).rate == near(std::log(1.25) / 3));
  Study once(through_years("step"));
  CHECK(growth(once, {}).rate == near(std::log(1.25) / 3));
  CHECK_THROWS_WITH(once.run(9), Catch::Contains("has values from time 0 to 2"));
}

TEST_CASE("a random row is one row for all columns, and follows the seed", "[ipm]") {
  Study study(through_years("random"));
  const Values n = study.run(40).column("n");
  for (int t = 0; t < 40; ++t) {
    const double factor = n[t + 1] / n[t];
    CHECK((factor == near(2) || factor == near(0.5) || factor == near(1.25)));
  }
  CHECK(study.run(40).column("n") == n);
  CHECK(study.run(40, nullptr, 2).column("n") != n);
  CHECK(study.demography().lambda() == near(1.25));
}

TEST_CASE("the interval of the stochastic growth rate covers it 19 times in 20", "[ipm]") {
  // log(growth) is 0.1 plus an autocorrelated series with mean 0, whose long-run sd is 0.6.
  Study study(R"(
    environment { state z = 0; next z ~ normal(0.5 * z, 0.3) }
    population p { survival = 0; fecundity = exp(0.1 + z) })");
  int covered = 0;
  double width = 0;
  for (std::uint64_t seed = 1; seed <= 200; ++seed) {
    const StochasticGrowth found = growth(study, {.until = 2000, .seed = seed});
    covered += found.low.value() < 0.1 && 0.1 < found.high.value() ? 1 : 0;
    width += (found.high.value() - found.low.value()) / 200;
  }
  CHECK(covered == Approx(190).margin(9));  // three binomial sd
  CHECK(width == near(2 * 2.045 * 0.6 / std::sqrt(1800), 0.05));
}

}  // namespace pspm::ipm
