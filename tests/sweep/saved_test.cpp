#include <fmt/format.h>

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

#include "runtime/saved/snapshot.hpp"
#include "sweep/printed.hpp"

namespace pspm::test {
namespace {

using Catch::Contains;

const char* const weather = R"(season 1
  environment { state rain = 1; state R = 1; R' = rain - R - R * sum(i in p: 1)
                at end { rain ~ lognormal(0, 0.5) }; when R < 0.3 { R = R + 0.5 } }
  population p { state s = 0; s' = R; mortality = 1; at day 0.5 { spawn s }; start { density = 1 } })";

const char* const years = R"(time discrete
  environment { state rain = 1; next rain ~ lognormal(0, 0.5) }
  population p { state s = 0.5 in -3..9 bins 150; next s ~ normal(0.7 * s + rain / 2, 0.4)
                 survival = logistic(s); fecundity = exp(s / 9) / 4; start { density = 1 } }
  output N = sum(i in p: 1))";

TEST_CASE("a resumed run equals an unbroken one to the last digit") {
  const auto [model, flags, third] = GENERATE(table<std::string, std::string, int>({
      {"daphnia", "--set phi=0.9 --rtol 1e-5", 45},
      {"harvested_fish", "--scenario fished", 450},
      {"cod_sprat", "", 750},
      {"niche_radiation", "--cohort-interval 2", 100},
      {"weather.pspm", "--seed 7", 10},
      {"years.pspm", "--seed 7 --kernel midpoint", 10},
      {"bulb_mite_resource", "", 50},
      {"niche_radiation", "--engine ibm --scenario sexual --seed 3", 100},
      {"weather.pspm", "--engine ibm --size 300 --step 0.01", 5},
      {"years.pspm", "--engine ibm --size 300", 5},
  }));
  const Shell shell;
  shell.write("weather.pspm", weather);
  shell.write("years.pspm", years);
  const Outcome outcome = shell(fmt::format(R"(set -e
    pspmc run {0} {1} --every 5 --until {4} -o whole.csv
    pspmc run {0} {1} --every 5 --until {2} --save run.state
    pspmc run {0} --every 5 --until {3} --resume run.state --save run.state | tail -n +3
    pspmc run {0} --every 5 --until {4} --resume run.state | tail -n +3)",
                                            model, flags, third, 2 * third, 3 * third));
  INFO(model << ' ' << flags << '\n' << outcome.err);
  REQUIRE(outcome.status == 0);
  CHECK(outcome.out == shell.read("whole.csv"));
}

TEST_CASE("a run saved within a step goes on within the tolerance") {
  const Shell shell;
  const std::string run = "pspmc run daphnia --scenario stable --rtol 1e-9 --every 10 --until ";
  const Printed whole(shell(run + "30"));
  const Printed rest(shell(run + "12.34 --save s >/dev/null; " + run + "30 --resume s"));
  CHECK(rest.column("time") == std::vector<double>{12.34, 20, 30});
  CHECK(rest.at("R", 2) == Approx(whole.at("R", 3)).epsilon(1e-7));
}

TEST_CASE("a resumed run may change a parameter, and says so") {
  const Shell shell;
  const Outcome outcome = shell(R"(pspmc run decay.pspm --scenario fast --save s >/dev/null
    pspmc run decay.pspm --resume s --set k=0.5 --until 4 --verify)");
  CHECK(Printed(outcome).at("R", 2) == Approx(std::exp(-2 * 2 - 0.5 * 2)).epsilon(1e-7));
  CHECK_THAT(outcome.err, Contains("k = 0.5 (was 2)"));
}

TEST_CASE("a state moves to another mesh without losing anyone") {
  const Shell shell;
  shell.write("m.pspm", R"(time discrete; param n = 4; param top = 4
    population p { state a = 0.5 in 0..top bins n; state b = 0.5 in 0..2 bins n
                   start { density = 8; a ~ uniform(0, 4); b ~ uniform(1, 2) } }
    output low = sum(i in p: i.a < 1); output high = sum(i in p: i.b > 1))");
  shell("pspmc run m.pspm --until 1 --save s");
  const Printed finer(shell("pspmc run m.pspm --until 1 --resume s --set n=12,top=6"));
  CHECK(finer.at("low") == Approx(2));
  CHECK(finer.at("high") == Approx(8));
  const Outcome narrower = shell("pspmc run m.pspm --until 1 --resume s --set top=2");
  CHECK(Printed(narrower).at("high") == Approx(8));
  CHECK_THAT(narrower.err, Contains("50% of the state"));
}

TEST_CASE("a state that is damaged or from another model is refused") {
  const auto [script, words] = GENERATE(table<std::string, std::string>({
      {"head -c 300 s > t; pspmc run decay.pspm --resume t", "'t' is damaged"},
      {"sed 's/^decay$/decaf/' s > t; pspmc run decay.pspm --resume t", "checksum"},
      {"sed 's/$/\\r/' s > t; pspmc run decay.pspm --resume t", "'t' is damaged"},
      {"sed '1s/1/2/' s > t; pspmc run decay.pspm --resume t", "has format 2"},
      {"pspmc run decay.pspm --resume decay.pspm", "not a state file"},
      {"pspmc run decay.pspm --resume /dev/zero", "not a state file"},
      {"pspmc run decay.pspm --resume absent", "cannot read 'absent'"},
      {"pspmc run daphnia --resume s", "from another model"},
      {"sed -i 's/R/S/g' decay.pspm; pspmc run decay.pspm --resume s", "from another model"},
      {"pspmc run decay.pspm --resume s --until 1", "past this run's end"},
      {"pspmc run decay.pspm --resume s --engine ibm", "from the engine 'ebt'"},
      {"pspmc run decay.pspm --resume s -o s", "would overwrite"},
      {"pspmc run decay.pspm --save decay.pspm", "would overwrite"},
  }));
  const Outcome outcome = Shell()("pspmc run decay.pspm --save s >/dev/null\n" + script);
  CHECK((outcome.status == 1 || outcome.status == 2));
  CHECK(outcome.out.empty());
  CHECK_THAT(outcome.err, Contains(words));
}

TEST_CASE("every cut and every changed byte of a snapshot is noticed") {
  const std::string bytes = encode({{{"a b", "x\ny"}}, {{"c", {1.5, -2}}, {"d", {}}}}, "state");
  const auto read = [](std::string_view text) { return decode(text, "state", "it"); };
  CHECK(read(bytes).list("c") == std::vector{1.5, -2.0});
  CHECK(read(bytes).text("a b") == "x\ny");
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    std::string changed = bytes;
    changed[i] ^= 4;
    CHECK_THROWS_AS(read(changed), Error);
    CHECK_THROWS_AS(read(bytes.substr(0, i)), Error);
  }
}

TEST_CASE("an edited model resumes with a warning, but new comments get none") {
  const Shell shell;
  shell("pspmc run decay.pspm --save s");
  const std::string resume = "; pspmc run decay.pspm --resume s --until 3";
  CHECK(shell("echo '  # more' >> decay.pspm" + resume).err.empty());
  CHECK_THAT(shell("sed -i 's/-k/-2 * k/' decay.pspm" + resume).err, Contains("has been edited"));
}

// These files stand for what users have stored. They are never written again.
TEST_CASE("states and journals of format 1 open") {
  const Shell shell;
  shell("cp " PSPM_SOURCE_DIR "/tests/sweep/format_1/* .");
  for (const std::string engine : {"ebt", "ibm", "ipm"}) {
    const Printed rows(shell(fmt::format("pspmc run {}.pspm --resume {}.state --until 6 --every 3",
                                         engine == "ipm" ? "steps" : "growth", engine)));
    CHECK(rows.column("time") == std::vector<double>{3, 6});
    CHECK(rows.at("size") == Approx(2 * (1 + 2 * 3)).epsilon(1e-12));
    CHECK(rows.at("size", 1) == Approx(2 * (1 + 2 * 6)).epsilon(1e-12));
  }
  const Printed rows(
      shell("pspmc sweep growth.pspm --vary g=1..4:4 --carry --until 3 --resume cut"));
  CHECK_THAT(rows.column("size_max"), Catch::Approx(std::vector<double>{8, 20, 38, 62}));
}

TEST_CASE("a record has all that it takes to repeat a result") {
  const Shell shell;
  shell.write("mine.pspm",
              "extends \"decay.pspm\"\nparam unit = 3 * k \"\\\"\nscenario s { k = 4 }");
  const Outcome first = shell("pspmc run mine.pspm --scenario s --every 0.5 --record r.json");
  const auto record = nlohmann::json::parse(shell.read("r.json"));
  CHECK(record["version"] == trim(shell("pspmc --version | grep -o '[0-9.]*$' | tr -d '\\n'").out));
  CHECK(record["parameters"] == nlohmann::json{{"k", 4}, {"unit", 12}});
  CHECK(record["settings"]["until"] == 2);
  CHECK(record["settings"]["rtol"] == 1e-8);
  CHECK(record["settings"]["engine"] == "ebt");
  const Shell elsewhere;
  elsewhere("rm *");
  for (const auto& [path, text] : record["files"].items()) {
    elsewhere.write(path, text);
  }
  const std::vector<std::string> words = record["command"];
  CHECK(elsewhere(fmt::format("pspmc {}", fmt::join(words, " "))).out == first.out);
}

}  // namespace
}  // namespace pspm::test
