#include <catch2/catch.hpp>
#include <cmath>
#include <limits>
#include <numeric>
#include <random>

#include "compiler/probe.hpp"

namespace pspm::test {
namespace {

constexpr auto food_web = R"(
  param a = 0.7
  environment { state R = 2; R' = 1 - sum(i in p: i.intake) - mean(e in q: log(e.y)) }
  population p {
    state x = 1
    stage young until x > 1
    stage old
    let intake = x^a * R / (1 + R) / (1 + sum(i in p: i.x^1.5))
    x' = cases { young => intake; x > 2 => sqrt(x - 2); else => -tanh(x) }
    mortality = sum(e in q: max(0, 1 - abs(x / e.y - 0.5)) / (1 + e.meals)) + 1 / x
    fecundity = old * logistic(x) * sum(i in p: i.x > x)
  }
  population q {
    state y = 1
    let meals = sum(i in p: exp(-i.x / y)) + cbrt(y)
    y' = meals * erf(y) + floor(y) * sin(age)
  }
  output born = births(p))";

// Padding holds NaN, so that any use of it shows.
Columns random_table(std::size_t rows, std::mt19937& random) {
  std::uniform_real_distribution<double> uniform(0.1, 3);
  Columns table(first_variable_column + 1, rows);
  for (std::size_t column = 0; column < table.width(); ++column) {
    for (std::size_t row = 0; row < padded(rows); ++row) {
      const double value =
          column == stage_column ? std::floor(uniform(random) / 2) : uniform(random);
      table[column][row] = row < rows ? value : NAN;
    }
  }
  return table;
}

TEST_CASE("a NaN that is compared gives the same result in every row, loop and call") {
  const int lanes = GENERATE(2, 4, 8);
  const std::size_t rows = GENERATE(1, 8, 11);
  Probe probe(R"(population p { state x = 1
    let own = max(sqrt(x), 2); let guarded = if x > 0 then min(sqrt(x), 2) else 7
    let paired = sum(o in p: if sqrt(o.x) < x then 1 else 0) })",
              {.lanes = lanes});
  for (std::size_t row = 0; row < rows; ++row) {
    probe.add_row(0, {1, 0, 0, 9});
  }
  const auto values = [&](int let) {
    return probe.values(probe.model.populations[0].lets[let].value, Backend::native);
  };
  for (std::size_t row = 0; row < rows; ++row) {
    probe.tables[0][first_variable_column][row] = -1;
    CHECK(std::isnan(values(0)[row]));
    CHECK(values(1)[row] == 7);
    CHECK(std::isnan(values(2)[0]));
    probe.tables[0][first_variable_column][row] = 9;
    CHECK(values(0) == Numbers(rows, 3));
    CHECK(values(2) == Numbers(rows, static_cast<double>(rows)));
  }
}

TEST_CASE("a factor that is taken out of a sum reaches only those who are summed") {
  Probe probe(R"(param huge = 1e308 * 10; param two = 2
    environment { state R = 0 }
    population p { state x = 1; let loss = two * max(0, -x, -(x - 3)) }
    output shares = sum(i in p: R / R * i.x)
    output costs = sum(i in p: if i.x > 5 then huge * i.x else 0)
    output roots = sum(i in p: if i.x > 5 then sqrt(R - 1) * i.x else 0)
    output both = sum(i in p: (R + 3) * (if i.x > 1 then two * i.x else 0)))",
              {.lanes = GENERATE(2, 4, 8)});
  const auto output = [&](const char* name) { return probe.output(name, Backend::native); };
  for (const char* name : {"shares", "costs", "roots", "both"}) {
    CHECK(output(name) == 0);
  }
  for (const double x : {-1, 2, 4}) {
    probe.add_row(0, {10, 0, 0, x});
  }
  CHECK(std::isnan(output("shares")));
  CHECK(output("costs") == 0);
  CHECK(output("roots") == 0);
  CHECK(output("both") == 360);
  CHECK(probe.values(probe.model.populations[0].lets[0].value, Backend::native) ==
        Numbers{8, 2, 0});
  probe.add_row(0, {10, 0, 0, 6});
  CHECK(output("costs") == HUGE_VAL);
  CHECK(std::isnan(output("roots")));
}

TEST_CASE("native kernels of every width agree with scalar code for 0 to 40 cohorts") {
  const int lanes = GENERATE(2, 4, 8);
  Probe vector(food_web, {.lanes = lanes});
  Probe scalar(food_web, {.lanes = 1});
  const auto of_vector = expressions_of(vector.model);
  const auto of_scalar = expressions_of(scalar.model);
  std::mt19937 random(1);
  for (std::size_t rows = 0; rows <= 40; ++rows) {
    for (const int table : {0, 1}) {
      const std::size_t count = table == 0 ? rows : rows * 7 % 41;
      std::mt19937 same = random;
      vector.tables[table] = random_table(count, random);
      scalar.tables[table] = random_table(count, same);
    }
    for (std::size_t i = 0; i < of_vector.size(); ++i) {
      CAPTURE(lanes, rows, i);
      const Numbers interpreted = vector.values(of_vector[i]);
      const auto close_to = Catch::Approx(interpreted).epsilon(1e-13).margin(1e-14);
      REQUIRE_THAT(vector.values(of_vector[i], Backend::native), close_to);
      REQUIRE_THAT(scalar.values(of_scalar[i], Backend::native), close_to);
    }
  }
}

TEST_CASE("nested calls of exp and log reach every row of a long table") {
  const int lanes = GENERATE(2, 4, 8);
  const std::size_t rows = GENERATE(1, 63, 64, 65, 203);
  Probe probe(R"(population p { state x = 1
    let first = if log(x) > 0 then exp(-x) else log(1 + x)
    let second = logistic(first + log(first + x)) * (if x > 2 then first else 1)
    let share = second / sum(o in p: o.second) })",
              {.lanes = lanes});
  Numbers second;
  for (std::size_t row = 0; row < rows; ++row) {
    const double x = 0.3 + 0.037 * static_cast<double>(row);
    const double first = x > 1 ? std::exp(-x) : std::log(1 + x);
    second.push_back((x > 2 ? first : 1) / (1 + std::exp(-first) / (first + x)));
    probe.add_row(0, {1, 0, 0, x});
  }
  const auto values = [&](int let) {
    return probe.values(probe.model.populations[0].lets[let].value, Backend::native);
  };
  CAPTURE(lanes, rows);
  const double total = std::accumulate(second.begin(), second.end(), 0.0);
  const Numbers shares = values(2);
  for (std::size_t row = 0; row < rows; ++row) {
    CHECK(shares[row] == Approx(second[row] / total).epsilon(1e-13));
  }
  // Only the comparison in an early leg meets this NaN, since the arm that it falls to is a number.
  probe.tables[0][first_variable_column][rows - 1] = -0.2;
  CHECK(std::isnan(values(0).back()));
  CHECK(std::ranges::count_if(values(1), [](double each) { return std::isnan(each); }) == 1);
}

Numbers native_values(const std::string& formula, int lanes, const Numbers& xs, double a = 0) {
  Probe probe("param a = 0; population p { state x = 1; mortality = " + formula + " }",
              {{"", {{"a", a}}}, lanes});
  for (const double x : xs) {
    probe.add_row(0, {1, 0, 0, x});
  }
  return probe.values(probe.model.populations[0].mortality.value, Backend::native);
}

// In units of the spacing of doubles at 1, against extended precision.
template <class Exact>
double worst_error(const Numbers& xs, const Numbers& values, Exact exact) {
  double worst = 0;
  for (std::size_t i = 0; i < xs.size(); ++i) {
    const auto error = static_cast<double>(std::abs(values[i] / exact(xs[i]) - 1));
    worst = error <= worst ? worst : std::isnan(error) ? HUGE_VAL : error;
  }
  return worst / std::numeric_limits<double>::epsilon();
}

TEST_CASE("vector exp, log and powers are accurate to a few units in the last place") {
  const int lanes = GENERATE(1, 2, 4, 8);
  CAPTURE(lanes);
  Numbers exponents;
  Numbers positives;
  Numbers sizes;  // from 1e-6 to 1e6
  for (int i = 0; i < 20000; ++i) {
    exponents.push_back(-700 + 0.070001 * i);
    positives.push_back(std::exp(exponents.back()));
    sizes.push_back(std::exp(exponents.back() / 51));
  }
  CHECK(worst_error(exponents, native_values("exp(x)", lanes, exponents), expl) < 2);
  CHECK(worst_error(positives, native_values("log(x)", lanes, positives), logl) < 4);
  // A power goes through exp(a log x), which magnifies the error of the logarithm by |a log x|.
  CHECK(worst_error(sizes, native_values("x^a", lanes, sizes, 0.77),
                    [](long double x) { return powl(x, 0.77); }) < 2 * 0.77 * 14);
}

bool agrees(double value, double wanted, double share) {
  return std::isnan(wanted)   ? std::isnan(value)
         : std::isinf(wanted) ? value == wanted
                              : value == Approx(wanted).epsilon(share).scale(0);
}

TEST_CASE("a power of a hump is what pow gives") {
  const int lanes = GENERATE(1, 2, 4, 8);
  const double a = GENERATE(0.0, 0.6, -0.6, 1.0, 2.0, 3.0);
  const double best = GENERATE(28.7, -28.7);
  const Numbers xs{0, 1e-6, 0.5, 28.7, 300, -0.5, -40, NAN};
  const std::string size = "x / " + std::to_string(best);
  const Numbers values = native_values(
      "(" + size + " * exp(1 - " + size + "))^a * (if x > 0 then x^(a + 1) else 1)", lanes, xs, a);
  for (std::size_t i = 0; i < xs.size(); ++i) {
    const double x = xs[i];
    const double other = x <= 0 ? 1 : std::pow(x, a + 1);
    const double wanted = std::pow(x / best * std::exp(1 - x / best), a) * other;
    CAPTURE(lanes, a, best, x, values[i], wanted);
    CHECK(agrees(values[i], wanted, 1e-13));
  }
}

TEST_CASE("vector code treats zeros, infinities and NaN as the C library does") {
  const int lanes = GENERATE(1, 2, 4, 8);
  const Numbers xs{0, -1, -2.5, 1, 709.7, 710, -745, -746, 1e300, -1e300, 5e-324, INFINITY, NAN};
  const auto check = [&](const std::string& formula, double a, auto expected) {
    const Numbers values = native_values(formula, lanes, xs, a);
    for (std::size_t i = 0; i < xs.size(); ++i) {
      const double wanted = expected(xs[i]);
      CAPTURE(lanes, formula, a, xs[i], values[i], wanted);
      CHECK(agrees(values[i], wanted, 1e-12));
    }
  };
  check("exp(x)", 0, [](double x) { return std::exp(x); });
  check("exp(-x)", 0, [](double x) { return std::exp(-x); });
  check("log(x)", 0, [](double x) { return std::log(x); });
  check("max(x, 1)", 0, [](double x) { return std::isnan(x) ? x : std::max(x, 1.0); });
  check("min(1, x)", 0, [](double x) { return std::isnan(x) ? x : std::min(x, 1.0); });
  check("if x > 0 then 1 else 2", 0, [](double x) { return std::isnan(x) ? x : x > 0 ? 1 : 2; });
  for (const double a : {0.0, 0.7, -0.7, 2.0, 3.0, -1.0}) {
    check("x^a", a, [a](double x) { return std::pow(x, a); });
  }
}

}  // namespace
}  // namespace pspm::test
