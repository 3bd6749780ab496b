#include <catch2/catch.hpp>
#include <csignal>
#include <nlohmann/json.hpp>

#include "cli/shell.hpp"
#include "library/io/plot/figure.hpp"
#include "library/io/table_file.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;
using Catch::EndsWith;
using Catch::StartsWith;

constexpr auto clock_model = "output third = time / 3\ndefaults { until = 1; every = 1 }";
constexpr auto clock_table = "time,third\n0,0\n1,0.3333333333333333\n";

struct ClockShell : Shell {
  ClockShell() { write("clock.pspm", clock_model); }
};

TEST_CASE("results reach files, links, pipes and descriptors") {
  const std::string script = GENERATE(
      "pspmc run clock.pspm", "pspmc run clock.pspm -o -",
      "pspmc run clock.pspm -o /dev/stdout | cat",
      "pspmc run clock.pspm -o a.csv && test ! -e a.csv.partial && cat a.csv",
      "ln -s b.csv a.csv; pspmc run clock.pspm -o a.csv && test -L a.csv && cat b.csv",
      "mkfifo a; cat a & pspmc run clock.pspm -o a; wait",
      "pspmc run clock.pspm -o >(cat); wait $!", "pspmc run <(cat clock.pspm)",
      "(echo 1; pspmc run clock.pspm -o /dev/stdout; echo 2) > a; sed '1d;$d' a",
      "touch a; chmod 600 a; pspmc run clock.pspm -o a; test $(stat -c %a a) = 600 && cat a");
  const Outcome outcome = ClockShell()(script);
  CAPTURE(script);
  CHECK(outcome.out == clock_table);
  CHECK(outcome.err.empty());
}

TEST_CASE("JSON holds the same table, and --structure the cohorts") {
  const ClockShell shell;
  const auto rows = nlohmann::json::parse(shell("pspmc run clock.pspm --json").out);
  REQUIRE(rows.size() == 2);
  CHECK(rows[1].at("third").get<double>() == 1.0 / 3);
  CHECK(shell("pspmc run daphnia --until 1 --structure s.csv").status == 0);
  CHECK_THAT(shell.read("s.csv"), StartsWith("time,population,cohort,density,age,stage,length\n"
                                             "0,daphnia,1,0.01,0,juvenile,0.8\n"));
}

TEST_CASE("cells are safe for spreadsheets and parsers") {
  CHECK(library::csv_text("=1+1") == "'=1+1");
  CHECK(library::csv_text("@a,\"b\"") == "\"'@a,\"\"b\"\"\"");
  CHECK(library::number_text(-0.0) == "0");
  CHECK(library::number_text(0.1 + 0.2) == "0.30000000000000004");
  const std::string awkward = "a\"b\\c\n\x01κ";
  CHECK(nlohmann::json::parse(library::json_text(awkward)) == awkward);
  CHECK(nlohmann::json::parse(library::json_text("caf\xE9.csv")) == "caf\uFFFD.csv");
}

TEST_CASE("after a failure the old file stands, and the finished rows are beside it") {
  const Shell shell;
  shell.write("blow.pspm", "environment { state R = 1; R' = R^2 }");
  shell.write("a.csv", "old");
  const Outcome outcome = shell("pspmc run blow.pspm --until 2 --every 0.4 -o a.csv --plot a.svg");
  CHECK(outcome.status == 3);
  CHECK_THAT(outcome.err, Contains("a.csv.partial") && Contains("blow.pspm:1:"));
  CHECK(shell.read("a.csv") == "old");
  CHECK_THAT(shell.read("a.csv.partial"), StartsWith("time,R\n0,1\n") && Contains("\n0.8,"));
  CHECK(!shell.has("a.svg"));
  CHECK(!shell.has("a.svg.partial"));
}

TEST_CASE("a full disk is an error, and leaves only whole rows") {
  const ClockShell shell;
  const Outcome full = shell("pspmc run clock.pspm > /dev/full");
  CHECK(full.status == 1);
  CHECK_THAT(full.err, Contains("No space left"));
  CHECK(shell("ulimit -f 100; pspmc run clock.pspm --until 1e5 -o a.csv").status == 1);
  CHECK(!shell.has("a.csv"));
  CHECK_THAT(shell.read("a.csv.partial"), EndsWith("\n"));
  CHECK_THAT(shell("pspmc run clock.pspm -o nowhere/a.csv").err,
             Contains("cannot write 'nowhere/a.csv'"));
}

TEST_CASE("a full disk cuts no row short, in a redirection or in JSON") {
  const ClockShell shell;
  const std::string whole = shell("pspmc run clock.pspm --until 1e4").out;
  shell.write("a.json", "old");
  CHECK(shell("ulimit -f 100; pspmc run clock.pspm --until 1e4 > a.csv").status == 1);
  CHECK(shell.read("a.csv") == whole.substr(0, whole.rfind('\n', 100 * 1024 - 1) + 1));
  CHECK(shell("ulimit -f 100; pspmc run clock.pspm --until 1e4 --json -o a.json").status == 1);
  CHECK(shell.read("a.json") == "old");
  const auto rows = nlohmann::json::parse(shell.read("a.json.partial"));
  CHECK(rows.size() > 2000);
  CHECK(rows.back().at("third").get<double>() == static_cast<double>(rows.size() - 1) / 3);
}

TEST_CASE("Ctrl-C cuts no row short in a pipe that is full") {
  const Outcome outcome = ClockShell()(R"(set -m; mkfifo pipe
    pspmc run clock.pspm --until 1e8 > pipe &
    exec < pipe; head -c 10001
    until grep -qs '^State:.S' /proc/$!/status || ! kill -0 $!; do sleep 0.01; done
    kill -INT $!; cat; wait $!)");
  CHECK(outcome.status == 128 + SIGINT);
  CHECK_THAT(outcome.out, StartsWith(clock_table) && EndsWith("\n"));
}

TEST_CASE("a closed pipe ends the run quietly") {
  const Outcome outcome =
      ClockShell()("set -o pipefail; pspmc run clock.pspm --until 1e8 | head -n 3");
  CHECK(outcome.status == 128 + SIGPIPE);
  CHECK(outcome.out == clock_table);
  CHECK(outcome.err.empty());
}

TEST_CASE("Ctrl-C keeps the finished rows, and a second run cannot spoil them") {
  const ClockShell shell;
  const Outcome outcome = shell(R"(set -m
    pspmc run clock.pspm --until 1e8 -o a.csv &
    until test -s a.csv.partial || ! kill -0 $!; do sleep 0.01; done
    pspmc run clock.pspm -o a.csv
    kill -INT $!; wait $!)");
  CHECK(outcome.status == 128 + SIGINT);
  CHECK_THAT(outcome.err, Contains("another run is writing it") && Contains("a.csv.partial"));
  CHECK(!shell.has("a.csv"));
  CHECK_THAT(shell.read("a.csv.partial"), StartsWith(clock_table) && EndsWith("\n"));
}

TEST_CASE("a terminal shows a progress bar, which is wiped at the end") {
  const Outcome outcome = Shell()(R"(
    script -qfec 'echo $$ > pid; exec pspmc run daphnia --until 1e6 -o a.csv' screen &
    until grep -qs '%' screen || ! kill -0 $!; do sleep 0.01; done
    kill $(cat pid); wait)");
  CHECK_THAT(outcome.out, Contains("\r[") && Contains("%") && Contains("\r\033[K"));
}

TEST_CASE("pictures come in three formats, with units on their axes") {
  const Shell shell;
  CHECK(shell("for f in svg png pdf; do pspmc run decay.pspm --plot a.$f || exit; done").status ==
        0);
  CHECK_THAT(shell.read("a.svg"), Contains("time (d)") && Contains("(g/m³)"));
  CHECK_THAT(shell.read("a.png"), StartsWith("\x89PNG"));
  CHECK_THAT(shell.read("a.pdf"), StartsWith("%PDF"));
  CHECK_THAT(shell("PATH=${PATH%%:*}; pspmc run decay.pspm --plot a.svg").err,
             Contains("needs gnuplot"));
}

TEST_CASE("a picture's panels can be chosen, and a slip in that loses nothing") {
  const Shell shell;
  const std::string run = "pspmc run daphnia --until 9 --plot p.svg --panels ";
  CHECK(shell(run + "adults,R:log").err.empty());
  CHECK_THAT(shell.read("p.svg"),
             Contains("adults") && Contains("cells") && !Contains("juveniles"));
  CHECK_THAT(shell(run + "adult").err, Contains("did you mean 'adults'?"));
  CHECK_THAT(shell.read("p.svg"), Contains("juveniles"));
}

TEST_CASE("constant, tiny, huge and one-row results can be drawn") {
  const std::string value =
      GENERATE("0", "-3", "1e-310 * time", "1e300 * time", "1 + 1e-15 * time");
  const Shell shell;
  shell.write("m.pspm", "output a = " + value);
  const Outcome outcome =
      shell("for t in 0 1; do pspmc run m.pspm --until $t --plot a.svg || exit; done");
  CAPTURE(value, outcome.err);
  CHECK(outcome.status == 0);
}

TEST_CASE("a user's text stays text in a picture") {
  const Shell shell;
  shell.write("m.pspm", R"(output a_b = time "it's `echo x` @y {z} <&> \")");
  CHECK(shell("pspmc run m.pspm --until 1 --plot \"|it's.svg\"").status == 0);
  CHECK_THAT(shell.read("|it's.svg"),
             Contains("a_b") && Contains("it's `echo x` @y {z} &lt;&amp;"));
}

TEST_CASE("no unit or description runs a program or writes a file") {
  const Shell shell;
  for (const std::string unit :
       {"`touch made`", "'`touch made`'", "''`touch made`", "\\'`touch made`",
        "'; system 'touch made", "'.system('touch made').'", "@x %s%n", "=1+1"}) {
    shell.write("m.pspm",
                "time continuous \"" + unit + "\"\noutput a = time \"" + unit + "\" # " + unit);
    CAPTURE(unit);
    CHECK(shell("pspmc run m.pspm --until 1 --plot '`touch made`.svg' -o '=@a\".csv'").status == 0);
    CHECK_THAT(shell.read("`touch made`.svg"), Contains("time (" + unit + ")"));
    CHECK(shell.has("=@a\".csv"));
    CHECK(!shell.has("made"));
  }
  for (const std::string path : {"|touch made", "<touch made", "/dev/stdin", "/dev/zero"}) {
    shell.write("m.pspm", "input T = \"" + path + "\" column \"T\" step; output T");
    CHECK_THAT(shell("pspmc check m.pspm").err, Contains("[cannot-read]"));
    CHECK(!shell.has("made"));
  }
}

TEST_CASE("a long course is drawn from few points, and keeps its peaks") {
  const auto picture = library::course_plot();
  picture->begin({{"time"}, {"R"}});
  for (int i = 0; i <= 1'000'000; ++i) {
    picture->row(std::array<Cell, 2>{1.0 * i, i == 123'457 ? 9.0 : i == 654'321 ? -9.0 : i % 2});
  }
  const auto points = picture->figure().at(0).curves.at(0).points;
  CHECK(points.size() < 10'000);
  CHECK(std::ranges::is_sorted(points, {}, &library::Point::x));
  CHECK(std::ranges::max(points, {}, &library::Point::y).x == 123'457);
  CHECK(std::ranges::min(points, {}, &library::Point::y).x == 654'321);
  CHECK(points.back().x == 1'000'000);
}

}  // namespace
}  // namespace pspm::test
