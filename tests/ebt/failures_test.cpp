// Runs that cannot go on end in an error that names the line.
#include <cmath>

#include "ebt/simulated.hpp"

namespace pspm::test {

TEST_CASE("a run that cannot go on names the line and the cause") {
  const auto [text, start] = GENERATE(table<std::string, std::string>({
      {"environment { state R = 1\nlet root = sqrt(R - 2)\nR' = root }",
       "1 2: the rate R' is NaN (not a number) at time 0, where R = 1"},
      {"population p { state x = 1; x' = -1; start { density = 1 }\nmortality = sqrt(x) }",
       "1 2: the mortality is NaN (not a number) at time 1"},
      {"population p { state x = 1; x' = -1; start { density = 1 }\n"
       "mortality = if log(x) > 5 then 1 else 0 }",
       "1 2: the mortality is NaN"},
      {"population p { state x = 1; x' = -1; start { density = 1 }\ndies when sqrt(x) > 5 }",
       "1 2: a value in this condition is NaN"},
      {"population p { state x = 1; x' = -1; start { density = 1 }\nmortality = x }",
       "1 2: the mortality is -"},
      {"population p { start { density = 1 }\nfecundity = 1 - time }", "1 2: the fecundity is -"},
      {"population p { state x = 0; start { density = 1 }\nmortality = 1 / x }",
       "1 2: the mortality is inf at time 0, for 'p' with age = 0, x = 0"},
      {"population p { \nstart { density = -1 } }", "1 2: the density is -1"},
      {"environment { state S = 1; S' = -S; state R = 1\nR' = R^2 }", "3 2: 'R' "},
      {"environment { state R = 1\nR' = 1000 * R }", "3 2: 'R' grows without bound"},
      {"population p { state x = 1; start { density = 1 }\nx' = x^3 }", "3 2: 'x' "},
      {"population p { start { density = 1 }\nfecundity = 1000 }", "3 2: the density of newborns"},
      {"population p { start { density = 1 }\nat time 1 { survive 1.5 } }",
       "1 2: the share that survives is 1.5 at time 1"},
      {"population p { start { density = 1 }\nat time 1 { spawn -1 } }",
       "1 2: the number spawned is -1"},
      {"environment { state R = 0; R' = 1\nwhen R > 1 { R = -1 }; when R < -0.5 { R = 2 } }",
       "1 2: events set each other off without end at time 1"},
      {"population p { start { density = 1 }\nwhen age < 1 { spawn 1 } }",
       "1 2: events set each other off without end at time 0"},
      {"environment { state R = 0; R' = 1\nwhen R >= 1 { R = 1 - 1e-12 } }",
       "3 2: this condition switches on and off without end"},
      {"environment { state R = 0\nR' = if R < 1 then 1 else -1 }",
       "3 2: this condition switches on and off without end"},
      {"environment { state R = 0\nevery 0 { R = 1 } }", "1 2: a period cannot last 0"},
      {"environment { state R = 0\nevery 1e-12 { R = 1 } }", "1 2: a period of 1e-12 comes round"},
      {"season 5; environment { state R = 0\nat day 6 { R = 1 } }", "1 2: day 6 never comes"},
      {"environment { state R = 0\nR' = cos(1e9 * time) }", "3 2: "},
  }));
  CAPTURE(text);
  CHECK_THAT(failure_of(text, {.until = 10}), Catch::StartsWith(start));
}

TEST_CASE("only the living count") {
  const auto run = simulate(R"(
    population p { state x = 1; x' = -1; mortality = x; dies when x <= 0; start { density = 1 } }
    environment { state R = 0; R' = sum(i in p: sqrt(i.x)) * 0 + (if R < 0 then log(R) else 1) })",
                            {.until = 3});
  CHECK_THAT(run.last("R"), within(1e-9, 3));
}

TEST_CASE("a mortality of 1e12 gives the right answer") {
  const auto stream = simulate(R"(
    population source { fecundity to p = 1; start { density = 1 } }
    population p { state x = 0; x' = 1; mortality = 1e12; start { density = 1 } }
    output N = sum(i in p: 1))",
                               {.until = 10});
  CHECK_THAT(stream.at(5.05, "N"), within(1e-4, 1e-12));
  const auto late = simulate(R"(
    environment { state R = 0; R' = sum(i in p: 1) }
    population p { mortality = if age > 5 then 1e12 else 0; fecundity = 0; start { density = 1 } }
    output N = sum(i in p: 1))",
                             {.until = 10});
  CHECK_THAT(late.last("R"), within(1e-5, 5));
  CHECK(late.last("N") == 0);
}

TEST_CASE("options that make no sense are refused") {
  const std::string text = "population p { fecundity = 1; start { density = 1 } }";
  CHECK(failure_of(text, {}) == "2 0: the run needs an end");
  CHECK(failure_of(text, {.until = -1}) == "2 0: --until cannot be -1");
  CHECK(failure_of(text, {.until = 1, .every = 1e-12}) == "2 0: --every cannot be 1e-12");
  CHECK(failure_of(text, {.until = 1, .cohort_interval = 0}) ==
        "2 0: --cohort-interval cannot be 0");
  CHECK(failure_of(text + "\ndefaults { rtol = 2 }", {.until = 1}) ==
        "1 2: this default cannot be 2");
}

TEST_CASE("what is likely to be wrong gets a warning") {
  CHECK(simulate("environment { state R = 0; R' = 1; when R == 1 { R = 0 } }", {.until = 3})
            .warnings.size() == 1);
  CHECK(
      simulate("environment { state R = 0 }; output ratio = R / R", {.until = 3}).warnings.size() ==
      1);
}

}  // namespace pspm::test
