#include <catch2/catch.hpp>

#include "cli/shell.hpp"

namespace pspm::test {

using Catch::Contains;
using Catch::StartsWith;

TEST_CASE("demography gives its row, its tables and their pictures", "[ipm]") {
  const Shell shell;
  const Outcome row = shell("pspmc demography bulb_mite --structure s.csv --plot s.svg --verify");
  CHECK_THAT(row.out,
             StartsWith("growth_rate,lambda,R0,generation_time,damping_ratio,life_expectancy\n") &&
                 Contains(",1.314129"));
  CHECK_THAT(row.err, Contains("digits"));
  CHECK_THAT(shell.read("s.csv"),
             StartsWith("population,L,stable,reproductive_value\nmite,0.152397,"));
  CHECK_THAT(shell.read("s.svg"), Contains("reproductive value") && Contains("L (mm)"));

  CHECK_THAT(
      shell("pspmc demography bulb_mite --sensitivity --plot e.svg").out,
      StartsWith("parameter,value,sensitivity,elasticity\nL_b,") && Contains("\nbins,200,,\n"));
  CHECK_THAT(shell.read("e.svg"), Contains("sigma_Y"));

  CHECK_THAT(shell("pspmc demography bulb_mite --scenario toy --matrix --plot k.svg").out,
             StartsWith("population,L,next_population,next_L,survival,fecundity,kernel,"));
  CHECK_THAT(shell.read("k.svg"), Contains("mite: elasticity") && Contains("next L (mm)"));
}

TEST_CASE("flags choose the kernel's rule and edges, and wrong ones are refused", "[ipm]") {
  const Shell shell;
  CHECK_THAT(shell("pspmc demography bulb_mite --scenario toy --kernel midpoint").out,
             Contains(",1.09879"));
  shell.write("aging.pspm", R"(time discrete
    population p { state age = 0 in 0..1 integer; next age = age + 1; start { density = 1 } }
    output n = sum(i in p: 1))");
  CHECK(shell("pspmc run aging.pspm --until 2").out == "time,n\n0,1\n1,1\n2,1\n");
  CHECK(shell("pspmc life aging.pspm --edges lose").out ==
        "age,mean_age,survival,offspring\n0,0,1,0\n1,1,1,0\n2,,0,0\n");
  const std::string wrong = GENERATE(
      "run bulb_mite --kernel simpson", "run bulb_mite --every 0.5", "run bulb_mite --rtol 1e-3",
      "demography bulb_mite --matrix --set bins=2001",
      "demography bulb_mite --matrix --sensitivity", "demography bulb_mite_resource --at Y=1");
  CHECK(shell("pspmc " + wrong).status == 2);
}

}  // namespace pspm::test
