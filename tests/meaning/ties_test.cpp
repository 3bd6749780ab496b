// Rounding decides no tie. Each expected value is what exact arithmetic gives.
#include "compiler/compile.hpp"
#include "meaning/answers.hpp"

namespace pspm::test {
namespace {

TEST_CASE("a yearly event meets every year class at its whole age") {
  // Each line renews the one individual once a year, and counts the renewals.
  const std::string statements = GENERATE(
      "season 1\n population p { at day 0.3 { if age >= 1 { RENEW } }\n BEGIN age = 1 } }",
      "season 1\n population p { at day 0.7 { if age == 1 { RENEW } }\n BEGIN age = 0.3 } }",
      "season 0.1\n population p { at end { if floor(age) > 0 { RENEW } }\n BEGIN } }",
      "season 1 / 12\n population p { stage young until age >= 1; stage adult\n"
      "at end { if adult { RENEW } }\n BEGIN } }",
      "population p { every 1 / 7 { if age > 6 / 7 { RENEW } }\n BEGIN } }",
      "population p { every 0.1 { if not (age < 1) { RENEW } }\n BEGIN } }",
      "population p { every 0.1 { if age * 365 - 365 >= 0 { RENEW } }\n BEGIN } }",
      "season 0.2\n population p { at day 0.2 { if day >= 0.2 and age >= 1 { RENEW } }\n BEGIN } }",
      "population p { when age >= 1 { RENEW }\n BEGIN } }");
  std::string model = statements + "\n output renewals = mean(i in p: i.generation)";
  model.replace(model.find("RENEW"), 5, "spawn 1 { generation = generation + 1 }; survive 0");
  model.replace(model.find("BEGIN"), 5,
                "state generation = 0; reproduction { buffer = 1 }; start { density = 1; ");
  CAPTURE(model);
  for (const std::string engine : {"ebt", "ibm"}) {
    OptionTexts options = run_until("300", engine);
    options["every"] = "1";
    const auto rows = table_of(model, "run", options);
    CAPTURE(engine);
    CHECK(rows.column("renewals").numbers == rows.column("time").numbers);
  }
}

TEST_CASE("thousands of generations keep in step with the rows") {
  const auto rows = table_of(R"(
    population p {
      state generation = 0
      when age >= 0.1 { spawn 1 { generation = generation + 1 }; survive 0 }
      start { density = 1 }
    }
    output tenths = mean(i in p: i.generation) / 10)",
                             "run", {{"until", "500"}, {"every", "1"}});
  CHECK(rows.column("tenths").numbers == rows.column("time").numbers);
}

TEST_CASE("a row on a threshold comes after `>=` and before `>`") {
  const std::string model = R"(
    population early { state size = 1; size' = 0.3; dies when size >= 1.9; start { density = 1 } }
    population late { dies when age > 3; start { density = 2 } }
    output N = sum(i in early: 1) + sum(i in late: 1))";
  for (const std::string engine : {"ebt", "ibm"}) {
    OptionTexts options = run_until("4", engine);
    options["every"] = "1";
    CHECK(table_of(model, "run", options).column("N").numbers ==
          std::vector<double>{3, 3, 3, 2, 0});
  }
}

TEST_CASE("a short pulse late in a run keeps its length") {
  const std::string model =
      "environment { state R = 0; R' = if 1e4 < time < 1e4 + 1e-3 then 1e3 else 0 }";
  CHECK(answer(model, "run", "R", {{"until", "2e4"}}) == Approx(1).epsilon(1e-7));
}

TEST_CASE("a distance from a threshold is 0 at a tie, and not just below") {
  const std::string model = R"(
    season 0.1
    param a = 1
    population p {
      state store = 0
      stage young until age >= a; stage adult
      store' = if adult then sqrt(age - a) + sqrt(age / a - 1) + sqrt(age^2 - a^2) else 0
      at end { if adult { spawn 1 + store + sqrt(age - a); survive 0 } }
      reproduction { buffer = 1 }
      start { density = 1 }
    }
    output N = sum(i in p: 1))";
  for (const std::string engine : {"ebt", "ibm"}) {
    CHECK(answer(model, "run", "N", run_until("100", engine)) == Approx(1).epsilon(1e-9));
  }
}

TEST_CASE("a distance from a threshold is never a negative number of offspring") {
  const std::string model = R"(
    season 0.1
    param a = 1
    population p {
      at end { if age >= a { spawn 2 * (age - a); spawn 1; survive 0 } }
      reproduction { buffer = 1 }
      start { density = 1 }
    }
    output N = sum(i in p: 1))";
  for (const std::string engine : {"ebt", "ibm"}) {
    CHECK(answer(model, "run", "N", run_until("100", engine)) == Approx(1).epsilon(1e-9));
  }
}

TEST_CASE("a state that rests on a threshold is on the same side on every processor") {
  const std::string three = GENERATE("cbrt(volume)", "volume^(1/3)", "log10(volume + 973)",
                                     "exp(log(volume) / 3)", "0.1 * (volume + 3)");
  const auto [test, holds] = GENERATE(table<std::string, double>(
      {{" >= 3", 1}, {" > 3", 0}, {" <= 3", 1}, {" < 3", 0}, {" == 3", 1}, {" - 3 < 0", 0}}));
  const std::string rate = "if " + three + test + " then 2 else 1";
  const std::string model =
      "population p { state volume = 27; volume' = 0 * volume\n mortality = " + rate +
      "\n fecundity = 0; start { density = 1 } }\n" + "output n = sum(i in p: 1)";
  CAPTURE(rate);
  std::vector<std::string> processors{"sse2", "avx2", "avx512"};
  processors.resize(host_lanes() / 4 + 1);
  for (const std::string& cpu : processors) {
    CHECK(answer(model, "run", "n", {{"until", "1"}, {"cpu", cpu}}) ==
          Approx(std::exp(-1 - holds)));
  }
}

TEST_CASE("a state that stops at a threshold is on it, however late it gets there") {
  const std::string growth = GENERATE("0.5", "log(2) / 2 * x", "0.7 - 0.15 * age^2");
  const auto [test, holds] =
      GENERATE(table<std::string, double>({{"x > 2", 0}, {"x >= 2", 1}, {"x == 2", 1}}));
  const std::string statements = "state x = 1; x' = if x < 2 then " + growth + " else 0\n";
  CAPTURE(growth, test);
  // It stops at age 2, and then has 10 exp(-0.2) offspring to come.
  const std::string breeding = "population p { " + statements + "mortality = 0.1; fecundity = if " +
                               test + " then 1 else 0 }";
  CHECK(answer(breeding, "demography", "R0") == Approx(holds * 10 * std::exp(-0.2)));
  CHECK(answer(breeding, "life", "offspring") == Approx(holds * 10 * std::exp(-0.2)));

  const std::string late = "population p { " + statements +
                           "at time 5e4 { x = 1; age = 0 }; start { density = 1 } }\n"
                           "output on = sum(i in p: if i." +
                           test + " then 1 else 0)";
  CHECK(answer(late, "run", "on", {{"until", "6e4"}}) == holds);

  const std::string pooled =
      "population source { fecundity to p = 1; start { density = 1 } }\n"
      "population p { " +
      statements +
      "}\n"
      "output on = sum(i in p: if i." +
      test + " then 1 else 0)";
  CHECK(answer(pooled, "run", "on", {{"until", "10"}}) == Approx(8 * holds).margin(0.05));
}

TEST_CASE("cohorts that are synchronous stay so") {
  const std::string model = R"(
    population p {
      state store = 0; state rate = 1
      store' = rate
      when store >= 2 { rate = -1; spawn 4 / (1 + sum(i in p: 1)) }
      when store <= 0 { rate = 1 }
      mortality = 0.4
      start { density = 1 }
    }
    output N = sum(i in p: 1))";
  // Each cohort spawns every 4, from age 2 on. So two groups take turns, at the times 2, 4, 6, ...
  std::array<double, 2> groups{1, 0};
  for (std::size_t turn = 0; turn < 30; ++turn) {
    groups = {groups[0] * std::exp(-0.8), groups[1] * std::exp(-0.8)};
    groups[1 - turn % 2] += groups[turn % 2] * 4 / (1 + groups[0] + groups[1]);
  }
  CHECK(answer(model, "run", "N", {{"until", "61"}}) ==
        Approx((groups[0] + groups[1]) * std::exp(-0.4)).epsilon(1e-7));
}

TEST_CASE("what a strict condition sets keeps in step with the calendar") {
  // The size returns to 1 at every second unit, and is 2 at each season's end but the even ones.
  const std::string unit = GENERATE("1", "1 / 3", "7.3");
  const std::string block =
      GENERATE("when size > 3 { size = 1 }", "when size > 3 { spawn 1; survive 0 }",
               "when size >= 3 { spawn 1 }; dies when age > 2 * unit");
  const std::string model = "param unit = " + unit + R"(
    season unit
    environment { state ties = 0; at end { ties = ties + sum(i in p: if i.size == 2 then 1 else 0) } }
    population p { state size = 1; size' = 1 / unit; start { density = 1 }; )" +
                            block + "}\n defaults { until = 60.5 * unit }";
  CAPTURE(unit, block);
  CHECK(answer(model, "run", "ties") == 30);
}

TEST_CASE("the size and the age of pooled births meet their thresholds together") {
  const std::string model = R"(
    population egg { mortality = 0.5; transition to p = 0.3 { age = 0 }; start { density = 1 } }
    population p {
      state size = 1; size' = 0.1
      mortality = 0.2
      when age >= 2 { if size == 1.2 { spawn 1 to counted }; survive 0 }
    }
    population counted { mortality = 0 }
    output N = sum(i in counted: 1))";
  CHECK(answer(model, "run", "N", {{"until", "20"}, {"cohort-interval", "0.02"}}) ==
        Approx(0.3 / 0.8 * std::exp(-0.4)).epsilon(1e-5));
}

TEST_CASE("numbers that differ in their eleventh digit, and infinities, still compare exactly") {
  const auto [formula, value] = GENERATE(table<std::string, double>({
      {"x + 1e-10 > x", 1},
      {"x + 1e-10 == x", 0},
      {"1e-300 * x > 0", 1},
      {"x + inf <= 3", 0},
      {"x < inf", 1},
      {"x >= -inf", 1},
      {"inf * x == inf", 1},
      {"floor(1e15 * x) - 3e15", 0},
      {"floor(x - 1e-10)", 2},
      {"floor(0.1 * x / 0.1 - 4e-16)", 3},
      {"ceil(0.1 * x * 10)", 3},
      {"0.1 * 3 <= 0.3", 1},
  }));
  CAPTURE(formula);
  CHECK(answer("environment { state x = 3 }\n output y = " + formula, "run", "y",
               {{"until", "0"}}) == value);
}

TEST_CASE("a bin whose midpoint is on a threshold is on it") {
  // The midpoints are 0.1, 0.3, ...; all stay in the second bin.
  const std::string model = R"(
    time discrete
    population p {
      state size = 0.3 in 0..1 bins 5
      survival = if size > 0.3 then 0.1 else 0.5
      start { density = 1 }
    }
    output n = sum(i in p: 1))";
  CHECK(answer(model, "run", "n", {{"until", "1"}}) == 0.5);
}

}  // namespace
}  // namespace pspm::test
