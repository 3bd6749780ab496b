#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>

#include "compiler/probe.hpp"

namespace pspm::test {
namespace {

using Cases = std::vector<std::pair<std::string, double>>;

void check_values(const Cases& cases, const std::string& definitions = "") {
  for (const auto& [formula, expected] : cases) {
    CAPTURE(formula);
    CHECK(value_of(formula, definitions) == Approx(expected).epsilon(1e-14));
  }
}

TEST_CASE("operators bind as in mathematics") {
  check_values({{"1 + 2 * 3", 7},
                {"8 - 3 - 2", 3},
                {"8 / 4 / 2", 1},
                {"2^3^2", 512},
                {"-2^2", -4},
                {"2^-1", 0.5},
                {"(-2)^3", -8},
                {"2 * -3", -6},
                {"1/2 * 4", 2},
                {".5e1 + 1E-1", 5.1},
                {"1 < 2 <= 2", 1},
                {"3 > 2 > 2", 0},
                {"1 != 2", 1},
                {"2 == 1 + 1", 1},
                {"not 1 > 2 and 2 >= 3", 0},
                {"1 < 2 or 1 > 2 and 1 > 2", 1},
                {"(1 < 2) + (2 < 3)", 2},
                {"if 1 < 2 then 3 else 4 + 5", 3}});
}

TEST_CASE("built-in functions have their usual values") {
  check_values({{"exp(1)", std::numbers::e},
                {"log(2)", std::numbers::ln2},
                {"log10(1000)", 3},
                {"sqrt(2)", std::numbers::sqrt2},
                {"cbrt(-27)", -3},
                {"abs(-2)", 2},
                {"min(3, 1, 2)", 1},
                {"max(3, 1, 4)", 4},
                {"floor(-1.5)", -2},
                {"ceil(-1.5)", -1},
                {"round(2.5)", 3},
                {"round(-2.5)", -3},
                {"round(0.49999999999999994)", 0},
                {"sin(pi / 6)", 0.5},
                {"cos(pi / 3)", 0.5},
                {"tan(pi / 4)", 1},
                {"tanh(log(2))", 0.6},
                {"erf(1)", 0.8427007929497149},
                {"logistic(log(3))", 0.75},
                {"logistic(-inf)", 0},
                {"1 / inf", 0}});
}

TEST_CASE("an arm that is not taken has no effect") {
  check_values({{"if x > 0 then log(x) else 7", 7},
                {"cases { x > 0 => sqrt(x); x < 0 => 2; x < 1 => 3; else => 1 / 0 }", 2},
                {"if x > 0 and log(x) > 1 then 1 else 2", 2}},
               "param x = -1");
  CHECK(std::isnan(value_of("if log(x) > 1 then 1 else 2", "param x = -1")));
  CHECK(std::isnan(value_of("max(0, log(x))", "param x = -1")));
  CHECK(std::isnan(value_of("min(log(x), 0)", "param x = -1")));
}

TEST_CASE("a statement goes on over lines where it cannot end") {
  check_values({{"1 +\n 2", 3},
                {"\n 4", 4},
                {"1\n + 2\n # between\n\n - 4", -1},
                {"max(1,\n 2\n)", 2},
                {"if 1 > 2\n then 3\n else 4", 4},
                {"1; param other = 2", 1},
                {"cases {\n 1 > 2 => 3\n -1 < 0 => 4\n else => 5\n}", 4},
                {"2 * (cases {\n 1 > 2 => 3\n else => if 1 > 2 then 4\n else 5\n})", 10}});
}

TEST_CASE("names are Unicode, may shadow built-ins and keywords, and come in any order") {
  check_values({{"κ + μ_b", 3},
                {"pi * gamma", 12},
                {"exp(1)", 5},
                {"start + end + model", 6},
                {"later", 8},
                {"K - k", 1}},
               R"(let later = 2 * gamma
                  param κ = 1; param μ_b = 2; param pi = 3; param gamma = 4; fn exp(x) = 5 * x
                  param start = 1; param end = 2; param model = 3; param K = 2; param k = 1)");
}

TEST_CASE("functions, arrays and sums over an index are written out") {
  check_values({{"twice(twice(3))", 12},
                {"if positive(2) then 1 else 0", 1},
                {"sum(j in 1..n: j^2)", 30},
                {"mean(j in 1..n: j)", 2.5},
                {"sum(j in 1..0: j)", 0},
                {"sum(j in 1..3: sum(k in 1..j: k))", 10},
                {"sum(j in 1..3: w[j] * j)", 140},
                {"total[3]", 60},
                {"from_zero[0]", 5}},
               R"(fn twice(n) = 2 * n; fn positive(x) = x > 0; param n = 4
                  param w = [10, 20, 30]; param from_zero[j in 0..1] = [5, 6]
                  let total[j in 1..3] = w[j] + (if j > 1 then total[j - 1] else 0))");
}

TEST_CASE("sums over a population weigh by density") {
  Probe probe(R"(
    population p {
      param c = 2
      state x = 1
      trait t = 1
      stage young until x > 2
      stage old
      let square = x^2
      fecundity = 3 * old
      fecundity to q = 0.5
    }
    population q { fecundity to p = 10 }
    output total = sum(i in p: i.c * i.square + i.t + i.age)
    output olds = sum(i in p: i.old)
    output average = mean(i in p: i.x)
    output spread = mean(i in p: (i.x - mean(k in p: k.x))^2)
    output born = births(p)
    output moved = births(q))");
  CHECK(probe.output("average") == 0);
  probe.add_row(0, {3, 10, 0, 1, 7});
  probe.add_row(0, {1, 20, 1, 5, 8});
  probe.add_row(1, {4});
  CHECK(probe.output("total") == 3 * (2 + 7 + 10) + (50 + 8 + 20));
  CHECK(probe.output("olds") == 1);
  CHECK(probe.output("average") == 2);
  CHECK(probe.output("spread") == 3);
  CHECK(probe.output("born") == 3 + 40);
  CHECK(probe.output("moved") == 2);
}

TEST_CASE("a sum may read the focal individual") {
  Probe probe(R"(
    population p {
      state x = 1
      let shade = sum(i in self: i.x > x)
      mortality = sum(e in q: e.y * x / e.meals)
    }
    population q { state y = 1; let meals = sum(i in p: i.x + y) }
    output pairs = sum(a in p: sum(b in q: a.x * b.y + a.shade)))");
  probe.add_row(0, {2, 0, 0, 1});
  probe.add_row(0, {3, 0, 0, 4});
  probe.add_row(1, {5, 0, 0, 2});
  const Population& prey = probe.model.populations[0];
  const Backend backend = GENERATE(Backend::interpreter, Backend::native);
  CHECK(probe.values(prey.lets[0].value, backend) == Numbers{3, 0});
  CHECK_THAT(probe.values(prey.mortality.value, backend),
             Catch::Approx(Numbers{10.0 / 24, 40.0 / 24}).epsilon(1e-14));
  CHECK(probe.values(probe.model.outputs[0].value, backend) == Numbers{2 * 5 * 5 + 3 * 5 * 8});
}

TEST_CASE("the standard library has the values of its closed forms") {
  const double e = std::numbers::e;
  check_values({{"holling1(1, 4)", 0.25},
                {"holling1(5, 4)", 1},
                {"holling2(1, 3)", 0.25},
                {"holling3(1, 3)", 0.1},
                {"hill(1, 2, 3)", 1.0 / 9},
                {"ivlev(2 * log(4), 2)", 0.75},
                {"beddington(1, 2, 3, 4)", 1.0 / 15},
                {"disc(2, 3)", 2.0 / 7},
                {"attack_hump(3, 3, 0.7)", 1},
                {"attack_hump(6, 3, 2)", 4 / (e * e)}},
               "import feeding");
  check_values({{"von_bertalanffy(2, 0.1, 7)", 0.5},
                {"von_bertalanffy_length(log(2), 1, 7, 1)", 4},
                {"gompertz(2, 3, 2 * exp(1))", 6},
                {"logistic_growth(2, 3, 8)", 4.5},
                {"allometry(8, 5, 2/3)", 20},
                {"allometry_inverse(20, 5, 2/3)", 8}},
               "import growth");
  check_values({{"semichemostat(1, 0.5, 4)", 1.5},
                {"logistic_resource(1, 2, 4)", 1.5},
                {"ricker_survival(4, 3, 0.25)", 3 / e},
                {"beverton_holt_survival(4, 3, 0.25)", 1.5}},
               "import resources");
  check_values({{"clamp(5, 1, 2)", 2},
                {"ramp(2, 1, 5)", 0.25},
                {"ramp(0, 1, 5)", 0},
                {"smooth_step(2, 1, 5)", 5.0 / 32},
                {"cubic_step(0, 1, 4)", 0},
                {"cubic_step(3, 1, 4)", 1.0 / 6},
                {"cubic_step(4, 1, 4)", 0.5},
                {"cubic_step(6, 1, 4)", 47.0 / 48},
                {"cubic_step(8, 1, 4)", 1},
                {"sigmoid(3, 2, log(3))", 0.75},
                {"box(1, 1, 2)", 1},
                {"box(2, 1, 2)", 0},
                {"tent(2, 1, 3, 7)", 0.5},
                {"tent(6, 1, 3, 7)", 0.25},
                {"tent(8, 1, 3, 7)", 0},
                {"bell(7, 1, 3)", 1 / (e * e)},
                {"pulse(21, 10, 2)", 1},
                {"pulse(22, 10, 2)", 0}},
               "import shapes");
  check_values({{"kelvin(20)", 293.15},
                {"q10(30, 10, 3)", 9},
                {"arrhenius(400, 200, 400)", e},
                {"boltzmann(400, 200, 400 * 8.617333262e-5)", e},
                {"thermal_performance(14, 20, 3, 30)", 1 / (e * e)},
                {"thermal_performance(25, 20, 3, 30)", 0.75},
                {"thermal_performance(31, 20, 3, 30)", 0},
                {"seasonal(260, 10, 4, 200, 360)", 12}},
               "import temperature; param pi = 1; fn exp(x) = 0");
}

}  // namespace
}  // namespace pspm::test
