#include <catch2/catch.hpp>
#include <cmath>
#include <regex>

#include "cli/shell.hpp"
#include "runtime/support/data_table.hpp"
#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;

double last_value(const Outcome& outcome, const std::string& column) {
  CAPTURE(outcome.err);
  REQUIRE(outcome.status == 0);
  const DataTable table(decode_text("output", outcome.out));
  return table.number(table.rows() - 1, table.find(column).value());
}

TEST_CASE("every command's help has an example that runs") {
  const Shell shell;
  const std::string overview = shell("pspmc --help").out;
  const std::regex listed("\n  ([a-z]+) ");
  int commands = 0;
  for (std::sregex_iterator each(overview.begin(), overview.end(), listed), end; each != end;
       ++each) {
    const std::string help = shell("pspmc help " + each->str(1)).out;
    const Outcome example = shell(help.substr(help.find("\n  pspmc " + each->str(1))));
    CAPTURE(help, example.err);
    CHECK(example.status == 0);
    ++commands;
  }
  CHECK(commands >= 4);
  CHECK_THAT(shell("pspmc --version").out, Catch::StartsWith("pspmc "));
}

TEST_CASE("wrong usage exits with 2, and says what to do") {
  const auto [words, message] = GENERATE(table<std::string, std::string>(
      {{"", "no command"},
       {"rnu daphnia", "did you mean 'run'?"},
       {"run", "needs a model"},
       {"run daphnia extra", "'extra' is one word too many"},
       {"run daphnia --untill 3", "did you mean '--until'?"},
       {"run daphnia --until", "--until needs a value"},
       {"run daphnia -o --json", "needs a value"},
       {"run daphnia --until -1", "a number of 0 or more"},
       {"run daphnia --until inf", "a number of 0 or more"},
       {"run daphnia --every 0", "a number above 0"},
       {"run daphnia --every 1 --every 2", "more than once"},
       {"run daphnia --seed 1.5", "a whole number"},
       {"run daphnia --set kapa=1", "did you mean 'kappa'?"},
       {"run daphnia --set K=0,5", "NAME=NUMBER"},
       {"run daphnia --set K=nan", "NAME=NUMBER"},
       {"run daphnia --set phi=2", "outside its range 0..1"},
       {"run daphnia --scenario stabel", "did you mean 'stable'?"},
       {"run daphnia --engine x", "no engine 'x'"},
       {"run daphnia --within 1", "--within needs --against"},
       {"run daphnia --plot a.jpg", ".svg, .png or .pdf"},
       {"run decay.pspm -o ./decay.pspm", "would overwrite"},
       {"run daphnia -o a.csv --structure a.csv", "would overwrite"},
       {"run daphnia --structure -", "both go to standard output"},
       {"check daphnia --emit c", "one of ir, llvm, asm"},
       {"check daphnia --until 3", "has no flag --until"},
       {"rates daphnia --at lenght=2", "did you mean 'length'?"},
       {"rates daphnia --at K=2", "use --set"}}));
  const Outcome outcome = Shell()("pspmc " + words);
  CAPTURE(words);
  CHECK(outcome.status == 2);
  CHECK(outcome.out.empty());
  CHECK_THAT(outcome.err, Contains(message));
}

TEST_CASE("an error in the model exits with 1") {
  const Shell shell;
  shell.write("wrong.pspm", "output a = b");
  const Outcome wrong = shell("pspmc run wrong.pspm");
  CHECK(wrong.status == 1);
  CHECK_THAT(wrong.err, Catch::StartsWith("wrong.pspm:1:12: error:"));
  CHECK_THAT(shell("pspmc run dafnia").err, Contains("did you mean 'daphnia'?"));
  shell.write("map.pspm", "time discrete\nenvironment { state R = 1; next R = R / 2 }");
  const Outcome unsupported = shell("pspmc run map.pspm --engine ebt");
  CHECK(unsupported.status == 1);
  CHECK_THAT(unsupported.err, Contains("map.pspm:1:6") && Contains("continuous time"));
}

TEST_CASE("check lists a model, and shows its code") {
  const Shell shell;
  CHECK_THAT(shell("pspmc check decay.pspm --scenario fast").out,
             Contains("k  2  1/d  rate of decay") && Contains("state  R  g/m^3") &&
                 Contains("commands: check, rates, run"));
  CHECK_THAT(shell("pspmc check daphnia --emit ir").out, Contains("select"));
  CHECK_THAT(shell("pspmc check daphnia --emit llvm").out, Contains(" x double>"));
  CHECK_THAT(shell("pspmc check daphnia --emit asm").out, Contains(".text"));
}

TEST_CASE("rates agree with a calculation by hand") {
  // f = 1/2, so F_t = 10 - 2.75, F_g = 3 - 2.75 and F_r = 7.
  const DataTable table(
      decode_text("output", Shell()("pspmc rates daphnia --at length=2.75,R=0.14").out));
  std::map<std::string, double> rates;
  for (int row = 0; row < table.rows(); ++row) {
    rates[table.cell(row, 0).name] = table.number(row, 1);
  }
  CHECK(rates.at("adult") == 1);
  CHECK(rates.at("R'") == Approx(0.5 * 0.36));
  CHECK(rates.at("length'") == Approx(0.15 * 0.25));
  CHECK(rates.at("fecundity") == Approx(0.00714 * 2.75 * 2.75 * 7));
  CHECK(rates.at("mortality") == 0.03);
  CHECK_THAT(Shell()("pspmc rates daphnia --at length=2.75,stage=1").out,
             Contains("fecundity,0\n"));
}

TEST_CASE("the flag --set wins over --params, which wins over --scenario") {
  const Shell shell;
  shell.write("p.csv", "name,value\nk,3\n");
  const auto rate = [&](const std::string& flags) {
    return -std::log(last_value(shell("pspmc run decay.pspm --until 1 --rtol 1e-9 " + flags), "R"));
  };
  CHECK(rate("") == Approx(1));
  CHECK(rate("--scenario fast") == Approx(2));
  CHECK(rate("--params p.csv --scenario fast") == Approx(3));
  CHECK(rate("--set k=4 --params p.csv --scenario fast") == Approx(4));
}

TEST_CASE("a table of parameters is read as people save it") {
  const std::string bytes =
      GENERATE(as<std::string>(), "k,0.25", "\xEF\xBB\xBFName,Value\r\n\"k\", 0.25 \r\n\r\n",
               "name;value\nk;0,25\n", "k;0,25\n", "unit\tvalue\tname\n1/d\t2.5e-1\tk\n",
               "\"\",\"name\",\"value\"\n\"1\",\"k\",0.25\n",
               std::string("\xFF\xFEk\0,\0.\0"
                           "2\0"
                           "5\0",
                           12),
               "sep=;\nname;value\nk;0,25\n", "# fitted in 2020\nname,value\nk,0.25\n",
               "Fitted values,\n,\nname,value\nk,0.25\n");
  const Shell shell;
  shell.write("p.csv", bytes);
  CAPTURE(bytes);
  CHECK_THAT(shell("pspmc rates decay.pspm --params p.csv").out, Contains("R',-0.25\n"));
}

TEST_CASE("a doubtful table of parameters is refused at its place") {
  const auto [bytes, message] = GENERATE(table<std::string, std::string>(
      {{"name,value\nK,1\n", "p.csv:2:1: error: model 'decay' has no parameter 'K'"},
       {"k,1\nk,2\n", "p.csv:2:1: error: 'k' is already given on line 1"},
       {"name,value\nk,fast\n", "p.csv:2:3: error: column 'value': 'fast' is not a number"},
       {"name;value\nk;1.250\n", "may mark decimals or thousands"},
       {"name,value\nk,0,25\n", "p.csv:2:1: error: this row has 3 cells"},
       {"k,1 per day\nk,2\n", "p.csv:1:3"},
       {"k,NA\nj,2\n", "p.csv:1:3: error: column 'value': a value is missing"},
       {"k\nj,2\n", "p.csv:1:1: error: this row has 1 cells"},
       {"", "the table is empty"}}));
  const Shell shell;
  shell.write("p.csv", bytes);
  const Outcome outcome = shell("pspmc run decay.pspm --params p.csv");
  CHECK(outcome.status != 0);
  CHECK_THAT(outcome.err, Contains(message));
}

TEST_CASE("life follows von Bertalanffy growth at the food that it is given") {
  const Outcome life = Shell()("pspmc life daphnia --at R=0.14 --until 10 --every 3");
  CHECK(last_value(life, "age") == 10);
  CHECK(last_value(life, "length") == Approx(3 - 2.2 * std::exp(-1.5)));
  CHECK(last_value(life, "survival") == Approx(std::exp(-0.3)));
}

TEST_CASE("a seed fixes the random environment") {
  const Shell shell;
  shell.write("noise.pspm", "environment { state R = 0; every 1 { R ~ normal(R, 1) } }");
  const auto course = [&](const std::string& seed) {
    return last_value(shell("pspmc run noise.pspm --until 5 --seed " + seed), "R");
  };
  CHECK(course("7") == course("7"));
  CHECK(course("7") != course("8"));
}

TEST_CASE("the flag --against compares rows by time, and names the worst cell") {
  const auto [reference, status, message] = GENERATE(table<std::string, int, std::string>(
      {{"time,R\n2,0.135335\n1,0.367879\n0,NA\n", 0, "all 2 cells agree"},
       {"R\n1\n0.367879\n0.135335\n", 0, "all 3 cells agree"},
       {"time,R\n1,0.37\n2,0.14\n", 4, "r.csv:3:3: error: R at time 2 is 0.13533"},
       {"time,R\n1,0\n", 4, "the reference has 0"},
       {"time,R\n1,inf\n", 4, "the reference has inf"},
       {"time,R\n1,NaN\n", 4, "the reference has NaN"},
       {"time,R\n1.5,0.22313\n", 4, "no row at time 1.5"},
       {"time,S\n1,0.367879\n", 4, "no column 'S'"},
       {"R\n1\n", 4, "the result has 3 rows, but the reference has 1"},
       {"time,R\n1,\n", 4, "no values to compare"},
       {"time,R\n1,much\n", 1, "'much' is not a number"}}));
  const Shell shell;
  shell.write("r.csv", reference);
  const Outcome outcome = shell("pspmc run decay.pspm --against r.csv --within 1e-4");
  CAPTURE(reference);
  CHECK(outcome.status == status);
  CHECK_THAT(outcome.err, Contains(message));
}

TEST_CASE("the flag --verify claims no more digits than hold, and nearly as many") {
  const Shell shell;
  shell.write("births.pspm",
              "population p { fecundity = 2 * exp(-age); start { density = 1 } }\n"
              "output number = sum(i in p: 1)");
  const std::string run = "pspmc run births.pspm --until 2 --every 2 --cohort-interval 0.2";
  const Outcome outcome = shell(run + " --verify");
  CHECK(outcome.out == shell(run).out);
  std::smatch claim;
  REQUIRE(std::regex_search(outcome.err, claim, std::regex("number +([0-9]+) digit")));
  // Births come at the rate 2 exp(time).
  const double holding =
      -std::log10(std::abs(last_value(outcome, "number") / (2 * std::exp(2) - 1) - 1));
  CHECK(std::stoi(claim[1]) <= holding);
  CHECK(std::stoi(claim[1]) > holding - 1.5);
}

}  // namespace
}  // namespace pspm::test
