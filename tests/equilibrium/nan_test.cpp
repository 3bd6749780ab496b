// NaN in a condition is an error or a warning with its place, and never a quiet "false".
#include "equilibrium/tables.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;

// A consumer of R, which is 1 without it and `start` at first. Line 2 defines `ripe`, and `life`
// uses it. In every kind of time, the equilibrium with the consumer has R under 0.9.
Model consumer(const std::string& time, const std::string& life, const std::string& ripe,
               double start = 1) {
  const std::string head = "param m = 0.5\nlet ripe = " + ripe + "\noutput N = sum(i in a: 1)\n" +
                           "environment { state R = " + std::to_string(start) + "\n";
  if (time == "discrete") {
    return compile_text(head + "next R = 1 / (1 + sum(i in a: 1)) }\ntime discrete\n" +
                        "population a { survival = 1 - m\n" + life + "\n}");
  }
  return compile_text(head + "R' = 1 - R - sum(i in a: R) }\n" +
                      (time == "seasonal" ? "season 1\n" : "") + "population a { mortality = m\n" +
                      life + "\n}");
}

auto lives() {
  return Catch::Generators::table<std::string, std::string>(
      {{"continuous", "fecundity = if ripe > 0 then R else 0"},
       {"continuous", "fecundity = R; dies when ripe < 0"},
       {"continuous", "stage young until age >= ripe / 9; stage adult; fecundity = adult * R"},
       {"seasonal", "at end { spawn if ripe > 0 then R else 0 }"},
       {"seasonal", "at end { if ripe > 0 { spawn R } }"},
       {"seasonal", "at end { spawn R }\ndies when ripe < 0"},
       {"discrete", "fecundity = if ripe > 0 then R else 0"}});
}

void check_fails(const std::function<void()>& analysis, const std::vector<int>& lines = {2}) {
  try {
    analysis();
    FAIL("there was no error");
  } catch (const Error& error) {
    CAPTURE(error.what());
    CHECK(error.fault() == Fault::model);
    CHECK(error.diagnostics().at(0).code == "not-a-number");
    CHECK_THAT(lines, Catch::VectorContains(error.diagnostics().at(0).where.line));
  }
}

TEST_CASE("NaN in a condition at the start is an error in every analysis") {
  const auto [time, life] = GENERATE(lives());
  CAPTURE(time, life);
  const Model model = consumer(time, life, "1 + sqrt(0.01 - R)");
  check_fails([&] { equilibria(model); });
  check_fails([&] { continued(model, {{"m", 0.4, 0.6}}); });
  // In continuous time a held R is folded into the formulas, so the place may be where `ripe` is
  // used.
  check_fails([&] { rates_of(model); }, {2, time == "continuous" ? 7 : 2});
}

TEST_CASE("NaN on the way to an equilibrium is warned of, with its place") {
  const auto [time, life] = GENERATE(lives());
  CAPTURE(time, life);
  const Result found = equilibria(consumer(time, life, "1 + sqrt(R - 0.9)"), {}, false);
  CHECK(found.column("N") == std::vector{0.0});
  CHECK_THAT(found.warnings, Contains(":2:") && Contains("[not-a-number]"));
}

TEST_CASE("NaN at the equilibrium without populations is warned of, and the other stands") {
  const std::string time = GENERATE("continuous", "discrete");
  const Result found = equilibria(
      consumer(time, "fecundity = if ripe > 0 then R else 0", "1 + sqrt(0.9 - R)", 0.6), {}, false);
  CHECK(found.at("R") == near(0.5, 1e-8));
  CHECK_THAT(found.warnings, Contains(":2:") && Contains("[not-a-number]"));
}

TEST_CASE("NaN in a season without populations is warned of, and the steady season stands") {
  const Result found = equilibria(
      consumer("seasonal", "at end { if ripe > 0 { spawn R } }", "1 + sqrt(0.9 - R)"), {}, false);
  CHECK(found.at("R") == near(std::exp(0.5) - 1, 1e-6));  // so that exp(-m) (1 + R) = 1
  CHECK_THAT(found.warnings, Contains(":2:") && Contains("[not-a-number]"));
}

TEST_CASE("A branch that runs into NaN says where") {
  const std::string time = GENERATE("continuous", "discrete");
  const Result found =
      continued(consumer(time, "fecundity = if ripe > 0 then R else 0", "1 + sqrt(R - 0.2)"),
                {{"m", 0.1, 0.7}}, {}, false);
  CHECK_THAT(found.warnings, Catch::Matches("[^]*:2:[^\n]*a branch ends at m = 0.2[^\n]*"
                                            "not-a-number[^]*"));
}

TEST_CASE("NaN in a condition of the environment is the same error") {
  const std::string rule = GENERATE("R' = (if ripe > 0 then 1 else 2) - R }",
                                    "next R = if ripe > 0 then 1 else 2 }\ntime discrete");
  const Model model =
      compile_text("\nlet ripe = sqrt(0.9 - R)\nenvironment { state R = 1\n" + rule);
  check_fails([&] { equilibria(model); });
}

}  // namespace
}  // namespace pspm::test
