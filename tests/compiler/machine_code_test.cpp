// The cache of machine code, and the choice of vector instructions.
#include <catch2/catch.hpp>

#include "compiler/compile.hpp"
#include "sweep/printed.hpp"

namespace pspm::test {
namespace {

const std::string run = "PSPMC_CACHE=$PWD/cache pspmc run daphnia --until 5";

TEST_CASE("the cache changes no result, whatever has happened to it") {
  const Shell shell;
  const Outcome plain = shell("PSPMC_CACHE=off pspmc run daphnia --until 5");
  REQUIRE(Printed(plain).rows() == 11);
  CHECK(shell(run).out == plain.out);
  const std::string listing = "stat -c '%i %n' cache/*";
  const std::string entries = shell(listing).out;
  REQUIRE(std::ranges::count(entries, '\n') >= 2);
  CHECK(shell(run + " --set K=0.5").out == plain.out);
  CHECK(shell(listing).out == entries);
  for (const std::string harm : {"truncate -s 100 \"$f\"", ": > \"$f\"",
                                 "printf xyz | dd of=\"$f\" bs=1 seek=300 conv=notrunc 2>/dev/null",
                                 "cp \"$(ls cache/* | head -1)\" t; mv t \"$f\""}) {
    const Outcome after = shell("for f in cache/*; do " + harm + "; done; " + run);
    CHECK(after.out == plain.out);
    CHECK(after.err.empty());
  }
  CHECK(
      shell("rm -r cache; for i in 1 2 3 4; do " + run + " > $i.csv & done; wait; cat ?.csv").out ==
      plain.out + plain.out + plain.out + plain.out);
  CHECK(shell("rm cache/*; chmod 777 cache; " + run + "; ls cache").out == plain.out);
  CHECK(shell("rmdir cache; touch cache; " + run).out == plain.out);
}

TEST_CASE("an edited rate is not served from the cache") {
  const Shell shell;
  const std::string decay = "PSPMC_CACHE=$PWD/cache pspmc run decay.pspm";
  CHECK(Printed(shell(decay)).at("R", 1) == Approx(std::exp(-1)));
  CHECK(Printed(shell("sed -i 's/-k \\* R/-k * R^2/' decay.pspm; " + decay)).at("R", 1) ==
        Approx(0.5));
}

TEST_CASE("every kind of vector instruction gives the same results") {
  const std::string command = GENERATE(
      "run daphnia --scenario stable --until 60", "run harvested_fish --until 900",
      "run cod_sprat --until 1000", "run bulb_mite_resource --until 100", "equilibrium daphnia");
  const Shell shell;
  REQUIRE(shell("pspmc " + command + " --cpu sse2 -o sse2.csv").status == 0);
  for (const auto& [lanes, cpu] : {std::pair(4, "avx2"), {8, "avx512"}}) {
    const Outcome outcome = shell("pspmc " + command + " --against sse2.csv --cpu " + cpu);
    INFO(command << '\n' << outcome.err);
    CHECK(outcome.status == (lanes <= host_lanes() ? 0 : 2));
  }
}

}  // namespace
}  // namespace pspm::test
