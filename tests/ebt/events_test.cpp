#include <cmath>
#include <numeric>

#include "cli/shell.hpp"
#include "ebt/simulated.hpp"

namespace pspm::test {

using Numbers = std::vector<double>;

TEST_CASE("timed blocks fire when they should, and a row shows the state after them") {
  const auto run = simulate(R"(season 10
    environment { state ends = 0; state firsts = 0; state thirds = 0; state once = 0; state ticks = 0
      state last_day = 0; state first_day = 5
      at end { ends = ends + 1; last_day = day }
      at day 0 { firsts = firsts + 1; first_day = day }
      at day 5 { thirds = thirds + 1 }
      at time 0 { once = once + 1 }
      at time 20 { once = once + 10 }
      every 0.1 { ticks = ticks + 1 } }
    output today = day)",
                            {.until = 20, .every = 5});
  CHECK(run["ends"] == Numbers{0, 0, 1, 1, 2});
  CHECK(run["firsts"] == Numbers{1, 1, 2, 2, 3});
  CHECK(run["thirds"] == Numbers{0, 1, 1, 2, 2});
  CHECK(run["once"] == Numbers{1, 1, 1, 1, 11});
  CHECK(run["ticks"] == Numbers{0, 50, 100, 150, 200});
  CHECK(run["today"] == Numbers{0, 5, 0, 5, 0});
  CHECK(run.last("last_day") == 10);
  CHECK(run.last("first_day") == 0);
}

TEST_CASE("blocks run in file order, statements in order, and newborns join last") {
  const auto run = simulate(R"(season 1
    population a { state x = 1; start { density = 4 }
      at end { let before = sum(i in a: 1); survive 0.5; spawn 3; x = before + sum(i in a: 1) } }
    environment { state seen = 0; at end { seen = sum(i in a: 1) } }
    output N = sum(i in a: 1); output X = sum(i in a: i.x))",
                            {.until = 1});
  CHECK(run.last("seen") == 2);
  CHECK(run.last("N") == 8);
  CHECK(run.last("X") == 2 * 6 + 6);
}

TEST_CASE("an if condition is evaluated once, and a split acts on its share") {
  const auto run = simulate(R"(
    population p { state x = 1; state y = 0; start { density = 8 }; start { density = 1; x = -1 }
      at time 1 { if x > 0 { x = -5; y = 1; split 0.25 { y = 2; survive 0.5 } } else { y = 3 } } }
    output one = sum(i in p: i.y == 1); output two = sum(i in p: i.y == 2)
    output three = sum(i in p: i.y == 3))",
                            {.until = 1});
  CHECK(run.last("one") == 6);
  CHECK(run.last("two") == 1);
  CHECK(run.last("three") == 1);
}

TEST_CASE("newborns with equal states are one cohort") {
  const auto run = simulate(R"(season 1
    population p { state x = 0; x' = 1; start { density = 1 }; start { density = 1; x = 5 }
      at end { spawn 1; spawn 0.5; spawn 1 { x = 100 } } })",
                            {.until = 1});
  CHECK(run.summary.end.populations[0].rows() == 4);
}

TEST_CASE("a block on a stage runs once for each individual, when it enters") {
  const auto run = simulate(R"(
    population p { state size = 0; state mark = 0; size' = 1
      stage larva until size >= 2; stage pupa until size >= 2; stage adult
      on pupa { size = 1; survive 0.5 }
      on adult { mark = mark + age; spawn to eggs = 3 }
      start { density = 1 } }
    population eggs { }
    output N = sum(i in p: 1); output M = mean(i in p: i.mark); output E = sum(i in eggs: 1))",
                            {.until = 4, .every = 1});
  CHECK(run["N"] == Numbers{1, 1, 0.5, 0.5, 0.5});
  CHECK(run["E"] == Numbers{0, 0, 0, 1.5, 1.5});
  CHECK_THAT(run.last("M"), within(1e-10, 3));
}

TEST_CASE("a block on a stage works with continuous births") {
  const auto run = simulate(R"(
    population source { fecundity to p = 1; start { density = 1 } }
    population p { stage young until age >= 2; stage adult; on adult { survive 0.25 } }
    output A = sum(i in p: i.adult))",
                            {.until = 10, .cohort_interval = 0.1});
  CHECK_THAT(run.last("A"), within(1e-9, 2));
  CHECK(run.warnings.empty());
}

TEST_CASE("a block that is due at each continuous birth gets a warning") {
  const auto run = simulate(R"(
    population source { fecundity to p = 1; start { density = 1 } }
    population p { state x = 0; when x < 1 { survive 0.25 } }
    output N = sum(i in p: 1))",
                            {.until = 10, .cohort_interval = 0.1});
  CHECK_THAT(run.last("N"), within(1e-9, 2.5));
  CHECK(run.warnings.size() == 1);
}

TEST_CASE("a when block fires each time its condition becomes true") {
  const auto tank = simulate(R"(environment { state R = 1; state fills = 0; R' = -R
    when R < 0.5 { R = 1; fills = fills + 1 } })",
                             {.until = 10});
  CHECK(tank.last("fills") == 14);
  CHECK_THAT(tank.last("R"), within(1e-6, std::exp(14 * std::log(2) - 10)));
  const auto cells = simulate(R"(
    population p { state size = 1; size' = size; start { density = 1 }
      when size >= 2 { size = size / 2; spawn 1 { size = size } } }
    output N = sum(i in p: 1))",
                              {.until = 5});
  CHECK_THAT(cells.last("N"), within(1e-9, 128));
}

TEST_CASE("pulsed and continuous births go together") {
  const auto run = simulate(R"(season 2
    population p { fecundity = 0.3; mortality = 0.1; at end { survive 0.5; spawn 2 }; start { density = 1 } }
    output N = sum(i in p: 1))",
                            {.until = 6});
  CHECK_THAT(run.last("N"), within(1e-6, std::pow(1.5 * std::exp(0.4), 3)));
}

TEST_CASE("empty populations and seasons without eggs are no trouble") {
  const auto run = simulate(R"(season 1
    population none { state x = 1; x' = x; fecundity = 1; at end { spawn 1 } }
    population doomed { state x = 0; at end { spawn 0; survive if time >= 2 then 0 else 1 }
                        start { density = 1 }; start { density = 0 } }
    output A = mean(i in none: i.x); output N = sum(i in doomed: 1))",
                            {.until = 4, .every = 1});
  CHECK(run["A"] == Numbers{0, 0, 0, 0, 0});
  CHECK(run["N"] == Numbers{1, 1, 0, 0, 0});
}

TEST_CASE("repeated draws in a population add up their variances in few cohorts") {
  const auto run = simulate(R"(
    population p { state x = 0; every 1 { x ~ normal(x + 1, 1) }; start { density = 1 } }
    output M = mean(i in p: i.x); output V = mean(i in p: (i.x - 10)^2))",
                            {.until = 10});
  CHECK_THAT(run.last("M"), within(1e-9, 10));
  CHECK_THAT(run.last("V"), within(1e-3, 10));
  CHECK(run.summary.most_cohorts < 2000);
}

TEST_CASE("a random environment follows its seed and its distribution") {
  const std::string text = "environment { state T = 10; every 1 { T ~ normal(10, 2) } }";
  const auto draws = simulate(text, {.until = 4000, .every = 1, .seed = 5})["T"];
  const double mean = std::accumulate(draws.begin(), draws.end(), 0.0) / 4001;
  const double square = std::inner_product(draws.begin(), draws.end(), draws.begin(), 0.0) / 4001;
  CHECK(std::abs(mean - 10) < 4 * 2 / std::sqrt(4000));
  CHECK_THAT(square - mean * mean, within(4 * std::sqrt(2.0 / 4000), 4));
  CHECK(simulate(text, {.until = 4000, .every = 500, .seed = 5}).last("T") == draws.back());
  CHECK(simulate(text, {.until = 4000, .seed = 6}).last("T") != draws.back());
}

TEST_CASE("a quantitative trait follows the breeder's equation") {
  // Only the upper of two classes, at 10 + 2, spawns, so the mean gains 0.25 of that 2.
  const auto run = simulate(R"(season 1
    population p { trait z = 10; inherit z quantitative { heritability = 0.25; sd = 2; classes = 2; range = 1 }
      at end { if z > 10 { spawn 1 }; survive 0 }; start { density = 1 } }
    output Z = mean(i in p: i.z))",
                            {.until = 1});
  CHECK_THAT(run.last("Z"), within(1e-12, 10.5));
}

TEST_CASE("a run can go on from the state at a season's end") {
  const auto model = model_of(R"(season 2
    environment { state R = 1; R' = -R; at day 0 { R = R + 1 } }
    population p { state x = 0; x' = R; mortality = 0.1 * age; at end { spawn x }; start { density = 1 } }
    output X = sum(i in p: i.x))");
  const auto first = simulate(model, {.until = 4});
  CHECK_THAT(simulate(model, {.until = 4}, {}, false, {first.summary.end}).last("X"),
             within(1e-7, simulate(model, {.until = 8}).last("X")));
}

TEST_CASE("input series and start tables drive a run") {
  const Shell shell;
  shell.write("food.csv", "day,food\n0,0\n100,0\n100.5,4\n101,0\n200,0\n");
  shell.write("fish.csv", "density,size\n2,1\n3,10\n");
  shell.write("fed.pspm", R"(model fed
input line = "food.csv" column "food" linear repeat
input steps = "food.csv" column "food" step
population p { state size = 0; size' = line + 10 * steps; start from "fish.csv" }
output S = round(1e6 * sum(i in p: i.size)) / 1e6
)");
  CHECK(shell("pspmc run fed.pspm --until 200 --every 200").out == "time,S\n0,32\n200,142\n");
  const auto late = shell("pspmc run fed.pspm --until 201");
  CHECK(late.status == 1);
  CHECK_THAT(late.err, Catch::Contains("fed.pspm:3:") && Catch::Contains("from time 0 to 200"));
}

}  // namespace pspm::test
