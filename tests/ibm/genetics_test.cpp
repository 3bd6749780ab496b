// Inheritance and mating against the results of population genetics.
#include <catch2/catch.hpp>
#include <cmath>

#include "ibm/course.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;

// Generations do not overlap, and each has 1 per unit size on average, with Poisson families.
std::string generations(const std::string& lines) {
  return "time discrete\npopulation p { survival = 0; fecundity = 1 / sum(i in p: 1)\n" + lines +
         "}\noutput z = mean(i in p: i.z); output mixed = mean(i in p: i.z == 0.5)";
}

double share_of(const std::vector<double>& values, double value) {
  return static_cast<double>(std::ranges::count(values, value)) /
         static_cast<double>(values.size());
}

TEST_CASE("random mating gives Hardy-Weinberg proportions, and keeps them", "[ibm]") {
  const int buffer = GENERATE(0, 1);
  const double until = GENERATE(1, 5);
  const IbmRun run(R"(
    time discrete
    param buffer = 0
    population p {
      trait z = 0; inherit z biallelic {}
      survival = 0; fecundity = 1
      reproduction { sexual = 1; buffer = buffer }
      start { density = 0.3; z = 1 }; start { density = 0.7 }
    })",
                   {.until = until, .size = 5e4}, {.values = {{"buffer", buffer}}});
  const auto z = run.members("z");
  const double p = mean_of(z);
  const double error = 0.5 * std::sqrt(2 / 5e4);
  CHECK(p == Approx(0.3).margin(4 * error * std::sqrt(until)));
  CHECK(share_of(z, 1) == Approx(p * p).margin(4 * error));
  CHECK(share_of(z, 0.5) == Approx(2 * p * (1 - p)).margin(4 * error));
  CHECK(static_cast<double>(z.size()) == Approx(5e4).epsilon(0.05));
}

TEST_CASE("neutral alleles drift at the Wright-Fisher rate", "[ibm]") {
  constexpr double size = 50, time = 40, runs = 1000;
  const bool sexual = GENERATE(true, false);
  const IbmRun run(
      generations(sexual ? "trait z = 0.5; inherit z biallelic {}\n"
                           "reproduction { sexual = 1 }; start { density = 1 }"
                         : "trait z = 0; start { density = 0.5 }; start { density = 0.5; z = 1 }"),
      {.until = time, .every = time, .size = size, .replicates = runs});
  std::vector<double> diversity;
  for (const double p : run.at(time, "z")) {
    diversity.push_back(2 * p * (1 - p));
  }
  // The harmonic mean of a Poisson number is about 1 less than its mean.
  const double copies = (sexual ? 2 : 1) * (size - 1);
  CHECK(mean_of(diversity) == Approx(0.5 * std::pow(1 - 1 / copies, time))
                                  .margin(4 * std::sqrt(variance_of(diversity) / runs)));
  CHECK(mean_of(run.at(time, "z")) == Approx(0.5).margin(4 * 0.5 / std::sqrt(runs)));
}

TEST_CASE("mutation adds the variance that its rate and size say", "[ibm]") {
  const auto after_a_generation = [](const std::string& inheritance) {
    return IbmRun(generations("trait z = 1; start { density = 1 }; inherit z " + inheritance),
                  {.until = 1, .size = 1e5})
        .members("z");
  };
  const auto clonal = after_a_generation("clonal { mutation_rate = 0.3; mutation_sd = 2 }");
  CHECK(share_of(clonal, 1) == Approx(0.7).margin(0.006));
  CHECK(variance_of(clonal) == Approx(0.3 * 4).epsilon(0.04));
  const auto real =
      after_a_generation("diploid { loci = 4; mutation_rate = 0.1; mutation_sd = 2 }");
  CHECK(share_of(real, 1) == Approx(std::pow(0.9, 8)).margin(0.007));
  CHECK(variance_of(real) == Approx(8 * 0.1 * 4).epsilon(0.03));
  const auto flipped = after_a_generation("biallelic { loci = 4; low = -1; mutation_rate = 0.1 }");
  CHECK(mean_of(flipped) == Approx(0.8).margin(0.003));
  CHECK(variance_of(flipped) == Approx(4 * 0.1 * 0.9 / 8).epsilon(0.03));
}

TEST_CASE("a mutant's trait stays within its range", "[ibm]") {
  const auto z = IbmRun(generations("trait z = 1 in 0..1; start { density = 1 }\n"
                                    "inherit z clonal { mutation_rate = 1; mutation_sd = 1 }"),
                        {.until = 1, .size = 1e4})
                     .members("z");
  CHECK(share_of(z, 1) == Approx(0.5).margin(0.02));
  CHECK(share_of(z, 0) == Approx(0.1587).margin(0.015));
}

TEST_CASE("loci segregate independently", "[ibm]") {
  const auto z = IbmRun(generations("trait z = 0.5; inherit z biallelic { loci = 60 }\n"
                                    "reproduction { sexual = 1 }; start { density = 1 }"),
                        {.until = 1, .size = 2e4})
                     .members("z");
  CHECK(variance_of(z) == Approx(0.25 / 120).epsilon(0.04));
}

TEST_CASE("females choose by their preference, and fathers count by their fecundity", "[ibm]") {
  const auto offspring = [](const std::string& rules, const std::string& fecundity) {
    return IbmRun(
               "time discrete\npopulation p { trait z = 0; inherit z diploid {}; survival = 0\n"
               "start { density = 1 }; start { density = 1; z = 1 }; let big = z > 0.5\n"
               "fecundity = " +
                   fecundity + "; reproduction { sexual = 1; " + rules + " } }",
               {.until = 1, .size = 5000})
        .members("z");
  };
  CHECK(share_of(offspring("preference = if z == mate.z then 3 else 1", "1"), 0.5) ==
        Approx(0.25).margin(0.02));
  CHECK(share_of(offspring("preference = big and mate.big", "1"), 1) == 1);
  CHECK(share_of(offspring("", "1 + 2 * z"), 1) == Approx(9.0 / 16).margin(0.02));
  const auto paired = offspring("buffer = 1; preference = z != mate.z", "1.5");
  CHECK(share_of(paired, 0.5) == 1);
  CHECK(paired.size() == 10000);
  CHECK(offspring("buffer = 1; preference = 0", "1").empty());
  CHECK_THROWS_WITH(offspring("preference = z - mate.z", "1"), Contains("the preference is -1"));
}

TEST_CASE("a female that finds no male keeps her buffer", "[ibm]") {
  const IbmRun run(R"(
    population p {
      fecundity to q = 1; start { density = 2 }
      reproduction { sexual = 1; buffer = 1; preference = time >= 3 }
    }
    population q {})",
                   {.until = 4, .every = 1, .step = 0.25});
  CHECK(run.table.column("individuals") == std::vector<double>{2, 2, 2, 2, 10});
}

TEST_CASE("alleles pass through spawning and a second population", "[ibm]") {
  const IbmRun run(R"(
    template genes { trait z = 0; inherit z biallelic {} }
    population adult : genes {
      reproduction { sexual = 1 }
      every 1 { spawn to egg 1; survive 0 }
      start { density = 0.5 }; start { density = 0.5; z = 1 }
    }
    population egg : genes { transition to adult = 2 })",
                   {.until = 3.5, .size = 4e4, .step = 0.5});
  CHECK(share_of(run.members("z"), 0.5) == Approx(0.5).margin(0.01));
  CHECK(run.last("individuals") == Approx(4e4).epsilon(0.05));
}

TEST_CASE("individuals follow the breeder's equation", "[ibm]") {
  const IbmRun run(R"(
    population p {
      trait z = 0
      inherit z quantitative { heritability = 0.4; sd = 1; classes = 2; range = 1 }
      at time 1 { survive z > 0; spawn 2; survive 0 }
      start { density = 1 }
    })",
                   {.until = 1, .size = 2e4, .step = 1});
  CHECK(mean_of(run.members("z")) == Approx(0.4).margin(4 / std::sqrt(2e4)));
}

}  // namespace
}  // namespace pspm::test
