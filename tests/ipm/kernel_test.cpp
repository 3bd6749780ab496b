#include <fmt/format.h>

#include <random>

#include "ipm/support.hpp"

namespace pspm::ipm {
namespace {

std::string moving_by(const std::string& law) {
  return "population p {\n state x = 2.005 in 0..20 bins 2000\n next x ~ " + law + R"(
      start { density = 1 }
    }
    output count = sum(i in p: 1)
    output first = sum(i in p: i.x)
    output second = sum(i in p: i.x^2))";
}

}  // namespace

TEST_CASE("every distribution has its mean and variance under both rules", "[ipm]") {
  const auto [law, mean, variance] = GENERATE(table<std::string, double, double>({
      {"normal(x + 3, 0.5)", 5.005, 0.25},
      {"lognormal(1, 0.25)", std::exp(1.03125), std::expm1(0.0625) * std::exp(2.0625)},
      {"uniform(1, 4)", 2.5, 0.75},
      {"gamma(6, 3)", 2, 6.0 / 9},
      {"beta(3, 5)", 0.375, 15.0 / 576},
      {"exponential(1)", 1, 1},
      {"choice { 1 => x; 3 => x + 4 }", 5.005, 3},
      {"truncated(normal(3, 1), 3, inf)", 3 + std::sqrt(2 / M_PI), 1 - 2 / M_PI},
      {"normal(x + 1, 0)", 3.005, 0},
      {"normal(x + 1.003, 1e-9)", 3.005, 0},
  }));
  CAPTURE(law);
  const ResultTable course =
      Study(moving_by(law), {}, {GENERATE(Scheme::Rule::cdf, Scheme::Rule::midpoint)}).run(1);
  const double first = course.column("first")[1];
  CHECK(course.column("count")[1] == near(1, 1e-14));
  CHECK(first == near(mean, 1e-4));
  CHECK(course.column("second")[1] - first * first == Approx(variance).margin(1e-4));
}

TEST_CASE("what leaves the domain is kept in the edge bin, or lost", "[ipm]") {
  const auto [law, inside] =
      GENERATE(table<std::string, double>({{"normal(0, 1)", 0.5},
                                           {"uniform(19, 23)", 0.25},
                                           {"choice { 1 => -1; 1 => 0; 2 => 99 }", 0.25}}));
  const auto rule = GENERATE(Scheme::Rule::cdf, Scheme::Rule::midpoint);
  Study kept(moving_by(law), {}, {rule});
  CHECK(kept.run(1).column("count")[1] == near(1));
  CHECK_THAT(kept.warnings, Catch::Contains("leave the domain of 'x'"));
  CHECK(Study(moving_by(law), {}, {rule, Scheme::Edges::lose}).run(1).column("count")[1] ==
        near(inside));
}

TEST_CASE("a point on an edge goes to the bin above, and a newborn can read its own states",
          "[ipm]") {
  const ResultTable course = Study(R"(
    population p {
      state y = 2 * x + 0.01 in 0..2 bins 20
      state x = 0.3 in 0..1 bins 10
      start { density = 1 }
    }
    output at_x = sum(i in p: i.x)
    output at_y = sum(i in p: i.y))")
                                 .run(1);
  CHECK(course.column("at_x")[1] == near(0.35));
  CHECK(course.column("at_y")[1] == near(0.75));
}

TEST_CASE("individuals that neither die nor breed are conserved, whatever the kernel", "[ipm]") {
  std::mt19937 random(20);
  const auto between = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(random()) / 0x1p32;
  };
  const auto law = [&] {
    const std::string centre =
        fmt::format("({} + {} * x + {} * y)", between(-2, 3), between(-1, 1), between(-1, 1));
    const double width = std::pow(10, between(-7, 1));
    const std::array laws{
        fmt::format("normal({}, {})", centre, width),
        fmt::format("lognormal({}, {})", centre, width),
        fmt::format("uniform({0}, {0} + {1})", centre, width),
        fmt::format("gamma(0.1 + {}^2, 1 / {})", centre, width),
        fmt::format("beta(exp({}), {})", centre, width),
        fmt::format("exponential(exp({}))", centre),
        fmt::format("truncated(normal({0}, 1), {0} - 1, {0} + {1})", centre, width),
        fmt::format("choice {{ 1 => x; {} => {} }}", width, centre)};
    return laws[random() % laws.size()];
  };
  for (int trial = 0; trial < 60; ++trial) {
    const std::array laws{law(), law(), law()};
    const std::array bins{1 + random() % 12, 1 + random() % 12};
    const std::string source = fmt::format(R"(
      population a {{
        state x ~ uniform(0, 1) in 0..2 bins {0}; state y = 0 in -1..1 bins {1}
        next x ~ {2}; next y ~ {3}
        transition to b = logistic(x) {{ z ~ {4} }}
        start {{ density = 7 }}
      }}
      population b {{
        state z = 0 in -2..2 integer; state x = 0 in 0..1 bins 3
        transition to a = 0.3
      }}
      output count = sum(i in a: 1) + sum(i in b: 1))",
                                           bins[0], bins[1], laws[0], laws[1], laws[2]);
    CAPTURE(source);
    ResultTable cells;
    const auto rule = trial % 2 == 0 ? Scheme::Rule::cdf : Scheme::Rule::midpoint;
    CHECK(Study(source, {}, {rule}).run(5, &cells).column("count")[5] == near(7, 1e-13));
    CHECK(std::ranges::min(cells.column("density")) >= 0);
  }
}

TEST_CASE("impossible rates and meshes are errors that name their line", "[ipm]") {
  const auto [line, message] = GENERATE(table<std::string, std::string>({
      {"survival = 1.2", "survival is 1.2"},
      {"survival = 0.5 - x", "survival is -"},
      {"fecundity = -1", "fecundity is -1"},
      {"fecundity = sqrt(-x)", "NaN"},
      {"next x ~ normal(x, 0.1 - x)", "sd must not be negative"},
      {"next x = log(-x)", "NaN"},
      {"transition to p = 2", "probability is 2"},
      {"state y = 0 in 0..1 bins 1e12", "too large for memory"},
      {"state y = 0 in 0..1 bins 2.5", "2.5 bins"},
      {"state y = 0 in 1..0 bins 5", "has the domain 1..0"},
      {"survival = exp(-age)", "state age"},
  }));
  const std::string source = "population p {\n state x ~ uniform(0, 1) in 0..1 bins 5\n" + line +
                             "\n start { density = 1 } }";
  CHECK_THROWS_WITH(Study(source).run(2), Catch::Contains("m.pspm:4:") && Catch::Contains(message));
  CHECK_THROWS_WITH(Study(source).demography(),
                    Catch::Contains("m.pspm:4:") && Catch::Contains(message));
}

TEST_CASE("a dense kernel too large for memory is refused", "[ipm]") {
  CHECK_THROWS_WITH(Study("bulb_mite", {.values = {{"bins", 2e6}}}).demography(),
                    Catch::Contains("bulb_mite.pspm:") && Catch::Contains("too large for memory"));
}

}  // namespace pspm::ipm
