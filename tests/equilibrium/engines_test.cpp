// The equilibrium engine against simulation, which shares nothing with it but the model.
#include "support/engines.hpp"

#include <complex>
#include <numbers>

#include "cli/shell.hpp"
#include "equilibrium/tables.hpp"
#include "runtime/engines/ebt/saved.hpp"

namespace pspm::test {
namespace {

// Two states, both of whose rates jump at maturation, where the reserve is also reset.
const Model& two_states() {
  static const Model model = compile_text(R"(
param K = 1
environment {
  state R = K
  R' = 0.5 * R * (1 - R / K) - sum(c in consumer: c.intake)
}
population consumer {
  state size = 1
  state reserve = 0.5
  stage juvenile until size >= 3
  stage adult
  let intake = R / (1 + R) * size
  size' = if juvenile then reserve else 0.1 * reserve
  reserve' = intake / size - (if juvenile then 1 else 1.5) * reserve
  on adult { reserve = 0.5 * reserve; survive 0.9 }
  fecundity = adult * 8 * reserve
  mortality = if juvenile then 0.08 else 0.5
  dies when age >= 40
  start { density = 0.01 }
}
output biomass = sum(c in consumer: c.size)
)");
  return model;
}

Result simulate(const Model& model, const Settings& settings, const RunOptions& options,
                const Snapshot* start = nullptr) {
  Result course;
  run_on("ebt", model, settings, options, {course}, {start, true});
  return course;
}

// The rate and frequency of one damped or growing wave, from its swings between turning points.
std::complex<double> wave_in(const Result& course, const std::string& name, double from) {
  const auto times = course.column("time");
  const auto values = course.column(name);
  std::vector<std::pair<double, double>> turns;
  for (std::size_t i = 1; i + 1 < values.size(); ++i) {
    const double rise = values[i] - values[i - 1];
    const double next = values[i + 1] - values[i];
    if (times[i] > from && rise * next < 0) {
      const double shift = (rise + next) / (2 * (rise - next));
      turns.emplace_back(times[i] + shift * times[1], values[i] + shift * (rise + next) / 4);
    }
  }
  REQUIRE(turns.size() >= 6);
  const std::size_t last = (turns.size() - 2) / 2 * 2;
  const double span = turns[last].first - turns[0].first;
  const double growth =
      (turns[last + 1].second - turns[last].second) / (turns[1].second - turns[0].second);
  return {std::log(growth) / span, std::numbers::pi * static_cast<double>(last) / span};
}

void check_wave(const Model& model, const Settings& settings, double interval, double until) {
  const Result found = equilibria(model, settings);
  ebt::State start = equilibrium::ebt_start(model, settings, 1, interval);
  Columns& cohorts = start.populations[0];
  for (double& density : std::span(cohorts[density_column], cohorts.rows())) {
    density *= 1.0001;  // a larger push grows out of the linear range
  }
  const Snapshot saved = ebt::save(model, start);
  const auto wave = wave_in(
      simulate(model, settings,
               {.until = until, .every = 10 * interval, .cohort_interval = interval}, &saved),
      "R", until / 2);
  CHECK(wave.imag() == near(found.at("eigenvalue_im"), 0.005));
  CHECK(wave.real() == near(found.at("eigenvalue_re"), 0.05));
}

TEST_CASE("A simulation settles on the stable equilibrium") {
  const Settings poor{"", {{"K", 0.4}}};
  const Result found = equilibria(two_states(), poor);
  REQUIRE(found.at("stable") == 1);
  const Result course =
      simulate(two_states(), poor, {.until = 1500, .every = 1500, .cohort_interval = 0.05});
  CHECK(course.at("R", 1) == near(found.at("R"), 1e-3));
  CHECK(course.at("biomass", 1) == near(found.at("biomass"), 1e-3));
}

TEST_CASE("Waves decay and grow as computed on either side of a Hopf point") {
  const double factor = GENERATE(0.9, 1.1);
  static const Result hopf = continued(two_states(), {{"K", 0.1, 3}}).points("hopf");
  const Settings beside{"", {{"K", factor * hopf.at("K")}}};
  CHECK(equilibria(two_states(), beside).at("stable") == (factor < 1 ? 1 : 0));
  check_wave(two_states(), beside, 0.025, 400);
}

TEST_CASE("Daphnia's waves on either side of its Hopf point in phi") {
  // At 0.18 a second wave is slow to die out.
  const auto [phi, until] = GENERATE(table<double, double>({{0.18, 1300}, {0.25, 700}}));
  check_wave(compile_file("daphnia"), {"", {{"phi", phi}}}, 0.025, until);
}

TEST_CASE("The commands as a user runs them") {
  const Shell shell;
  shell.write("steady.csv", "time,R\n0,0.03641200599\n50,0.03641200599\n");
  CHECK(shell("pspmc run daphnia --scenario stable --from-equilibrium --until 50 --every 50 "
              "--against steady.csv --within 1e-3")
            .status == 0);
  CHECK(shell("pspmc run daphnia --equilibrium 3").status == 2);
  CHECK_THAT(shell("pspmc demography daphnia").out,
             Catch::StartsWith("growth_rate,lambda,R0,generation_time\n0.25484689"));
  CHECK_THAT(shell("pspmc equilibrium daphnia --no-stability").out,
             Catch::StartsWith("R,juveniles,adults,birth_rate\n0.1000883059"));
  CHECK(shell("pspmc continue daphnia --vary K=0.05..0.2 --set phi=0 --plot k.svg").status == 0);
  CHECK_THAT(shell.read("k.svg"), Catch::Contains("hopf") && Catch::Contains("unstable"));
  for (const std::string wrong :
       {"", "--vary K", "--vary K=1..1", "--vary k=0..1", "--vary phi=0..2"}) {
    CHECK(shell("pspmc continue daphnia " + wrong).status == 2);
  }
  shell.write("forced.pspm", "environment {\n  state R = 1\n  R' = sin(time) - R\n}\n");
  const Outcome refused = shell("pspmc equilibrium forced.pspm");
  CHECK(refused.status == 1);
  CHECK_THAT(refused.err, Catch::Contains("forced.pspm:3") && Catch::Contains("by time"));
}

}  // namespace
}  // namespace pspm::test
