#include <catch2/catch.hpp>
#include <cmath>
#include <set>

#include "library/commands/commands.hpp"
#include "library/include/pspmc/pspmc.h"
#include "library/include/pspmc/pspmc.hpp"
#include "library/options/keyword_spellers.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;
using library::GivenNumbers;
using library::OptionValues;
using pspmc::Request;
using pspmc::Spelling;
namespace option = library::option;

constexpr const char* decay = R"(param k = 1
  environment { state R = 1; R' = -k * R }
  defaults { until = 2; every = 1 })";

TEST_CASE("the table has exactly the options that commands have") {
  const auto identity = [](const library::Option& each) { return std::pair(each.key, each.help); };
  std::set<std::pair<std::string_view, std::string_view>> in_commands;
  std::set<std::pair<std::string_view, std::string_view>> in_table;
  for (const library::Command& command : library::all_commands()) {
    for (const library::Option& each : options_of(command)) {
      in_commands.insert(identity(each));
    }
  }
  for (const library::Option& each : library::all_options()) {
    CHECK(in_table.insert(identity(each)).second);
  }
  CHECK(in_commands == in_table);
  CHECK(library::option_with_key("cohort-interval").type == library::OptionType::number);
  CHECK_THROWS_AS(library::option_with_key("cohort_interval"), std::logic_error);
}

TEST_CASE("an option's value is parsed into its type") {
  OptionValues values;
  values.add(option::until, "1e3");
  values.add(option::seed, "18446744073709551615");
  values.add(option::edges, "lose");
  values.add(option::set, "a=1,b=2");
  values.add(option::set, GivenNumbers{"a", {0.1 + 0.2}});
  values.add(option::vary, "K=2..1");
  values.add(option::vary, GivenNumbers{"phi", {0, 0.5}});
  values.add(option::classes, GivenNumbers{"", {1e3}});
  CHECK(values.get(option::until) == 1000);
  CHECK(values.find<double>("until") == 1000);
  CHECK(values.get(option::seed) == UINT64_MAX);
  CHECK(values.get(option::edges) == 1);
  CHECK(values.get(option::classes) == 1000);
  CHECK(values.get(option::set) == library::Assignments{{"a", 0.1 + 0.2}, {"b", 2}});
  CHECK(values.get(option::vary).at(0).to == 1);
  CHECK(values.get(option::vary).at(1).name == "phi");
  CHECK(values.texts(option::vary) == std::vector<std::string>{"K=2..1", "phi=0..0.5"});
  CHECK_FALSE(values.get(option::every));
}

TEST_CASE("wrong numbers are refused as their text is") {
  const auto model = pspmc::Model::from_text(decay);
  const std::vector<std::pair<Request, std::string>> misuses{
      {Request("run").option("every", 0), "--every needs a number above 0, but is given '0'"},
      {Request("run").option("until", HUGE_VAL), "a number of 0 or more, but is given 'inf'"},
      {Request("run").option("until", NAN), "a number of 0 or more, but is given 'nan'"},
      {Request("run").option("until", "", {1, 2}), "but is given '1..2'"},
      {Request("run").option("until", "k", {1}), "but is given 'k=1'"},
      {Request("run").option("until", "k", {}), "--until needs a value"},
      {Request("run").option("seed", 1.5), "a whole number"},
      {Request("run").option("seed", -1), "a whole number"},
      {Request("run").option("seed", 0x1p64), "a whole number"},
      {Request("run").option("classes", 1), "--classes is from 2 to 10000"},
      {Request("run").option("verify", 1), "takes no value"},
      {Request("run").option("set", "k", {1, 2}), "NAME=NUMBER"},
      {Request("continue").option("vary", "k", {1}), "NAME=FROM..TO"},
      {Request("continue").option("vary", "k", {1, 2, 3}), "NAME=FROM..TO"}};
  for (const auto& misuse : misuses) {
    CHECK_THROWS_WITH(model.run(misuse.first), Contains(misuse.second));
  }
}

TEST_CASE("each caller spells options and commands in its own way") {
  const auto [marked, flags, python, r] =
      GENERATE(table<std::string, std::string, std::string, std::string>(
          {{option_name("cohort-interval"), "--cohort-interval",
            "cohort_interval=", "cohort_interval="},
           {option_name("until", "T"), "--until T", "until=T", "until=T"},
           {option_name("o", "a b"), "-o a b", "output=\"a b\"", "output=\"a b\""},
           {option_name("both-ways"), "--both-ways", "both_ways=True", "both_ways=TRUE"},
           {command_name("continue"), "'pspmc continue'", "Model.continue_()", "pspm_continue()"},
           {command_name("run " + option_name("seed", "2") + ' ' + option_name("verify")),
            "'pspmc run --seed 2 --verify'", "Model.run(seed=2, verify=True)",
            "pspm_run(seed=2, verify=TRUE)"},
           {command_example("new pond"), "pspmc new pond", "pspmc.new(\"pond\")",
            "pspm_new(\"pond\")"}}));
  const std::string message = "try " + marked + ", or " + marked;
  CHECK(spelled(message) == "try " + flags + ", or " + flags);
  CHECK(spelled(marked, library::python_speller()) == python);
  CHECK(spelled(marked, library::r_speller()) == r);
  CHECK_THAT(usage_error(message).what(), Contains(spelled(message)));
}

TEST_CASE("a message that is cut short has no broken mark") {
  for (std::size_t length = 3985; length <= 4000; ++length) {
    const std::string text = usage_error(std::string(length, 'x') + option_name("until")).what();
    CHECK(text.find('\xFF') == std::string::npos);
  }
}

TEST_CASE("a user's own text is never respelled") {
  const auto model = pspmc::Model::from_text(decay);
  CHECK_THROWS_WITH(model.run(Request("run").option("until", "--every").spelling(Spelling::python)),
                    Contains("until= needs a number of 0 or more, but is given '--every'"));
  const std::string latin = "\xFFountil \xFF";
  CHECK(spelled(latin, library::python_speller()) == latin);
}

TEST_CASE("a sweep's table is the same for every caller, and its warnings are not") {
  const auto model =
      pspmc::Model::from_text("param k = 1; output a = time; defaults { until = k }");
  const pspmc::Result result = model.run(
      Request("sweep").option("vary", "k=5,1").option("transient", 3).spelling(Spelling::python));
  CHECK_THAT(result.table.column("error").texts.at(1), Contains("--transient 3 is longer"));
  CHECK_THAT(result.messages.at(0).message, Contains("transient=3 is longer"));
}

TEST_CASE("the interface describes the commands and their options") {
  const pspmc::CommandInfo run = pspmc::command("run");
  const auto kernel = std::ranges::find(run.options, "kernel", &pspmc::OptionInfo::key);
  REQUIRE(kernel != run.options.end());
  CHECK(kernel->choices == std::vector<std::string>{"cdf", "midpoint"});
  CHECK(run.options.at(0).help == "Set a parameter; wins over --params");
  CHECK(pspmc::command("run", Spelling::r).options.at(0).help ==
        "Set a parameter; wins over params=");
  CHECK_FALSE(pspmc::command("new").takes_model);
  CHECK_THROWS_AS(pspmc::command("rnu"), pspmc::Error);

  pspmc_job* table = pspmc_command_table(PSPMC_SPELL_COMMAND_LINE);
  CHECK(pspmc_wait(table, 0) == PSPMC_OK);
  CHECK(pspmc_rows(table, PSPMC_RESULT) == pspmc::commands().size());
  pspmc_job_free(table);
  table = pspmc_option_table(PSPMC_SPELL_COMMAND_LINE);
  CHECK(pspmc_cell_text(table, PSPMC_RESULT, 1, 0) == std::string("set"));
  CHECK(pspmc_cell_text(table, PSPMC_RESULT, 2, 0) == std::string("assignments"));
  pspmc_job_free(table);
}

TEST_CASE("a C caller gives numbers, and chooses a spelling") {
  pspmc_model* model = pspmc_model_from_text(decay, nullptr);
  pspmc_job* job = pspmc_job_new(model, "sweep", nullptr);
  const std::array<double, 3> numbers{1, 2, 3};
  pspmc_option_numbers(job, "vary", "k", numbers.data(), 3);
  pspmc_option_numbers(job, "until", nullptr, numbers.data(), 1);
  REQUIRE(pspmc_wait(job, -1) == PSPMC_OK);
  REQUIRE(pspmc_rows(job, PSPMC_RESULT) == 3);
  CHECK(pspmc_numbers(job, PSPMC_RESULT, 0)[1] == 1.5);
  CHECK(pspmc_numbers(job, PSPMC_RESULT, 1)[1] == Approx(std::exp(-1.5)));
  pspmc_job_free(job);

  job = pspmc_job_new(model, "run", nullptr);
  pspmc_spelling(job, PSPMC_SPELL_R);
  pspmc_option_numbers(job, "cohort-interval", nullptr, nullptr, 1);
  CHECK(pspmc_wait(job, -1) == PSPMC_USAGE_ERROR);
  CHECK(pspmc_cell_text(job, PSPMC_MESSAGES, 1, 0) ==
        std::string("cohort_interval= needs a value: DT"));
  pspmc_job_free(job);
  pspmc_model_free(model);
}

}  // namespace
}  // namespace pspm::test
