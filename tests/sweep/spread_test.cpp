// However a sweep is spread, stopped and taken up again, its table is the same.
#include <fmt/format.h>

#include <catch2/catch.hpp>

#include "sweep/printed.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;

// Some of these runs fail, and some warn.
const std::array<std::string, 3> sweeps{
    "daphnia --vary phi=0,0.5,2 --vary K=0.2..0.5:3 --until 40 --both-ways",
    "daphnia --vary K=0.3..0.5:4 --engine ibm --size 1e4 --step 0.1 --until 20 --replicates 3",
    "bulb_mite --command demography --vary EY=0.3..1:12"};

TEST_CASE("threads do not change a sweep") {
  const std::string command = "pspmc sweep " + GENERATE(from_range(sweeps));
  const Shell shell;
  const Outcome alone = shell(command + " --threads 1");
  REQUIRE(Printed(alone).rows() >= 12);
  const Outcome together = shell(command + " --threads 3");
  CHECK(together.out == alone.out);
  CHECK(together.err == alone.err);
}

const std::string mpirun =
    "export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1\n"
    "export LSAN_OPTIONS=detect_leaks=0\n"  // Open MPI leaks
    "timeout -k 5 120 mpirun --oversubscribe --bind-to none --mca btl self,vader "
    "--mca btl_vader_single_copy_mechanism none --mca plm isolated ";

TEST_CASE("three ranks under mpirun give the serial sweep") {
  const std::string command = "pspmc sweep " + GENERATE(from_range(sweeps));
  const Shell shell;
  const Outcome alone = shell(command + " --threads 1");
  REQUIRE(Printed(alone).rows() >= 12);
  const Outcome together = shell(mpirun + "-n 3 " + command + " -o all.csv");
  INFO(together.err);
  CHECK(together.status == 0);
  CHECK(together.out.empty());
  CHECK(shell.read("all.csv") == alone.out);
}

TEST_CASE("ranks that have different sweeps are refused") {
  const Outcome outcome = Shell()(mpirun +
                                  "-n 1 pspmc sweep decay.pspm --vary k=1..2:9 : "
                                  "-n 1 pspmc sweep decay.pspm --vary k=1..3:9");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, Contains("rank 1 has another model"));
}

TEST_CASE("the command does not load MPI") {
  const Outcome libraries = Shell()("ldd \"$(command -v pspmc)\"");
  CHECK_THAT(libraries.out, Contains("libc.so") && !Contains("mpi"));
}

std::string stopped(const std::string& command, const std::string& signal) {
  return fmt::format(R"sh(
    {} -o out.csv &
    for _ in $(seq 3000); do
      [ "$(cat out.csv.partial 2>/dev/null | wc -l)" -gt 2 ] && break
      sleep 0.01
    done
    kill -{} $!; wait $!)sh",
                     command, signal);
}

TEST_CASE("a sweep that is killed midway goes on from its finished runs") {
  const auto [flags, signal] = GENERATE(
      table<std::string, std::string>({{"--vary K=0.2..0.5:60", "KILL"},
                                       {"--vary phi=0,1 --vary K=0.2..0.5:15 --both-ways", "KILL"},
                                       {"--vary K=0.2..0.5:40 --carry", "TERM"}}));
  const std::string command = "pspmc sweep daphnia --until 120 " + flags;
  const Shell shell;
  const std::string whole = shell(command).out;
  REQUIRE(shell(stopped(command, signal)).status > 128);
  const std::string kept = shell.read("out.csv.partial");
  CHECK(whole.starts_with(kept));
  CHECK(std::ranges::count(kept, '\n') > 2);
  REQUIRE_FALSE(shell.has("out.csv"));

  const Outcome other = shell(command + " --rtol 1e-5 -o out.csv --resume out.csv");
  CHECK(other.status == 2);
  CHECK_THAT(other.err, Contains("another model, values or settings"));
  CHECK(shell.read("out.csv.partial") == kept);

  shell("printf 'pspmc journal 1\\ntext 9 col' >> out.csv.journal");  // a write cut short
  CHECK(shell(command + " -o out.csv --resume out.csv.partial").status == 0);
  CHECK(shell.read("out.csv") == whole);
  CHECK(shell("ls").out == "decay.pspm\nout.csv\n");
}

}  // namespace
}  // namespace pspm::test
