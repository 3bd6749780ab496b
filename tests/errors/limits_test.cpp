// Each limit of docs/limits.md, passed within 1 GB of memory.
#include <fmt/format.h>

#include <catch2/catch.hpp>

#include "cli/shell.hpp"
#include "compiler/probe.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr auto capped = "";  // a sanitizer reserves terabytes
#else
constexpr auto capped = "ulimit -v 1048576; ";
#endif

// {0} counts from 1, and {1} from 0.
std::string repeated(const std::string& piece, int count) {
  std::string text;
  for (int i = 0; i < count; ++i) {
    text += fmt::format(fmt::runtime(piece), i + 1, i);
  }
  return text;
}

void check_refusal(const Shell& shell, const std::string& model, const std::string& message,
                   const std::string& command = "check m.pspm") {
  shell.write("m.pspm", model);
  const Outcome outcome = shell(capped + ("pspmc " + command));
  INFO(model.substr(0, 200));
  CHECK((outcome.status >= 1 && outcome.status <= 3));
  CHECK_THAT(outcome.err, Contains(message));
}

TEST_CASE("a model past a limit is refused") {
  const Shell shell;
  const auto refused = [&](const std::string& model, const std::string& message) {
    check_refusal(shell, model, message);
  };
  refused(repeated("# remark\n", 200'000), "at most 1 MB");
  refused("output a = 1" + repeated("+1", 200'000), "at most 400000 names");
  refused("output a = " + repeated("(", 9999) + "1" + repeated(")", 9999), "more than 200 deep");
  refused("output a = " + repeated("-", 9999) + "1", "more than 200 deep");
  refused("output a = " + repeated("2^", 9999) + "1", "more than 200 deep");
  refused("param a[j in 0..10000] = 1", "more than 10000 elements");
  refused(repeated("param a{0}[j in 1..10000] = 1\n", 11), "too large");
  refused("fn f0(x) = x\n" + repeated("fn f{0}(x) = f{1}(x + {0}) + f{1}(x * {0})\n", 60) +
              "output a = f60(time)",
          "too large");
  refused("environment { state R[j in 1..9000] = if j < 9000 then R[j + 1] else 1 }",
          "more than 2000 deep");
  refused("population p { state x[j in 1..9000] = if j < 9000 then x[j + 1] else 1 }",
          "more than 2000 deep");
  refused("environment { state R[j in 1..9000] = 1\n" +
              repeated("at time {0} {{ R = 2 }}\n", 5000) + "}",
          "too large");
  refused("template t0 {}\n" + repeated("template t{0} : t{1}, t{1} {{}}\n", 30) +
              "population p : t30 {}",
          "too large");
  refused(
      "template t0 {}\n" + repeated("template t{0} : t{1} {{}}\n", 40) + "population p : t40 {}",
      "more than 32 deep");
  for (int i = 0; i < 40; ++i) {
    shell.write(fmt::format("{}.pspm", i), fmt::format("import \"{}.pspm\"", i + 1));
  }
  refused("import \"0.pspm\"", "more than 32 deep");
  shell.write("5.pspm", "import \"2.pspm\"");
  refused("import \"0.pspm\"", "leads back to itself");
  shell.write("long.pspm", "#" + std::string(100'000, '-'));
  refused(repeated("import \"long.pspm\"\n", 20'000), "at most 1 MB in all");
}

TEST_CASE("a table past a limit is refused") {
  const Shell shell;
  const auto refused = [&](const std::string& making, const std::string& message) {
    shell("(" + making + ") > a.csv");
    check_refusal(shell, "population p { start from \"a.csv\" }", message);
  };
  refused("head -c 70M /dev/zero", "larger than 64 MB");
  refused("echo density; yes 1 | head -n 4000000", "may hold 4000000 cells");
  refused("seq -s , 200000", "100000 columns");
  refused("echo density; head -c 1M /dev/zero | tr '\\0' 1", "a cell may hold");
  refused("echo density; yes 1 | head -n 100001", "100000 start groups");
}

TEST_CASE("a run past a limit is refused") {
  const Shell shell;
  const auto refused = [&](const std::string& model, const std::string& flags,
                           const std::string& message) {
    check_refusal(shell, model, message, "run m.pspm --until 1 " + flags);
  };
  const std::string births = "population p { fecundity = 1; start { density = 1 } }";
  refused(births, "--every 1e-9", "more than 1e+08 rows");
  refused(births, "--cohort-interval 1e-9", "more than 1e+08");
  refused(births, "--engine ibm --size 1e12", "more than 10000000 individuals");
  refused("environment { state R = 1; every 1e-9 { R = 2 } }", "", "more than 1e+08 times");
  refused("time discrete\npopulation p { state x = 1 in 0..1 bins 1e12 }", "",
          "too large for memory");
  refused("time discrete\noutput a = time", "--every 1e300", "from 1 to 1e9");
  refused("population p { state x = 0; start { density = 1 }; negligible = 0\nat time 0 {" +
              repeated("split 0.5 {{ x = x + 2^{0} }}\n", 40) + "} }",
          "", "more than 500000 cohorts");
}

TEST_CASE("generated models of 5000 lines compile, and give the right value") {
  CHECK(value_of("a5000", "let a0 = time\n" + repeated("let a{0} = a{1} + {0}\n", 5000)) ==
        5000 * 5001 / 2.0);
  CHECK(value_of("0" + repeated("\n+ f{0}(p{0})", 1700),
                 repeated("param p{0} = {0}\nfn f{0}(x) = x - {1}\n", 1700)) == 1700);
  CHECK(value_of("1" + repeated("\n", 200'000) + "+ 1") == 2);
  Probe many(repeated(
      "population p{0} {{\nstate x = {0}\nfecundity = x\n}}\noutput b{0} = births(p{0})\n", 1000));
  many.add_row(999, {2, 0, 0, 21});
  CHECK(many.output("b1000") == 42);
}

}  // namespace
}  // namespace pspm::test
