// `run --engine ibm`, as a user types it.
#include <catch2/catch.hpp>

#include "cli/shell.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;
using Catch::StartsWith;

TEST_CASE("extinction ends a run as individuals normally", "[ibm]") {
  const Shell shell;
  shell.write("m.pspm", "population p { dies when age >= 1; start { density = 2 } }");
  const auto [status, out, err] =
      shell("pspmc run m.pspm --engine ibm --size 3 --until 2 --every 1 --replicates 2");
  CHECK(status == 0);
  CHECK(out == "time,replicate,individuals\n0,1,6\n1,1,0\n2,1,0\n0,2,6\n1,2,0\n2,2,0\n");
  CHECK(err.empty());
}

TEST_CASE("a population past the limit stops the run, and its rows so far are kept", "[ibm]") {
  const Shell shell;
  shell.write("m.pspm",
              "time discrete\npopulation p { fecundity = 9; reproduction { buffer = 1 }\nstart { "
              "density = 1 } }");
  const std::string flags = GENERATE("", "--replicates 4 --threads 2");
  const auto outcome =
      shell("pspmc run m.pspm --engine ibm --until 9 --max-individuals 5000 -o n.csv " + flags);
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.err, Contains("m.pspm:2:16: error: at time 3 there would be more than 5000"));
  CHECK(!shell.has("n.csv"));
  CHECK_THAT(shell.read("n.csv.partial"), Catch::EndsWith(",1000\n"));
  CHECK(shell("pspmc run m.pspm --engine ibm --until 1 --size 1e15").status == 3);
}

TEST_CASE("wrong settings of a run as individuals are refused", "[ibm]") {
  const Shell shell;
  for (const std::string flags : {"--size 0", "--step 1e-12", "--replicates 0", "--threads 0",
                                  "--max-individuals 0", "--rtol 1e-6"}) {
    const auto outcome = shell("pspmc run daphnia --engine ibm " + flags);
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, Contains(flags.substr(0, flags.find(' '))));
  }
  CHECK(shell("pspmc run daphnia --size 100").status == 2);
  CHECK(shell("pspmc run bulb_mite --engine ibm --step 0.5").status == 2);
  CHECK_THAT(shell("pspmc run daphnia --engine ibm").err, Contains("starts with 0.01 individuals"));
  CHECK_THAT(shell("pspmc run decay.pspm --engine ibm --until 1 --every 0.25 --step 0.1").err,
             Contains("time 0.25 falls within a step, so its row shows time 0.2"));
}

TEST_CASE("the other engines say what they leave out", "[ibm]") {
  const Shell shell;
  CHECK_THAT(
      shell("pspmc run niche_radiation --scenario sexual --until 1").err,
      Contains("leaves out mutation of 'x', mutation of 'a', mating in 'consumer', the buffer"));
  CHECK(shell("pspmc run niche_radiation --engine ibm --until 1").err.empty());
}

TEST_CASE("a random environment is the same for individuals as for densities", "[ibm]") {
  const Shell shell;
  shell.write("m.pspm",
              "time discrete\nenvironment { state W = 0; next W ~ normal(W, 1) }\npopulation p { "
              "start { density = 1 } }");
  const std::string run = "pspmc run m.pspm --until 20 --seed 5 ";
  CHECK(shell(run + "-o ipm.csv && " + run + "--engine ibm --against ipm.csv --within 0").status ==
        0);
}

TEST_CASE("mites as individuals approach the projection on a fine mesh", "[ibm]") {
  const Shell shell;
  const std::string run = "pspmc run bulb_mite_resource --until 60 --every 20 ";
  REQUIRE(shell(run + "--set bin_width=0.0005 | cut -d, -f1-3 > ipm.csv").status == 0);
  const std::string compare = run + "--engine ibm --against ipm.csv --within 0.01 --size ";
  CHECK(shell(compare + "3").status == 4);
  CHECK(shell(compare + "1000").status == 0);
}

TEST_CASE("individuals are listed and drawn", "[ibm]") {
  const Shell shell;
  REQUIRE(shell("pspmc run niche_radiation --engine ibm --until 50 --structure s.csv --plot x.svg")
              .status == 0);
  CHECK_THAT(shell.read("s.csv"),
             StartsWith("time,population,cohort,density,age,stage,m,x,a,marker\n"
                        "0,consumer,1,1e-05,0,,0.05,"));
  CHECK_THAT(shell.read("x.svg"), Contains("<image") && Contains("biomass"));
}

}  // namespace
}  // namespace pspm::test
