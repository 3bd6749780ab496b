// The order of things at one instant, which every engine must share. Expected values are counted
// by hand from the rules in docs/language.md.
#include "meaning/answers.hpp"

namespace pspm::test {
namespace {

// Each individual starts at size 1, and reaches size 2 at age 1. It is dead before age 2.
std::string bug(const std::string& statements) {
  return "population bug {\n state size = 1; state store = 1; size' = 1\n" + statements +
         "\n reproduction { buffer = 1 }; dies when age >= 1.5; start { density = 1 } }\n"
         "output N = sum(b in bug: 1)";
}

TEST_CASE("all engines give a life the same offspring when things coincide") {
  const auto [statements, offspring] = GENERATE(table<std::string, double>({
      // Stages pass before blocks run.
      {"stage young until size >= 2; stage adult; on adult { store = 3 }\n"
       "when size >= 2 { spawn store; store = 0 }",
       3},
      {"stage young until size >= 2; stage adult; when size >= 2 { spawn 1 + adult }", 2},
      // An age and a size reach their thresholds together.
      {"stage young until age >= 1; stage adult; when size >= 2 { spawn 1 + adult }", 2},
      {"stage young until size >= 2; stage adult; when age >= 1 { spawn 1 + adult }", 2},
      // In motion, `>` and `>=` are met together. These thresholds fall between steps.
      {"stage young until size > 1.9951; stage adult; when size >= 1.9951 { spawn 1 + adult }", 2},
      {"stage young until size >= 1.9951; stage adult; when size > 1.9951 { spawn 1 + adult }", 2},
      {"stage young until age > 0.9951; stage adult; when size >= 1.9951 { spawn 1 + adult }", 2},
      {"when size >= 1.9951 { size = 0 }; when age > 0.9951 and size > 1 { spawn 2 }", 2},
      // A block finds the individual exactly on the threshold that sets it off.
      {"when size >= 2 { if size > 2 or age > 1 { spawn 3 }; if size == 2 { spawn 2 } }", 2},
      {"when age >= 1 { if size > 2 or age > 1 { spawn 3 }; if age <= 1 { spawn 2 } }", 2},
      // A block runs although an earlier one undoes its condition.
      {"when size >= 2 { size = 0 }; when size >= 2 { spawn 2 }", 2},
      {"when size >= 2 { size = 0 }; when age >= 1 and size >= 2 { spawn 2 }", 2},
      // Also if its condition held only between two other blocks.
      {"when store > 4 { spawn 2 }; when size >= 2 { store = 5 }; when size >= 2 { store = 0 }", 2},
      // A stage that a block sets off passes before a block that it sets off.
      {"stage young until store >= 2; stage adult\n"
       "when age >= 1 { store = 2 }; when store >= 2 { spawn 1 + adult }",
       2},
      // A state that is integrated meets an age, whichever of the two errs first.
      {"store' = log(2) * store; dies when age >= 1; when store >= 2 { spawn 2 }", 2},
      {"store' = log(2) * store; dies when store >= 2; when age >= 1 { spawn 2 }", 2},
      // Blocks run in file order, and the dead take no part.
      {"when size >= 2 { store = 4 }; when age >= 1 { spawn store }", 4},
      {"when age >= 1 { spawn store }; when size >= 2 { store = 4 }", 1},
      {"when size >= 2 { spawn 2; survive 0 }; when size >= 2 { spawn 5 }", 2},
      // A stage of no length has its blocks too, in the order of the stages.
      {"stage a until size >= 2; stage b until size >= 2; stage c\n"
       "on c { spawn store }; on b { store = 3 }",
       3},
      // A block that is due at the moment of death runs.
      {"dies when size >= 2; when age >= 1 { spawn 2 }", 2},
  }));
  const std::string model = bug(statements);
  CAPTURE(model);
  CHECK(answer(model, "life", "offspring") == Approx(offspring).epsilon(1e-10));
  CHECK(answer(model, "demography", "R0") == Approx(offspring).epsilon(1e-10));
  CHECK(answer(model, "run", "N", run_until("1.75", "ebt")) == Approx(offspring));
  // Euler's rule is exact for constant rates only.
  if (statements.find("store'") == std::string::npos) {
    CHECK(answer(model, "run", "N", run_until("1.75", "ibm")) == Approx(offspring));
  }
}

TEST_CASE("thresholds that coincide keep their own sensitivities") {
  const std::string model = R"(
    param mature = 1; param old = 1
    population p {
      stage young until age >= mature; stage adult
      mortality = if age >= old then 2 else 1
      fecundity = 10 * adult
    })";
  // R0 = 5 exp(-1) falls as exp(-2 mature) on one side of the tie, so only its value is checked.
  CHECK(answer(model, "demography", "R0") == Approx(5 * std::exp(-1)).epsilon(1e-9));
  const std::string pulses = R"(
    param first = 1; param second = 1
    population p {
      mortality = 1
      when age >= first { spawn 2 }
      when age >= second { spawn 3 }
    })";
  const auto rows = table_of(pulses, "demography", {{"sensitivity", ""}});
  CHECK_THAT(rows.column("R0_sensitivity").numbers,
             Catch::Approx(std::vector{-2 * std::exp(-1), -3 * std::exp(-1)}).epsilon(1e-8));
}

TEST_CASE("a mover enters a stage only if it does not bring that stage along") {
  const auto [stage, store] = GENERATE(table<std::string, double>({{"egg", 1}, {"pupa", 3}}));
  const std::string model =
      "population early { stage egg; transition to late = 1\n"
      " start { density = 1 } }\n"
      "population late { state store = 1; stage " +
      stage + "\n on " + stage +
      " { store = 3 }\n"
      " mortality = 1; fecundity to early = store }\n"
      "output fullest = mean(i in late: i.store)";
  CHECK(answer(model, "demography", "R0") == Approx(store));
  CHECK(answer(model, "run", "fullest", {{"until", "1"}}) == Approx(store));
  CHECK(answer(model, "run", "fullest", {{"until", "1"}, {"engine", "ibm"}, {"size", "100"}}) ==
        Approx(store));
}

TEST_CASE("NaN in a condition is the same error in every command") {
  const std::string statement = GENERATE(
      "stage young until size >= 2 + sqrt(0.9 - R); stage adult",
      "stage young until R >= sqrt(-R); stage adult", "dies when size >= 9 + sqrt(0.9 - R)",
      "dies when sqrt(2 - size) > 5", "when size >= log(-R) { spawn 1 }",
      "when size >= 2 { if sqrt(-size) > 1 { spawn 1 } }",
      "store' = if size > sqrt(0.9 - R) then 1 else 0");
  const std::string model =
      "environment { state R = 1 }\n"
      "population p { state size = 1; state store = 0; size' = R; fecundity = 0.1\n" +
      statement + "\n mortality = 0.1; start { density = 1 } }\n output N = sum(i in p: 1)";
  CAPTURE(model);
  for (const auto& [command, options] : std::vector<std::pair<std::string, OptionTexts>>{
           {"run", run_until("3", "ebt")},
           {"run", {{"until", "3"}, {"engine", "ibm"}, {"size", "50"}}},
           {"life", {}},
           {"demography", {}}}) {
    CAPTURE(command);
    try {
      table_of(model, command, options);
      FAIL_CHECK("no error");
    } catch (const pspmc::Error& error) {
      CHECK(error.fault() == pspmc::Fault::model);
      CHECK(error.messages().at(0).code == "not-a-number");
      CHECK(error.messages().at(0).line == 3);
    }
  }
}

TEST_CASE("NaN in the condition of another stage is no error") {
  const std::string model =
      bug("stage young until size >= 2; stage adult until sqrt(size - 2) > 9\n"
          "stage old; on adult { spawn 2 }");
  CHECK(answer(model, "demography", "R0") == Approx(2));
  for (const std::string engine : {"ebt", "ibm"}) {
    CHECK(answer(model, "run", "N", run_until("1.75", engine)) == Approx(2));
  }
}

TEST_CASE("a life with a transition is followed finely enough") {
  const std::string model = R"(
    population egg { mortality = 1; transition to a = 1 { age = 0 }; start { density = 1 } }
    population a {
      stage young until age >= 0.6; stage adult
      mortality = 1.5
      fecundity to egg = 1.5 * adult
      on adult { spawn 2 to egg }
    })";
  // Half of the eggs hatch, exp(-0.9) of those mature, and an adult has 2 + 1 offspring.
  CHECK(answer(model, "life", "offspring") == Approx(1.5 * std::exp(-0.9)).epsilon(2e-3));
}

TEST_CASE("a population that nobody reaches does not hide an equilibrium") {
  const std::string model = R"(
    param r = 0
    let food = 1 / (1 + sum(i in egg: 1) + sum(i in a: 1) + sum(i in old: 1))
    population egg { mortality = 1; transition to a = 1; start { density = 1 } }
    population a { mortality = 1; fecundity to egg = 6 * food; transition to old = r }
    population old { mortality = 1; fecundity to egg = food }
    output N = sum(i in a: 1))";
  // R0 = 3 food, and there are as many eggs as adults.
  const auto result =
      pspmc::Model::from_text(model, "model.pspm").run(pspmc::Request("equilibrium"));
  CHECK(result.table.column("N").numbers.front() == Approx(1));
  CHECK(result.messages.empty());
}

}  // namespace
}  // namespace pspm::test
