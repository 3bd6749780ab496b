// Continuous births and transitions, against closed forms.
#include <cmath>

#include "ebt/simulated.hpp"

namespace pspm::test {
namespace {

// A constant stream of newborns, one per unit time.
std::string stream_into(const std::string& newborn, const std::string& rest) {
  return "population source { fecundity to p = 1 " + newborn + "; start { density = 1 } }\n" + rest;
}

}  // namespace

TEST_CASE("a population without states or environment grows exponentially") {
  const auto run = simulate(
      "population p { fecundity = 0.5; mortality = 0.2; start { density = 2 } }\n"
      "output N = sum(i in p: 1); output B = births(p)",
      {.until = 20});
  CHECK_THAT(run.last("N"), within(1e-5, 2 * std::exp(6)));
  CHECK_THAT(run.last("B"), within(1e-5, std::exp(6)));
}

TEST_CASE("a sum feeds back on individuals") {
  const auto run = simulate(
      "population p { fecundity = 1; mortality = sum(i in p: 1) / 10; start { density = 0.1 } }\n"
      "output N = sum(i in p: 1)",
      {.until = 5});
  CHECK_THAT(run.last("N"), within(1e-5, 10 / (1 + 99 * std::exp(-5))));
}

TEST_CASE("the error is of second order in the cohort interval") {
  const auto model = model_of(stream_into("", R"(
    population p { state size = 1; size' = 1; mortality = size }
    output N = sum(i in p: 1))"));
  // The integral of exp(-a - a^2 / 2) over the ages up to 4.
  const double exact = std::exp(0.5) * std::sqrt(M_PI / 2) *
                       (std::erf(5 / std::sqrt(2)) - std::erf(1 / std::sqrt(2)));
  const auto error = [&](double interval) {
    return simulate(model, {.until = 4, .cohort_interval = interval, .rtol = 1e-10}).last("N") -
           exact;
  };
  CHECK_THAT(error(0.1) / error(0.05), within(0.05, 4));
  CHECK_THAT(error(0.05) / error(0.025), within(0.05, 4));
  CHECK_THAT(simulate(model, {.until = 4}).last("N"), within(1e-4, exact));
}

TEST_CASE("growth, mortality and fecundity may all jump at maturation") {
  // Euler and Lotka: with maturation at age 1, b exp(-(r + 0.5)) = r + 0.2, so r = 0.1 for this b.
  const auto model = model_of(R"(
    environment { state born = 0; born' = births(p) }
    population p { state size = 0; stage young until size >= 2; stage adult
      size' = if adult then 0.5 else 2; mortality = if adult then 0.2 else 0.5
      fecundity = if adult then 0.3 * exp(0.6) else 0; start { density = 1 } })");
  const auto error = [&](double interval, double rtol) {
    const auto run =
        simulate(model, {.until = 60, .every = 10, .cohort_interval = interval, .rtol = rtol});
    const auto gain = [&](double time) { return run.at(time, "born") - run.at(time - 10, "born"); };
    return std::abs(std::log(gain(60) / gain(50)) / 10 - 0.1);
  };
  const double rtol = GENERATE(1e-6, 1e-9);  // steps are amended, and switches located
  CHECK(error(0.1, rtol) < 2e-4);
  CHECK(error(0.025, rtol) < 2e-4 / 16);
}

TEST_CASE("a birth state drawn from a distribution keeps its moments") {
  const auto [law, mean, square] = GENERATE(table<std::string, double, double>({
      {"normal(3, 0.5)", 3, 9.25},
      {"normal(3, 0)", 3, 9},
      {"uniform(1, 2)", 1.5, 7.0 / 3},
      {"gamma(2, 4)", 0.5, 0.375},
      {"lognormal(0, 0.5)", std::exp(0.125), std::exp(0.5)},
      {"beta(2, 3)", 0.4, 0.2},
      {"exponential(2)", 0.5, 0.5},
      {"choice { 1 => 2; 3 => 6 }", 5, 28},
      {"truncated(normal(0, 1), 0, inf)", std::sqrt(2 / M_PI), 1},
  }));
  CAPTURE(law);
  const auto run = simulate(stream_into("", "population p { state x ~ " + law + R"( }
    output N = sum(i in p: 1); output M = mean(i in p: i.x); output S = mean(i in p: i.x^2))"),
                            {.until = 2, .cohort_interval = 0.5});
  CHECK_THAT(run.last("N"), within(1e-9, 2));
  CHECK_THAT(run.last("M"), within(1e-5, mean));
  CHECK_THAT(run.last("S"), within(1e-4, square));
}

TEST_CASE("a birth state may follow the environment") {
  const auto run = simulate(stream_into("{ x = R }", R"(
    environment { state R = 1; R' = R }
    population p { state x = 0 }
    output X = sum(i in p: i.x))"),
                            {.until = 2, .cohort_interval = 0.5});
  CHECK_THAT(run.last("X"), within(1e-5, std::exp(2) - 1));
}

TEST_CASE("offspring copy their parent's traits") {
  const auto run = simulate(R"(
    population p { trait b = 0; fecundity = b
      start { density = 1; b = 0.1 }; start { density = 1; b = 0.3 } }
    output slow = sum(i in p: i.b == 0.1); output fast = sum(i in p: i.b == 0.3))",
                            {.until = 10});
  CHECK_THAT(run.last("slow"), within(1e-5, std::exp(1)));
  CHECK_THAT(run.last("fast"), within(1e-5, std::exp(3)));
}

TEST_CASE("cells that divide keep their biomass") {
  const auto run = simulate(R"(
    population p { state size = 1; size' = 0.2 * size; mortality = size
      fecundity = 2 * size { size = size / 2 }; start { density = 1 } }
    output biomass = sum(i in p: i.size))",
                            {.until = 3, .cohort_interval = 0.1});
  CHECK_THAT(run.last("biomass"), within(1e-5, std::exp(0.6)));
}

TEST_CASE("a transition moves individuals with their states and age") {
  const auto run = simulate(R"(
    population well { state size = 1; size' = 1; transition to ill = 0.5; start { density = 1 } }
    population ill { state size = 0; state load = 7; size' = 1; mortality = 0.2 }
    output W = sum(i in well: 1); output I = sum(i in ill: 1)
    output S = mean(i in ill: i.size); output A = mean(i in ill: i.age); output L = mean(i in ill: i.load))",
                            {.until = 4});
  CHECK_THAT(run.last("W"), within(1e-6, std::exp(-2)));
  CHECK_THAT(run.last("I"), within(1e-6, 0.5 / 0.3 * (std::exp(-0.8) - std::exp(-2))));
  CHECK_THAT(run.last("S"), within(1e-6, 5));
  CHECK_THAT(run.last("A"), within(1e-6, 4));
  CHECK_THAT(run.last("L"), within(1e-14, 7));
}

TEST_CASE("transitions back and forth reach their balance") {
  const auto run = simulate(R"(
    population a { state size = 1; size' = 1; transition to b = 3; start { density = 1 } }
    population b { state size = 1; size' = 1; transition to a = 1 }
    output A = sum(i in a: 1); output S = sum(i in a: i.size) + sum(i in b: i.size))",
                            {.until = 1});
  CHECK_THAT(run.last("A"), within(1e-6, 0.25 + 0.75 * std::exp(-4)));
  CHECK_THAT(run.last("S"), within(1e-6, 2));
}

TEST_CASE("newborns that are dead at birth never count") {
  const auto run = simulate(stream_into("", R"(
    population p { dies when 1.25 < time < 2.1 }
    output N = sum(i in p: 1))"),
                            {.until = 3, .every = 1, .cohort_interval = 0.5});
  CHECK(run.at(2, "N") == 0);
  CHECK_THAT(run.last("N"), within(1e-9, 0.9));
}

TEST_CASE("long-lived cohorts do not pile up") {
  SECTION("the alike are merged") {
    const auto run = simulate(stream_into("", R"(
      population p { state size = 0; size' = 1 - size }
      output N = sum(i in p: 1); output S = sum(i in p: i.size))"),
                              {.until = 5000, .cohort_interval = 0.25});
    CHECK_THAT(run.last("N"), within(1e-9, 5000));
    CHECK_THAT(run.last("S"), within(1e-7, 4999));
    CHECK(run.summary.most_cohorts < 400);
  }
  SECTION("the negligible are dropped") {
    const auto run = simulate(stream_into("", R"(
      population p { state size = 0; size' = 1; mortality = 1 }
      output S = sum(i in p: i.size))"),
                              {.until = 2000, .cohort_interval = 0.25});
    CHECK_THAT(run.last("S"), within(1e-5, 1));
    CHECK(run.summary.most_cohorts < 200);
  }
  SECTION("a dwindling population is not cut off") {
    const auto run = simulate(
        "population p { mortality = 1; start { density = 1 } }; output N = sum(i in p: 1)\n"
        "environment { state k = 0; every 1 { k = k + 1 } }",
        {.until = 200});
    CHECK_THAT(run.last("N"), within(1e-9, std::exp(-200)));
  }
}

TEST_CASE("a stated negligible density holds at any time") {
  const auto run = simulate(
      "population p { mortality = 1; negligible = exp(-2.5); start { density = 1 } }\n"
      "environment { state lived = 0; lived' = sum(i in p: 1) }",
      {.until = 10});
  CHECK_THAT(run.last("lived"), within(1e-7, 1 - std::exp(-2.5)));
}

TEST_CASE("cohorts may overtake each other") {
  // The smaller suffers from all who are larger, and at time 1.5 they change places.
  const auto run = simulate(R"(
    population p { state size = 0; trait speed = 1; size' = speed
      mortality = sum(o in p: o.size > size)
      start { density = 1; size = 1.5 }; start { density = 2; speed = 2 } }
    output slow = sum(i in p: i.speed == 1); output fast = sum(i in p: i.speed == 2))",
                            {.until = 4});
  CHECK_THAT(run.last("fast"), within(1e-6, 2 * std::exp(-1.5)));
  CHECK_THAT(run.last("slow"), within(1e-6, std::exp(-2.5 * 2 * std::exp(-1.5))));
}

TEST_CASE("a block that is due at birth does not multiply the cohorts") {
  const auto run = simulate(R"(
    population source { fecundity to p = 1; start { density = 1 } }
    population p { state marked = 0; when age >= 0 { marked = 1 }
      when age >= 0.23 { marked = 2 }; when age >= 0.37 { marked = 3 }; dies when age >= 1 })",
                            {.until = 10, .cohort_interval = 0.1});
  // There are ten intervals in a life, and one cohort is open and one the source.
  CHECK(run.summary.most_cohorts <= 13);
}

}  // namespace pspm::test
