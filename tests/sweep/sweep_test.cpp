#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>

#include "sweep/printed.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;
using Numbers = std::vector<double>;

Approx within(double tolerance, double value) { return Approx(value).epsilon(tolerance); }

TEST_CASE("a sweep summarises each run after its transient") {
  const Printed rows(Shell()("pspmc sweep decay.pspm --vary k=0.5..2:4 --until 3 --transient 1"));
  REQUIRE(rows.column("k") == Numbers{0.5, 1, 1.5, 2});
  for (int row = 0; row < 4; ++row) {
    const double k = rows.at("k", row);
    CHECK(rows.at("R_max", row) == within(1e-7, std::exp(-k)));
    CHECK(rows.at("R_min", row) == within(1e-7, std::exp(-3 * k)));
    CHECK(rows.at("R_mean", row) == within(1e-6, (std::exp(-k) - std::exp(-3 * k)) / (2 * k)));
    CHECK(rows.text("period", row).empty());
  }
}

TEST_CASE("ranges, lists and a table combine into a grid") {
  const Shell shell;
  shell.write("m.pspm", R"(param a = 0; param b = 0; param c = 0; param Rho = 0; param d = 2 * a
    environment { state x = 1 }; output y = b + c + d + Rho; defaults { until = 1 })");
  shell.write("sets.csv", "c;rho\n0,5;1000\n0,25;2000\n");
  const Printed rows(
      shell("pspmc sweep m.pspm --table sets.csv --vary a=3,1 --vary b=0.1..10:3:log"));
  CHECK(rows.column("y_mean") == Numbers{1006.6, 1007.5, 1016.5, 1002.6, 1003.5, 1012.5, 2006.35,
                                         2007.25, 2016.25, 2002.35, 2003.25, 2012.25});
  CHECK(Printed(shell("pspmc sweep m.pspm --vary a=-0.3..0.3:7")).column("a") ==
        Numbers{-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3});
}

TEST_CASE("a sweep finds the extremes and the period between the rows") {
  const Shell shell;
  shell.write("ring.pspm", R"(param w = 1
    environment { state x = 3; state y = 0; x' = -w * y; y' = w * (x - 2) })");
  const Printed rows(shell("pspmc sweep ring.pspm --vary w=0.3,7,90 --until 200 --every 100"));
  for (int row = 0; row < 3; ++row) {
    CHECK(rows.at("period", row) == within(1e-4, 2 * std::numbers::pi / rows.at("w", row)));
    CHECK(rows.at("x_min", row) == within(1e-4, 1));
    CHECK(rows.at("x_max", row) == within(1e-4, 3));
  }
}

TEST_CASE("a yearly cycle is not taken for a fixed point") {
  const Shell shell;
  shell.write("year.pspm",
              "season 5; param k = 1; environment { state R = 1; R' = -k * R; at end { R = 1 } }");
  const Printed rows(shell("pspmc sweep year.pspm --vary k=0.2,0 --until 100 --every 5"));
  CHECK(rows.column("period") == Numbers{5, 0});
  CHECK(rows.at("R_max") == 1);
  CHECK(rows.at("R_min") == within(1e-7, std::exp(-1)));
  CHECK(rows.at("R_mean") == within(1e-6, 1 - std::exp(-1)));
}

TEST_CASE("the logistic map has its periods, and chaos has none") {
  const Shell shell;
  shell.write(
      "map.pspm",
      "time discrete; param r = 1; environment { state x = 0.3; next x = r * x * (1 - x) }");
  const Printed rows(shell("pspmc sweep map.pspm --vary r=0.5,2.5,3.2,3.5,3.83,3.9 --until 1000"));
  const auto periods = rows.column("period");
  CHECK(Numbers(periods.begin(), periods.end() - 1) == Numbers{0, 0, 2, 4, 3});
  CHECK(rows.text("period", 5).empty());
  CHECK(rows.at("x_mean", 2) == within(1e-12, 4.2 / 6.4));
  CHECK(rows.at("x_max", 2) == within(1e-12, (4.2 + std::sqrt(0.2 * 4.2)) / 6.4));
}

TEST_CASE("sweeps find the shipped systems' cycles and fixed points") {
  const Shell shell;
  const Printed fleas(shell("pspmc sweep daphnia --vary phi=1,0.5 --until 1000 --transient 700"));
  CHECK(fleas.at("period") == within(1e-3, 53.64));
  CHECK(fleas.at("R_min") == within(1e-3, 0.07107));
  CHECK(fleas.at("R_max") == within(1e-3, 0.11006));
  CHECK(fleas.at("period", 1) == 0);
  CHECK(fleas.at("R_mean", 1) == within(1e-4, 0.03641200599));
  CHECK(Printed(shell("pspmc sweep harvested_fish --vary l_mat=110")).at("period") == 90);
  CHECK(Printed(shell("pspmc sweep harvested_fish --scenario cyclic --vary l_mat=110"))
            .at("period") == 360);
}

TEST_CASE("going both ways shows hysteresis") {
  const Shell shell;
  shell.write("fold.pspm", "param a = 0; environment { state x = -2; x' = a + x - x^3 }");
  const Printed rows(shell("pspmc sweep fold.pspm --vary a=-6..6:3 --until 60 --both-ways"));
  REQUIRE(rows.column("a") == Numbers{-6, 0, 6, 6, 0, -6});
  const Numbers roots{-2, -1, 2, 2, 1, -2};
  for (int row = 0; row < 6; ++row) {
    CHECK(rows.at("x_mean", row) == within(1e-6, roots[row]));
    CHECK(rows.text("direction", row) == (row < 3 ? "up" : "down"));
  }
}

TEST_CASE("every engine carries its population from run to run") {
  const auto [time, rate, flags] = GENERATE(table<std::string, std::string, std::string>(
      {{"continuous", "s' = g", ""},
       {"continuous", "s' = g", "--engine ibm --size 10 --step 0.25"},
       {"discrete", "next s = s + g", ""},
       {"discrete", "next s = s + g", "--engine ibm --size 10"}}));
  const Shell shell;
  shell.write("m.pspm", "time " + time + "; param g = 1; population p { state s = 0" +
                            (time == "discrete" ? " in 0..20 + g integer; " : "; ") + rate +
                            "; start { density = 1 } }; output size = sum(i in p: i.s)");
  const std::string command = "pspmc sweep m.pspm --vary g=1,2,3 --until 2 --carry " + flags;
  const auto sizes = Printed(shell(command)).column("size_max");
  CHECK_THAT(sizes, Catch::Approx(Numbers{2, 6, 12}).epsilon(1e-12));
  if (flags.empty()) {
    CHECK_THAT(Printed(shell(command + " --reseed 0.5")).column("size_max"),
               Catch::Approx(Numbers{2, 6 + 2, 12 + 5 + 3}).epsilon(1e-12));
  }
}

TEST_CASE("the mites' experiment over rho ends where it should") {
  const Printed rows(
      Shell()("pspmc sweep bulb_mite_resource --vary rho=0.05..1:20 --carry --transient 1500"));
  CHECK(rows.at("X_mean", 19) == within(1e-4, 2.807682));
  CHECK(rows.at("juveniles_mean", 19) == within(1e-4, 678.7032));
  CHECK(rows.at("adults_mean", 19) == within(1e-4, 16.47996));
}

TEST_CASE("a sweep repeats demography and equilibrium") {
  const Shell shell;
  const Printed mites(shell("pspmc sweep bulb_mite --command demography --vary EY=0.35,0.95"));
  CHECK(mites.at("lambda") == within(1e-5, 0.997394));
  CHECK(mites.at("R0", 1) == within(1e-5, 468.9120));
  const Printed fleas(shell("pspmc sweep daphnia --command equilibrium --vary phi=0.5,0 --verify"));
  REQUIRE(fleas.column("phi") == Numbers{0.5, 0.5, 0, 0});
  CHECK(fleas.at("R") == within(1e-7, 0.03641200599));
  CHECK(fleas.at("R", 2) == within(1e-7, 0.06259701398));
  CHECK(fleas.column("stable") == Numbers{1, 0, 0, 0});
}

TEST_CASE("a parameter that sizes an array can be swept") {
  const Shell shell;
  shell.write("m.pspm", R"(param n = 1; environment { state x = 0; let part[i in 1..n] = i }
    output total = sum(i in 1..n: part[i]))");
  CHECK(Printed(shell("pspmc sweep m.pspm --vary n=2..4:3 --until 1")).column("total_mean") ==
        Numbers{3, 6, 10});
}

TEST_CASE("a run that fails gets a row that says why") {
  const Shell shell;
  shell.write("m.pspm", "param a = 0 in -5..5\nenvironment { state x = 1\n x' = a * x^2 }");
  const Outcome outcome = shell("pspmc sweep m.pspm --vary a=9,-1,1,0 --until 2");
  const Printed rows(outcome);
  CHECK_THAT(outcome.err, Contains("2 of 4 runs failed"));
  CHECK_THAT(rows.text("error", 0), Contains("outside its range"));
  CHECK_THAT(rows.text("error", 2), Contains("m.pspm:3:") && Contains("[blow-up]"));
  CHECK(rows.text("x_min", 2).empty());
  CHECK(rows.at("x_min", 1) == within(1e-6, 1.0 / 3));
  CHECK(rows.at("x_min", 3) == 1);
  CHECK(shell("pspmc sweep m.pspm --vary a=1,2 --until 2 -o all.csv").status == 3);
  CHECK_FALSE(shell.has("all.csv"));
}

TEST_CASE("a wrong sweep is refused before it starts") {
  const auto [flags, words] = GENERATE(table<std::string, std::string>({
      {"", "needs values"},
      {"--vary q=1..2:3", "no parameter 'q'"},
      {"--vary k=1..2:1", "whole number of values"},
      {"--vary k=1..2:1e9", "whole number of values"},
      {"--vary k=0..2:5:log", "cannot reach 0"},
      {"--vary k=0,5..2", "where a number belongs"},
      {"--vary k=1,2 --vary k=3", "varied twice"},
      {"--vary k=1,2 --transient 9", "longer than the run"},
      {"--vary k=1,2 --rtol 7", "--rtol cannot be 7"},
      {"--vary k=1,2 --reseed 1", "add --carry"},
      {"--vary k=1,2 --command equilibrium --carry", "--carry has no meaning"},
  }));
  const Shell shell;
  const Outcome outcome =
      shell("pspmc sweep decay.pspm -o out.csv " + flags + "; s=$?; ls; exit $s");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, Contains(words));
  CHECK(outcome.out == "decay.pspm\n");
}

TEST_CASE("each shape of sweep has a picture") {
  const Shell shell;
  shell.write("m.pspm",
              R"(param a = 1 "kg"; param b = 1; environment { state x = 1; x' = a - b * x })");
  const auto [flags, label] = GENERATE(table<std::string, std::string>({
      {"--vary a=0.1..10:5:log --until 9", "min, max"},
      {"--vary a=1..2:3 --both-ways --until 9", "down"},
      {"--vary b=1,2 --vary a=1..2:3 --command equilibrium", "b = 2"},
      {"--vary b=1..2:9 --vary a=1..2:9 --until 9", "mean x"},
  }));
  REQUIRE(shell("pspmc sweep m.pspm --plot p.svg " + flags).status == 0);
  CHECK_THAT(shell.read("p.svg"), Contains(label) && Contains("(kg)"));
}

}  // namespace
}  // namespace pspm::test
