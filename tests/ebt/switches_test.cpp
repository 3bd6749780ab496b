// Pulses, windows and stages that a solver could step over.
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "ebt/simulated.hpp"

namespace pspm::test {

TEST_CASE("a short pulse from rest is not missed, whatever the output interval") {
  const double every = GENERATE(200.0, 7.0, 0.1);
  const std::string pulse =
      GENERATE("if 100 <= time < 100.5 then 2 else 0", "if abs(time - 100.25) < 0.25 then 2 else 0",
               "if (time - 100.25)^2 < 0.0625 then 2 else 0", "max(0, 4 - 16 * abs(time - 77))",
               "if time - 200 * floor(time / 200) > 120 and time < 120.5 then 2 else 0",
               "exp(-((time - 133) / 0.05)^2) / (0.05 * sqrt(pi))",
               "2 * (logistic(200 * (time - 60)) - logistic(200 * (time - 60.5)))");
  CAPTURE(every, pulse);
  const auto run =
      simulate("environment { state R = 0; R' = " + pulse + " }", {.until = 200, .every = every});
  CHECK_THAT(run.last("R"), within(1e-7, 1));
}

TEST_CASE("a pulse that comes round each year is met each time") {
  const auto run = simulate(
      "environment { state R = 0; R' = if sin(2 * pi * time / 200) > cos(pi / 400) then 1 else 0 }",
      {.until = 2000, .every = 2000});
  CHECK_THAT(run.last("R"), within(1e-7, 5));
}

TEST_CASE("mortality in a narrow window of sizes") {
  const double every = GENERATE(100.0, 3.0);
  const auto run = simulate(R"(
    population p { state size = 0; size' = 1; mortality = if 50 < size < 50.1 then 10 else 0
                   start { density = 1 } }
    output N = sum(i in p: 1))",
                            {.until = 100, .every = every});
  CHECK_THAT(run.last("N"), within(1e-9, std::exp(-1)));
}

TEST_CASE("each cohort of continuous births meets a window narrower than the cohort interval") {
  const auto run = simulate(R"(
    population source { fecundity to p = 1; start { density = 1 } }
    population p { state size = 0; size' = 1; mortality = if 50 < size < 50.1 then 10 else 0 }
    output beyond = sum(i in p: i.size > 60))",
                            {.until = 100, .cohort_interval = 1});
  CHECK_THAT(run.last("beyond"), within(1e-7, 40 * std::exp(-1)));
}

TEST_CASE("a window in the ratio of two sizes") {
  const auto run = simulate(R"(
    population hunter { state size = 100; start { density = 2 } }
    population prey { state size = 0; size' = 1; start { density = 1 }
      mortality = sum(h in hunter: if 0.5 < size / h.size < 0.501 then 5 else 0) }
    output N = sum(i in prey: 1))",
                            {.until = 100});
  CHECK_THAT(run.last("N"), within(1e-6, std::exp(-1)));
}

TEST_CASE("those born past their maturation size are adults at once") {
  const auto run = simulate(R"(
    population p { state size = 3; size' = 1
      stage young until size >= 1; stage middle until size >= 2; stage adult
      fecundity = if adult then 0.3 else 0; mortality = if adult then 0.1 else 5
      start { density = 1 } }
    output N = sum(i in p: i.adult))",
                            {.until = 10});
  CHECK(run["N"].front() == 1);
  CHECK_THAT(run.last("N"), within(1e-6, std::exp(2)));
}

TEST_CASE("a stage is one-way") {
  const auto run = simulate(R"(
    population p { state size = 0; size' = 1 - time / 10; stage young until size >= 4.999; stage adult
      mortality = adult; start { density = 1 } }
    output N = sum(i in p: 1))",
                            {.until = 20});
  CHECK_THAT(run.last("N"), within(1e-7, std::exp(-10 - std::sqrt(0.02))));
}

TEST_CASE("the choice of time unit does not matter") {
  const auto in_unit = [](double year) {
    return simulate(fmt::format(R"(param yr = {}
      environment {{ state R = 1; R' = (1 - R - R * sum(i in p: i.size)) / yr }}
      population p {{ state size = 0.1; size' = (R - size) / yr
        stage young until size >= 0.3; stage adult
        fecundity = if adult then 2 * R / yr else 0; mortality = 0.3 / yr; dies when age >= 8 * yr
        start {{ density = 1 }} }})",
                                year),
                    {.until = 20 * year});
  };
  const auto years = in_unit(1);
  const auto seconds = in_unit(31557600);
  CHECK_THAT(seconds.last("R"), within(1e-5, years.last("R")));
  CHECK_THAT(*seconds.summary.options.cohort_interval,
             within(1e-9, 31557600 * *years.summary.options.cohort_interval));
  const auto decay =
      simulate("environment { state R = 1e-20; R' = -R / 31557600 }", {.until = 31557600.0 * 30});
  CHECK_THAT(decay.last("R"), within(1e-6, 1e-20 * std::exp(-30)));
}

TEST_CASE("the last row is at the end") {
  const std::string decay = "environment { state R = 1; R' = -R }";
  const auto run = simulate(decay, {.until = 10, .every = 3});
  CHECK(run["time"] == std::vector<double>{0, 3, 6, 9, 10});
  CHECK_THAT(run.last("R"), within(1e-7, std::exp(-10)));
  CHECK(simulate(decay, {.until = 0.4, .every = 0.1})["time"] ==
        std::vector<double>{0, 0.1, 0.2, 0.3, 0.4});
  CHECK(simulate(decay, {.until = 0})["R"] == std::vector<double>{1});
  CHECK(simulate(decay, {.until = 7})["time"].size() == 201);
}

TEST_CASE("a root that is guarded by max is followed to zero") {
  const auto run = simulate(R"(environment { state x = 1; state R = 0
    x' = -1; R' = sqrt(max(0, x)) + (if x > 0 then x^1.5 else 0) })",
                            {.until = 3});
  CHECK_THAT(run.last("R"), within(1e-7, 2.0 / 3 + 0.4));
}

TEST_CASE("a mortality with a pole at death") {
  const auto run = simulate(R"(
    environment { state lived = 0; lived' = sum(i in p: 1) }
    population p { state fat = 1; fat' = -1; mortality = 0.5 / fat; dies when fat <= 0
                   start { density = 1 } }
    output N = sum(i in p: 1))",
                            {.until = 2});
  CHECK_THAT(run.last("lived"), within(1e-7, 2.0 / 3));
  CHECK(run.last("N") == 0);
}

TEST_CASE("a state that starts at zero may rise as a high power") {
  const auto run = simulate("environment { state R = 0; R' = 9 * time^8 }", {.until = 2});
  CHECK_THAT(run.last("R"), within(1e-7, 512));
}

TEST_CASE("stiff equations are noticed") {
  const auto run = simulate(
      "environment { state R = 0; R' = 1e6 * (2 + sin(time) - R) + cos(time) }", {.until = 100});
  CHECK_THAT(run.last("R"), within(1e-7, 2 + std::sin(100)));
  CHECK(run.summary.steps < 5000);
  const auto inner = simulate(R"(
    population p { state gut = 0; gut' = 1e6 * (2 + sin(time) - gut) + cos(time); start { density = 1 } }
    output G = sum(i in p: i.gut))",
                              {.until = 100});
  CHECK_THAT(inner.last("G"), within(1e-7, 2 + std::sin(100)));
  CHECK(inner.summary.steps < 5000);
}

}  // namespace pspm::test
