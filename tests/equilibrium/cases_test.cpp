// Small models whose answers can be worked out by hand.
#include <numbers>

#include "equilibrium/tables.hpp"
#include "sweep/printed.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;

// In total numbers this is the Rosenzweig-MacArthur model, with R* = 1 and a Hopf point at K = 3.
constexpr auto grazers = R"(
param K = 2
param mu = 0.5
environment {
  state R = K
  R' = R * (1 - R / K) - sum(g in grazer: R / (1 + R))
}
population grazer {
  fecundity = R / (1 + R)
  mortality = mu
}
output N = sum(g in grazer: 1)
)";

TEST_CASE("A logistic resource has boundary equilibria of its own") {
  const Result found = equilibria(compile_text(grazers));
  REQUIRE(found.rows.size() == 3);
  CHECK(found.column("R")[1] == near(2, 1e-12));
  CHECK(found.column("R")[2] == 0);
  CHECK(found.column("stable") == std::vector<double>{1, 0, 0});
  CHECK(found.at("N") == near(1, 1e-10));
  CHECK(found.at("eigenvalue_re") == near(-0.125, 1e-7));
  CHECK(found.at("eigenvalue_im") == near(std::sqrt(0.125 - 0.125 * 0.125), 1e-7));
  CHECK(found.at("eigenvalue_re", 1) == near(2.0 / 3 - 0.5, 1e-9));
  CHECK(found.at("eigenvalue_re", 2) == near(1, 1e-12));
}

TEST_CASE("Curves in the plane match the paradox of enrichment") {
  const Result found = continued(compile_text(grazers), {{"mu", 0.2, 0.7}, {"K", 0.1, 5}});
  for (const auto& [kind, offset] : {std::pair("transcritical", 0), std::pair("hopf", 1)}) {
    const Result curve = found.points(kind);
    REQUIRE(curve.rows.size() > 20);
    for (std::size_t row = 0; row < curve.rows.size(); ++row) {
      const double mu = curve.at("mu", row);
      CHECK(curve.at("K", row) == near((mu + offset) / (1 - mu), 1e-7));
    }
  }
}

TEST_CASE("More points find two crossings that a usual step passes over") {
  // The equilibrium is stable but for |p - 0.5111| < 0.002, where K is over 3.
  const Shell shell;
  shell.write("m.pspm", R"(param p = 0
let K = 3 + 0.002^2 - (p - 0.5111)^2
environment { state R = 2; R' = R * (1 - R / K) - sum(g in grazer: R / (1 + R)) }
population grazer { fecundity = R / (1 + R); mortality = 0.5 }
output N = sum(g in grazer: 1))");
  const auto hopf_points = [&](const std::string& flags) {
    const Printed table(shell("pspmc continue m.pspm --vary p=0..1" + flags));
    std::vector<double> found;
    for (int row = 0; row < table.rows(); ++row) {
      if (table.text("point", row) == "hopf") {
        found.push_back(table.at("p", row));
      }
    }
    return found;
  };
  CHECK(hopf_points("").empty());
  CHECK_THAT(hopf_points(" --points 500"),
             Catch::Approx(std::vector{0.5091, 0.5131}).epsilon(1e-5));
  for (const char* count : {"49", "10001"}) {
    const Outcome refused =
        shell(std::string("pspmc continue m.pspm --vary p=0..1 --points ") + count);
    CHECK(refused.status == 2);
    CHECK_THAT(refused.err, Contains("--points is from 50 to 10000"));
  }
}

TEST_CASE("Feedback through a sum alone, with an Allee effect") {
  const Model model = compile_text(R"(
param b = 3
param mu = 1
population p {
  let N = sum(i in p: 1)
  fecundity = b * N / (1 + N^2)
  mortality = mu
}
output number = sum(i in p: 1)
output variance = mean(i in p: (i.age - mean(j in p: j.age))^2)
)");
  const Result found = equilibria(model, {"", {{"b", 2.5}}});
  REQUIRE(found.rows.size() == 3);
  CHECK(found.column("stable") == std::vector<double>{0, 1, 1});
  CHECK(found.at("number", 0) == near(0.5, 1e-9));
  CHECK(found.at("number", 1) == near(2, 1e-9));
  CHECK(found.at("variance", 1) == near(1, 1e-9));
  CHECK(found.at("eigenvalue_re", 0) == near(0.6, 1e-7));
  CHECK(found.at("eigenvalue_re", 1) == near(-0.6, 1e-7));
  CHECK(found.at("eigenvalue_re", 2) == near(-1, 1e-9));
  const Result folds = continued(model, {{"b", 1, 4}, {"mu", 0.6, 1.5}}, {}, false).points("fold");
  REQUIRE(folds.rows.size() > 20);
  for (std::size_t row = 0; row < folds.rows.size(); ++row) {
    CHECK(folds.at("b", row) == near(2 * folds.at("mu", row), 1e-8));
  }
}

TEST_CASE("Nicholson's blowflies turn unstable at the known delay") {
  // N' = p N(t - tau) exp(-N(t - tau)) - N with log p = 3 has w = sqrt(3) and cos(w tau) = -1/2.
  const Model model = compile_text(R"(
param tau = 1
population fly {
  stage larva until age >= tau
  stage adult
  fecundity = if adult then exp(3 - sum(f in fly: f.adult)) else 0
  mortality = if adult then 1 else 0
}
output adults = sum(f in fly: f.adult)
)");
  const Result hopf = continued(model, {{"tau", 0.5, 2}}).points("hopf");
  REQUIRE(hopf.rows.size() == 1);
  CHECK(hopf.at("adults") == near(3, 1e-9));
  CHECK(hopf.at("tau") == near(2 * std::numbers::pi / 3 / std::numbers::sqrt3, 1e-7));
  CHECK(hopf.at("frequency") == near(std::numbers::sqrt3, 1e-7));
}

TEST_CASE("An unstructured predator eats small individuals and saturates on their biomass") {
  const Model model = compile_text(R"(
environment {
  state R = 2
  state P = 0.1
  let B = sum(c in prey: c.small * c.mass)
  R' = 2 - R - R * sum(c in prey: 1)
  P' = (B / (1 + B) - 0.2) * P
}
population prey {
  state mass = 1
  stage small until mass >= 2
  stage large
  mass' = small * R
  fecundity = large * 2 * R
  mortality = 0.5 + small * P / (1 + B)
}
output prey_biomass = B
)");
  // With x the hazard of the small stage: R0 = 4 R exp(-x) = 1, and B = 1/4.
  const auto shortfall = [](double R) {
    const double x = std::log(4 * R);
    const double small = (1 - std::exp(-x)) / (x * R);
    const double births = (2 - R) / R / (small + 2 * std::exp(-x));
    return births * (small + (1 - (1 + x) * std::exp(-x)) / (x * x * R)) - 0.25;
  };
  const double R = zero_of(shortfall, 0.6, 1.99);
  const Result found = equilibria(model);
  REQUIRE(found.rows.size() == 3);
  CHECK(found.at("R") == near(R, 1e-9));
  CHECK(found.at("P") == near(1.25 * (R * std::log(4 * R) - 0.5), 1e-9));
  CHECK(found.at("P", 1) == 0);
  const double B = found.at("prey_biomass", 1);
  CHECK(found.at("eigenvalue_re", 1) == near(B / (1 + B) - 0.2, 1e-9));
}

TEST_CASE("A type that never matures has R0 = 0 and only the empty equilibrium") {
  const Model model = compile_file("daphnia");
  const Settings stunted{"", {{"l_J", 7}}};
  const Result rates = rates_of(model, stunted);
  CHECK(rates.at("R0") == 0);
  CHECK(std::isnan(rates.at("generation_time")));
  CHECK_THAT(rates.warnings, Contains("never reproduces"));
  const Result found = equilibria(model, stunted);
  REQUIRE(found.rows.size() == 1);
  CHECK(found.at("stable") == 1);
  CHECK(found.at("eigenvalue_re") == near(-0.5, 1e-12));
}

TEST_CASE("Identical populations have a row each, and a warning about the line between them") {
  const Result found = equilibria(compile_text(R"(
environment {
  state R = 2
  R' = 2 - R - R * (sum(i in a: 1) + sum(i in b: 1))
}
template grazer {
  fecundity = R
  mortality = 0.5
}
population a : grazer {}
population b : grazer {}
output A = sum(i in a: 1)
output B = sum(i in b: 1)
)"));
  REQUIRE(found.rows.size() == 3);
  CHECK(found.at("A", 0) == near(3, 1e-9));
  CHECK(found.at("B", 0) == 0);
  CHECK(found.at("B", 1) == near(3, 1e-9));
  CHECK(found.at("eigenvalue_re") == 0);
  CHECK_THAT(found.warnings, Contains("line of equilibria"));
}

TEST_CASE("Linked populations and several birth states form one next-generation matrix") {
  const Model model = compile_text(R"(
param move = 2
param share = 0.25
population larva {
  state quality ~ choice { share => 3; 1 - share => 1 }
  transition to adult = move * quality
  mortality = 1
}
population adult {
  fecundity to larva = 4
  mortality = 0.5
}
)");
  const auto offspring = [](double rate) {
    return (0.25 * 6 / (7 + rate) + 0.75 * 2 / (3 + rate)) * 4 / (0.5 + rate);
  };
  const Result found = rates_of(model);
  CHECK(found.at("R0") == near(offspring(0), 1e-10));
  CHECK(found.at("growth_rate") ==
        near(zero_of([&](double r) { return offspring(r) - 1; }, 0, 9), 1e-10));
  const Result slopes = sensitivities(model);
  CHECK(slopes.at("R0_sensitivity", 0) == near(8 * (0.25 * 3 / 49 + 0.75 / 9), 1e-8));
  CHECK(slopes.at("R0_sensitivity", 1) == near(8 * (6.0 / 7 - 2.0 / 3), 1e-8));
}

TEST_CASE("The stable distribution and reproductive value of a delayed breeder") {
  Result ages;
  const double b = GENERATE(0.05, 2.0);
  const Result rates = rates_of(compile_text(R"(
param b = 1
population p {
  fecundity = if age > 2 then b else 0
  mortality = 0.3
})"),
                                {"", {{"b", b}}}, &ages);
  const double decay = zero_of([&](double d) { return b * std::exp(-2 * d) - d; }, 0, 5);
  CHECK(rates.at("growth_rate") == near(decay - 0.3, 1e-10));
  REQUIRE(ages.rows.size() > 50);
  for (std::size_t row = 0; row < ages.rows.size(); ++row) {
    const double age = ages.at("age", row);
    CHECK(ages.at("stable", row) / ages.at("age_width", row) ==
          near(decay * std::exp(-decay * age), 1e-5));
    CHECK(ages.at("reproductive_value", row) ==
          near(std::exp(decay * std::min(age, 2.0)) / (1 + 2 * decay), 1e-5));
  }
}

TEST_CASE("Events in a life enter R0 and its derivatives") {
  const Model model = compile_text(R"(
param g = 0.5
population p {
  state size = 1
  size' = g
  stage young until size >= 2
  stage ripe
  on ripe { survive 0.5; spawn 10 * size; size = 1 }
  fecundity = ripe * size
  mortality = 0.4
})");
  const auto offspring = [](double g) { return 0.5 * std::exp(-0.4 / g) * (20 + 2.5 + g / 0.16); };
  CHECK(rates_of(model).at("R0") == near(offspring(0.5), 1e-10));
  CHECK(sensitivities(model).at("R0_sensitivity") ==
        near((offspring(0.50001) - offspring(0.49999)) / 2e-5, 1e-8));
}

TEST_CASE("What has no equilibrium to compute is refused at its line") {
  const auto [line, reason] = GENERATE(table<std::string, std::string>(
      {{"mortality = 1 + 0.5 * sin(time)", "forces the model by time"},
       {"every 2 { survive 0.5 }", "forces the model by time"},
       {"when size > 2 { split 0.5 { size = 1 } }", "more than one course"},
       {"fecundity = 1 { size = size / 2 }", "a continuum"}}));
  const auto unsupported = equilibrium::unsupported(
      compile_text("population p {\n state size = 1\n size' = 1\n" + line + "\n}"));
  REQUIRE(unsupported);
  CHECK(unsupported.value_or(Diagnostic{}).where.line == 4);
  CHECK_THAT(unsupported.value_or(Diagnostic{}).message, Contains(reason));
}

TEST_CASE("A life that cannot be followed says why") {
  const auto [lines, reason] = GENERATE(table<std::string, std::string>(
      {{"size' = 1; mortality = 0", "live for ever"},
       {"size' = 1; mortality = 3 - size", "mortality is negative"},
       {"size' = 1; mortality = sqrt(3 - size)", "is NaN (not a number)"},
       {"size' = if size < 2 then 1 else -1; mortality = 1", "push an individual back"}}));
  CHECK_THROWS_WITH(
      equilibria(compile_text("population p { state size = 1; fecundity = 1\n" + lines + " }")),
      Contains(reason));
}

TEST_CASE("A branch that runs away says so, and keeps its rows") {
  const Result found = continued(compile_text(R"(
param mu = 1
population p {
  fecundity = 1 + 1 / (1 + sum(i in p: 1))
  mortality = mu
}
output N = sum(i in p: 1))"),
                                 {{"mu", 3, 0.5}}, {}, false);
  CHECK_THAT(found.warnings, Contains("a branch ends at mu = 1"));
  const std::size_t row = found.nearest("N", 100);
  CHECK(found.at("N", row) == near(1 / (found.at("mu", row) - 1) - 1, 1e-7));
}

}  // namespace
}  // namespace pspm::test
