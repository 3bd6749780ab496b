#include <cmath>
#include <map>

#include "cli/shell.hpp"
#include "evolution/tables.hpp"
#include "runtime/analysis/evolution/invasion_fitness.hpp"
#include "sweep/printed.hpp"

namespace pspm::test {
namespace {

// Competition with Gaussian kernels. The best type is at `best`, and branches if wide > narrow.
const char* const competition = R"(model competition
  param best = 0.3; param wide = 1; param narrow = 0.7
  population p {
    trait x = -0.5
    fecundity = 1
    mortality = 0.5 + sum(o in p: exp(-(x - o.x)^2 / (2 * narrow^2))) / exp(-(x - best)^2 / (2 * wide^2))
    start { density = 1 }
  }
  output N = sum(o in p: 1))";

// R0 = R x (2 - x) y (3 - x - y) / 0.5, which is largest where both its slopes vanish.
const char* const trade_off = R"(model trade_off
  param x = 0.5; param y = 1; param cost = 2
  param gain = x * (cost - x)
  environment { state R = 1; R' = 1 - R - R * sum(o in p: 1) }
  population p { fecundity = R * gain * y * (3 - x - y); mortality = 0.5; start { density = 1 } })";

}  // namespace

TEST_CASE("competition makes the best type a branching point or a resting point") {
  const auto model = compile_text(competition);
  const auto [narrow, kind] =
      GENERATE(table<double, std::string>({{0.7, "branching"}, {1.5, "css"}}));
  const auto found = strategies(model, {{"x", -1, 1}}, {.values = {{"narrow", narrow}}});
  REQUIRE(kinds_in(found) == Words{kind});
  CHECK(found.at("x") == near(0.3, 1e-7));
  CHECK(found.at("N") == near(0.5, 1e-7));
  CHECK(found.at("curvature") == near(0.5 * (1 / (narrow * narrow) - 1), 1e-7));
  CHECK(found.at("convergence") == near(-0.5, 1e-7));
}

TEST_CASE("the derivatives of fitness take in thresholds, events, corners and birth states") {
  const auto model = compile_text(R"(param x = 0.7
    environment { state R = 1; R' = 1 - R - R * sum(o in p: 1) }
    population p {
      state s ~ choice { 0.3 => 0; 0.7 => 0.2 }
      stage young until s >= x^2
      stage adult
      s' = R; mortality = 0.5; fecundity = 5 * adult * min(s, 3 * x)
      on adult { survive exp(-x) }
      start { density = 1 }
    })");
  const Result table = gradients(model, {"x", 0.6, 0.9});
  REQUIRE(table.rows.size() > 5);
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    const long double food = table.at("R", row);
    const long double k = 0.5 / food;
    const auto R0 = [&](int steps) {
      const long double x = table.at("x", row) + 1e-3L * steps;
      const long double eggs = (x * x * k + 1) * std::exp(-k * x * x) - std::exp(-3 * k * x);
      return 5 * std::exp(-x) * (0.3L + 0.7L * std::exp(0.2L * k)) * eggs / (k * k * food);
    };
    const auto slope = (8 * (R0(1) - R0(-1)) - R0(2) + R0(-2)) / 12e-3L;
    const auto bend = (16 * (R0(1) + R0(-1)) - R0(2) - R0(-2) - 30 * R0(0)) / 12e-6L;
    CHECK(table.at("gradient", row) == near(static_cast<double>(slope), 1e-8));
    CHECK(table.at("curvature", row) == near(static_cast<double>(bend), 1e-8));
  }
}

TEST_CASE("the invasibility table is the closed form") {
  const Result table = invasibility(compile_text(competition), {"x", -1, 1}, 5);
  REQUIRE(table.rows.size() == 25);
  const auto capacity = [](double x) { return std::exp(-(x - 0.3) * (x - 0.3) / 2); };
  for (std::size_t row = 0; row < 25; ++row) {
    const double x = table.at("resident", row);
    const double y = table.at("mutant", row);
    const double crowding = std::exp(-(x - y) * (x - y) / 0.98) * capacity(x) / capacity(y);
    CHECK(table.at("fitness", row) == Approx(2 / (1 + crowding) - 1).margin(1e-8));
  }
}

TEST_CASE("parameters evolve jointly, and those derived from them follow") {
  const auto found = strategies(compile_text(trade_off), {{"x", 0.2, 1.2}, {"y", 0.3, 1.7}});
  REQUIRE(kinds_in(found, 2) == Words{"css"});
  // y = (3 - x) / 2, and then 2 x^2 - 6 x + 3 = 0.
  CHECK(found.at("x") == near((3 - std::sqrt(3)) / 2, 1e-7));
  CHECK(found.at("y") == near((3 + std::sqrt(3)) / 4, 1e-7));
}

TEST_CASE("a singular strategy is followed along a parameter") {
  const Result branch =
      strategies_along(compile_text(competition), {"x", -1, 1}, {"best", -0.5, 2});
  CHECK(std::ranges::max(branch.column("branch")) == 1);
  CHECK(std::ranges::min(branch.column("best")) == -0.5);
  CHECK(std::ranges::max(branch.column("best")) == near(1, 1e-6));
  for (std::size_t row = 0; row < branch.rows.size(); ++row) {
    CHECK(branch.at("x", row) == Approx(branch.at("best", row)).margin(1e-6));
  }
}

TEST_CASE("a trait evolves in discrete and in seasonal time") {
  const std::string text = GENERATE(R"(model annual; time discrete; param x = 0.5
    environment { state R = 1; next R = 1 / (1 + sum(o in p: 1)) }
    population p { survival = 0.3; fecundity = 2 * R * x * (2 - x); start { density = 1 } })",
                                    R"(model pulsed; season 1; param x = 0.5
    environment { state R = 1; R' = 1 - R - R * sum(o in p: 1) }
    population p { mortality = 1; at end { spawn 5 * R * x * (2 - x) }; start { density = 1 } })");
  const auto found = strategies(compile_text(text), {{"x", 0.6, 1.5}});
  REQUIRE(kinds_in(found) == Words{"css"});
  CHECK(found.at("x") == near(1, 1e-4));
}

TEST_CASE("daphnia's plasticity evolves to the boundary between its two kinds of dynamics") {
  const auto found = strategies(compile_file("daphnia"), {{"phi", 0.3, 1}});
  REQUIRE(kinds_in(found) == Words{"css"});
  CHECK(found.at("phi") == near(0.6416682, 2e-7));
}

TEST_CASE("a plane shows the singular strategies beside its other boundaries") {
  const Printed rows(
      Shell()("pspmc continue daphnia --vary phi=0.5..1 --vary kappa=0.3..0.9 --singular phi "
              "--no-stability"));
  std::map<double, double> kappa_by_phi;
  for (int row = 0; row < rows.rows(); ++row) {
    if (rows.text("point", row) == "singular") {
      kappa_by_phi[rows.at("phi", row)] = rows.at("kappa", row);
    }
  }
  REQUIRE(kappa_by_phi.size() > 5);
  CHECK(kappa_by_phi.begin()->first == near(0.6416682, 2e-7));
  CHECK(kappa_by_phi.rbegin()->first == near(1, 1e-9));
  CHECK(kappa_by_phi.rbegin()->second == near(0.7603841, 2e-7));
}

TEST_CASE("the niche model has its selection gradients") {
  const auto [scenario, x, gradient, curvature] =
      GENERATE(table<std::string, double, double, double>({
          {"", 1, 0.151410, -0.192841},
          {"", 3, -0.00956302, 0.125691},
          {"scarce", 1, 0.0562258, -0.191646},
          {"plentiful", 1, 9.30487, 57.4109},
      }));
  const Result table = gradients(compile_file("niche_radiation"), {"x", x, x + 0.01}, {scenario});
  const std::size_t row = table.nearest("x", x);
  CHECK(table.at("gradient", row) == near(gradient, 1e-3));
  CHECK(table.at("curvature", row) == near(curvature, 1e-3));
}

TEST_CASE("the niche model has its singular strategies") {
  const auto [scenario, values, kinds, curvatures] =
      GENERATE(table<std::string, Numbers, Words, Numbers>({
          {"scarce",
           {1.37127, 2.22663, 3.50012, 4.75, 6},
           {"css", "repeller", "css", "repeller", "css"},
           {-0.0622566, 0.162161, -0.0587605}},
          {"",
           {2.37477, 3.49955, 4.75, 6},
           {"branching", "repeller", "branching", "repeller"},
           {0.199422, 0.0783448, 0.206534}},
          {"plentiful",
           {2.44924, 2.97893, 3.50429, 3.99178, 4.75, 5.50795, 6, 6.49205},
           {"branching", "repeller", "branching", "repeller", "branching", "repeller", "branching",
            "repeller"},
           {10.3549, 20.8999, 25.3053}},
      }));
  const auto found = strategies(compile_file("niche_radiation"), {{"x", 0, 7}}, {scenario});
  REQUIRE(kinds_in(found) == kinds);
  for (std::size_t row = 0; row < values.size(); ++row) {
    CHECK(found.at("x", row) == Approx(values[row]).margin(1e-3));
  }
  for (std::size_t row = 0; row < curvatures.size(); ++row) {
    CHECK(found.at("curvature", row) == near(curvatures[row], 1e-2));
  }
}

TEST_CASE("two species of the niche model have their equilibrium and gradients") {
  const auto model = compile_file("niche_radiation");
  const Settings settings;
  const Observer observer;
  const evolution::EvolvingPopulations populations(model, settings, evolving({{"x", 0, 7}}));
  evolution::InvasionFitness alone(populations, 1, false, {}, observer);
  evolution::InvasionFitness pair(populations, 2, true, {}, observer);
  Eigen::VectorXd guess =
      pair.embed(alone, alone.search(Eigen::VectorXd::Constant(1, 2.25))[0], {0, 0});
  guess[pair.first_trait(0)] = 1;
  guess[pair.first_trait(1)] = 3.5;
  const auto point = pair.newton_solve(guess);
  REQUIRE(point);
  CHECK((*point)[0] == near(0.00416466, 1e-4));
  CHECK((*point)[pair.abundance(0)] == near(0.00119907, 1e-4));
  CHECK((*point)[pair.abundance(1)] == near(0.00147019, 1e-4));
  CHECK(pair.gradients(*point)[0] == near(0.0290856, 1e-3));
  CHECK(pair.gradients(*point)[1] == near(0.0172176, 1e-3));
}

namespace {

void check_radiation(const std::string& scenario, const Numbers& traits, double shared,
                     double biomass) {
  const auto end = end_of_radiation(compile_file("niche_radiation"), {"x", 0, 14.5}, {scenario});
  REQUIRE(end.rows.size() == traits.size());
  for (std::size_t row = 0; row < traits.size(); ++row) {
    CHECK(end.at("x", row) == Approx(traits[row]).margin(2e-3));
  }
  CHECK(end.at("R_juv") == near(shared, 1e-3));
  CHECK(end.at("biomass") == near(biomass, 1e-3));
  CHECK(end.warnings.empty());
}

}  // namespace

TEST_CASE("the lineage stays one species if food is scarce, and splits in two by default") {
  check_radiation("scarce", {1.37127}, 0.00416502, 0.179276);
  check_radiation("", {1.13620, 3.67702}, 0.00416318, 0.307503);
}

TEST_CASE("the lineage splits in six if food is plentiful", "[.slow]") {
  check_radiation("plentiful", {1.14254, 3.49250, 6.00034, 8.49966, 11.00750, 13.35746}, 0.590452,
                  2.86846);
}

TEST_CASE("evolution stops at the end of a range") {
  const auto end = end_of_radiation(compile_text(competition), {"x", -1, 0});
  REQUIRE(end.rows.size() == 1);
  CHECK(end.at("x") == 0);
}

TEST_CASE("an arms race runs on to the brink of extinction") {
  // The larger always win, and from x = 1 on they cannot replace themselves.
  const auto end = end_of_radiation(compile_text(R"(model race
    population p { trait x = 0; fecundity = 2 - x; start { density = 1 }
      mortality = 1 + sum(o in p: logistic(20 * (o.x - x))) }
    output N = sum(o in p: 1))"),
                                    {"x", -1, 2});
  // The gradient is 5 N - 1 with N = 2 (1 - x), so it rests just short of that.
  CHECK(end.at("x") == near(0.9, 1e-6));
}

TEST_CASE("evolve refuses what it cannot do, and draws what it can") {
  const Shell shell;
  shell.write("c.pspm", competition);
  CHECK_THAT(shell("pspmc evolve daphnia").err, Catch::Contains("needs a trait"));
  CHECK_THAT(shell("pspmc evolve daphnia --trait phy=0..1").err,
             Catch::Contains("did you mean 'phi'"));
  CHECK_THAT(shell("pspmc evolve daphnia --trait nu=0.1..1").err,
             Catch::Contains("no individual's rates read 'nu'"));
  CHECK_THAT(shell("pspmc evolve c.pspm --trait narrow=0.1..1").err,
             Catch::Contains("not clear whose"));
  CHECK(shell("pspmc evolve daphnia --trait phi=0..2").status != 0);
  const std::string mode = GENERATE("", "--gradient", "--pip --points 9", "--vary narrow=0.5..2",
                                    "--radiate --set narrow=2");
  CHECK(shell("pspmc evolve c.pspm --trait x=-1..1 --plot p.svg " + mode).status == 0);
  CHECK_THAT(shell.read("p.svg"), Catch::Contains("<svg"));
}

}  // namespace pspm::test
