// Births, deaths, moves and events against closed forms. Margins are four standard errors.
#include <catch2/catch.hpp>
#include <cmath>

#include "ibm/course.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;

// How many of n have something that each has with probability p.
Approx binomial(double n, double p) { return Approx(n * p).margin(4 * std::sqrt(n * p * (1 - p))); }

TEST_CASE("a birth and death process has Kendall's mean, variance and risk of extinction",
          "[ibm]") {
  constexpr double b = 1, d = 0.6, t = 2, runs = 3000;
  const IbmRun run("population p { fecundity = 1; mortality = 0.6; start { density = 3 } }",
                   {.until = t, .every = t, .step = 0.005, .replicates = runs});
  const auto counts = run.at(t, "individuals");
  const double growth = std::exp((b - d) * t);
  const double variance = 3 * (b + d) / (b - d) * growth * (growth - 1);
  CHECK(mean_of(counts) == Approx(3 * growth).margin(4 * std::sqrt(variance / runs)));
  CHECK(variance_of(counts) == Approx(variance).epsilon(0.15));
  CHECK(std::ranges::count(counts, 0) ==
        binomial(runs, std::pow(d * (growth - 1) / (b * growth - d), 3)));
}

TEST_CASE("a step kills with probability mortality times its length, and no more than 1", "[ibm]") {
  const std::string model = "param mu = 1; population p { mortality = mu; start { density = 1 } }";
  const RunOptions options{.until = 1, .size = 1e5, .step = 0.5};
  const IbmRun run(model, options);
  CHECK(run.last("individuals") == binomial(1e5, 0.25));
  CHECK_THAT(run.warnings, Contains("'p' changes by 50% in one step"));
  CHECK(IbmRun(model, options, {.values = {{"mu", 3}}}).at(0.5, "individuals")[0] == 0);
}

TEST_CASE("without a stated step, fast rates get short steps", "[ibm]") {
  const IbmRun run("population p { mortality = if time < 1 then 2 else 0; start { density = 1 } }",
                   {.until = 1000, .size = 2e4});
  CHECK(run.last("individuals") == binomial(2e4, std::exp(-2)));
  CHECK(run.warnings.empty());
}

TEST_CASE("a buffer makes births regular, and is lost at death", "[ibm]") {
  const IbmRun run(R"(
    population p {
      fecundity to q = 0.375; reproduction { buffer = 1 }
      dies when age >= 7; start { density = 10 }
    }
    population q {}
    output young = sum(i in q: 1))",
                   {.until = 8, .every = 1, .step = 0.25});
  CHECK(run.table.column("young") == std::vector<double>{0, 0, 0, 10, 10, 10, 20, 20, 20});
}

TEST_CASE("in discrete time the dead breed too, and transitions share the survivors", "[ibm]") {
  const IbmRun run(R"(
    time discrete
    population a {
      state n = 1 in 0..2 integer
      next n = n + 5
      survival = 0.8; fecundity to d = 1.5; transition to b = 0.5; transition to c = 0.25
      start { density = 1 }
    }
    population b { state n = 0 in 0..2 integer }
    population c {}
    population d {}
    output A = sum(i in a: i.n) / 2; output B = sum(i in b: i.n)
    output C = sum(i in c: 1); output D = sum(i in d: 1))",
                   {.until = 1, .size = 1e5});
  CHECK(1e5 * run.last("A") == binomial(1e5, 0.2));
  CHECK(1e5 * run.last("B") == binomial(1e5, 0.4));
  CHECK(1e5 * run.last("C") == binomial(1e5, 0.2));
  CHECK(1e5 * run.last("D") == Approx(1.5e5).margin(4 * std::sqrt(1.5e5)));
}

TEST_CASE("each individual draws its own states", "[ibm]") {
  const IbmRun run(R"(
    time discrete
    population p {
      state z ~ normal(0, 2) in -100..100 bins 10
      next z ~ normal(z + 1, 1)
      start { density = 1 }
    })",
                   {.until = 5, .size = 2e4});
  CHECK(mean_of(run.members("z")) == Approx(5).margin(4 * 3 / std::sqrt(2e4)));
  CHECK(variance_of(run.members("z")) == Approx(9).epsilon(4 * std::sqrt(2 / 2e4)));
}

TEST_CASE("a transition carries states and age, and does not repeat a stage's block", "[ibm]") {
  const IbmRun run(R"(
    template fish {
      state visits = 0
      stage young until age >= 1; stage old
      on old { visits = visits + 1 }
    }
    population a : fish { transition to b = if old then 0.5 else 0; start { density = 1 } }
    population b : fish {}
    output moved = sum(i in b: i.visits); output age_of_moved = mean(i in b: i.age))",
                   {.until = 3, .size = 2e4, .step = 0.01});
  CHECK(2e4 * run.last("moved") == binomial(2e4, 1 - std::pow(1 - 0.005, 200)));
  CHECK(run.last("age_of_moved") == Approx(3));
  CHECK(run.last("individuals") == 2e4);
}

TEST_CASE("statements run in order, and newborns join after all blocks", "[ibm]") {
  const IbmRun run(R"(
    season 10
    environment { state seen = 0; state last_day = 0 }
    population p {
      state tag = 0; state born = 0
      at end {
        survive 0.5
        split 0.3 { tag = 1 }
        if tag == 1 { spawn 2 { born = 1 } }
      }
      at end { seen = sum(i in p: 1); last_day = day }
      start { density = 1 }
    }
    output tagged = sum(i in p: i.tag); output young = sum(i in p: i.born); output today = day)",
                   {.until = 10, .size = 1e5, .step = 1});
  CHECK(1e5 * run.last("seen") == binomial(1e5, 0.5));
  CHECK(1e5 * run.last("tagged") == binomial(1e5, 0.15));
  CHECK(run.last("young") == Approx(2 * run.last("tagged")).margin(4 * std::sqrt(3e4) / 1e5));
  CHECK(run.last("individuals") == Approx(1e5 * (run.last("seen") + run.last("young"))));
  CHECK(run.last("last_day") == 10);
  CHECK(run.last("today") == 0);
}

TEST_CASE("a 'when' block fires each time that its condition becomes true", "[ibm]") {
  const IbmRun run(R"(
    environment { state C = 0; state rings = 0; C' = 1; when C >= 2 { C = 0; rings = rings + 1 } }
    population p {
      state m = 0; state moults = 0; state spread = 1
      m' = exp(spread - 1)
      when m >= 1 { m = 0; moults = moults + 1 }
      at time 4.25 { spread = 1 + log(2) }
      start { density = 2 }; start { density = 1; m = 0.75 }
    }
    output moults = sum(i in p: i.moults))",
                   {.until = 8, .step = 0x1p-10});
  CHECK(run.last("rings") == 4);
  CHECK(run.last("moults") == 2 * 11 + 12);
}

TEST_CASE("sums over pairs, and sums within sums, count every individual", "[ibm]") {
  const IbmRun run(R"(
    population p {
      state z = 0; state above = 0; state excess = 0
      above' = sum(j in p: j.z > z)
      excess' = z - mean(j in p: j.z)
      start { density = 1 }; start { density = 2; z = 3 }
    }
    output above = sum(i in p: i.above); output variance = mean(i in p: i.excess^2))",
                   {.until = 1, .size = 500, .step = 0.5});
  CHECK(run.last("above") == Approx(2));
  CHECK(run.last("variance") == Approx(2));
}

TEST_CASE("steps are halved for a stiff resource, which stays positive", "[ibm]") {
  const IbmRun run(R"(
    environment { state R = 1; state T = 1; R' = 1 - R - sum(i in p: 20 * R / (0.01 + R)); T' = -1 }
    population p { start { density = 1 } })",
                   {.until = 2, .every = 0.1, .step = 0.1});
  CHECK(std::ranges::min(run.table.column("R")) > 0);
  CHECK(run.last("R") == Approx((-19.01 + std::sqrt(19.01 * 19.01 + 0.04)) / 2));
  CHECK(run.last("T") == Approx(-1));
}

TEST_CASE("bad rates stop a run as individuals with their place and state", "[ibm]") {
  const auto with = [](const std::string& lines) {
    return IbmRun("population p { state m = 1; m' = -1; start { density = 5 }\n" + lines + " }",
                  {.until = 3, .step = 0.25});
  };
  CHECK_THROWS_WITH(
      with("mortality = 1e-9 * m"),
      Contains(":2:1: error: the mortality is -2.5e-10 at time 1.25") && Contains("m = -0.25"));
  CHECK_THROWS_WITH(with("fecundity = 1e-9 * m^0.75"), Contains("the fecundity is NaN"));
  CHECK_THROWS_WITH(with("dies when sqrt(m) > 5"), Contains("condition is NaN"));
  CHECK_THROWS_WITH(with("at time 2 { survive m }"), Contains("the share that survives is -1"));
  CHECK_THROWS_WITH(with("state s = sqrt(m); at time 2 { spawn 3 { m = m } }"),
                    Contains("this value is NaN"));
  CHECK_THROWS_WITH(with("reproduction { buffer = 1 }; when m > 0 { spawn 1 }"),
                    Contains("without end"));
}

}  // namespace
}  // namespace pspm::test
