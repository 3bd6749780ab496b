// The shipped models as individuals, against the deterministic engines and a hand-written run.
#include <catch2/catch.hpp>
#include <cmath>

#include "ibm/course.hpp"
#include "reference/niche_radiation.hpp"
#include "support/engines.hpp"

namespace pspm::test {
namespace {

namespace by_hand = reference::niche_radiation;

// The root mean square of the relative differences.
double distance(const ResultTable& a, const ResultTable& b, const std::string& column) {
  auto squares = a.column(column);
  const auto wanted = b.column(column);
  REQUIRE(squares.size() == wanted.size());
  std::ranges::transform(squares, wanted, squares.begin(),
                         [](double x, double y) { return std::pow(x / y - 1, 2); });
  return std::sqrt(mean_of(squares));
}

void check_approach(const std::string& name, const std::string& column, const RunOptions& given,
                    double within) {
  RunOptions options = given;
  const IbmRun coarse(name, options);
  options.size = *options.size * 50;
  options.step = *options.step / 10;
  const IbmRun fine(name, options);
  ResultTable cohorts;
  run_on("ebt", fine.compiled, {},
         {.until = options.until, .every = options.every, .cohort_interval = 0.02}, {cohorts});
  CAPTURE(name);
  CHECK(distance(fine.table, cohorts, column) < within);
  CHECK(distance(fine.table, cohorts, column) < distance(coarse.table, cohorts, column) / 3);
}

TEST_CASE("more individuals and shorter steps approach the cohorts' result", "[ibm]") {
  check_approach("daphnia", "R", {.until = 60, .every = 2, .size = 1e4, .step = 0.2}, 0.01);
  check_approach("harvested_fish", "biomass", {.until = 270, .every = 30, .size = 1e-4, .step = 1},
                 0.02);
}

TEST_CASE("a seed gives the same rows on any number of threads, and at any interval", "[ibm]") {
  RunOptions large{.until = 10, .every = 1, .size = 1e7, .step = 0.25, .threads = 1};
  const IbmRun alone("daphnia", large);
  large.threads = 3;
  CHECK(IbmRun("daphnia", large).table.rows == alone.table.rows);
  large.every = 10;
  CHECK(IbmRun("daphnia", large).table.rows.back() == alone.table.rows.back());
  large.seed = 2;
  CHECK(IbmRun("daphnia", large).table.rows.back() != alone.table.rows.back());

  RunOptions many{.until = 30, .size = 1e4, .replicates = 5, .threads = 1};
  const IbmRun in_turn("daphnia", many);
  many.threads = 4;
  CHECK(IbmRun("daphnia", many).table.rows == in_turn.table.rows);
  CHECK(variance_of(in_turn.at(30, "R")) > 0);
}

TEST_CASE("a run that goes on from its saved state equals an unbroken one", "[ibm]") {
  const auto check = [](const std::string& name, RunOptions options, double pause,
                        const Settings& settings = {}) {
    const IbmRun whole(name, options, settings);
    const auto until = std::exchange(options.until, pause);
    const IbmRun first(name, options, settings);
    const IbmRun rest(name, {.until = until, .every = options.every, .seed = options.seed},
                      settings, &first.saved);
    CAPTURE(name);
    CHECK(rest.table.rows.size() > 2);
    CHECK(std::equal(rest.table.rows.rbegin(), rest.table.rows.rend() - 1,
                     whole.table.rows.rbegin()));
    CHECK(rest.end.populations[0].alleles == whole.end.populations[0].alleles);
  };
  check("niche_radiation", {.until = 200, .every = 10, .seed = 7}, 123.45, {.scenario = "sexual"});
  check("harvested_fish_evolving", {.until = 270, .every = 30, .size = 2e-4, .step = 0.5}, 90);
  check("bulb_mite_resource", {.until = 40, .size = 20}, 17);
}

TEST_CASE("until the first birth or death, the niche model steps as the hand-written one",
          "[ibm]") {
  // One newborn and one adult. With these seeds both live through the first steps.
  const IbmRun run("niche_radiation", {.until = 0.5, .every = 0.1}, {.values = {{"volume", 1e4}}});
  const auto rows = by_hand::simulate({.volume = 1e4}, {.until = 0.5, .every = 0.1}).rows;
  REQUIRE(run.last("individuals") == 2);
  REQUIRE(rows.back().individuals == 2);
  CHECK(run.last("R_juv") == Approx(rows.back().R_juv).epsilon(1e-12));
  CHECK(run.last("R[2]") == Approx(rows.back().R[1]).epsilon(1e-12));
  CHECK(run.last("biomass") == Approx(rows.back().biomass).epsilon(1e-12));
  CHECK(run.last("birth_rate") == Approx(rows.back().birth_rate).epsilon(1e-12));
}

TEST_CASE("the niche model's replicates match the hand-written model's", "[ibm]") {
  constexpr int runs = 24;
  const bool sexual = GENERATE(false, true);
  const IbmRun run("niche_radiation", {.until = 150, .every = 150, .replicates = runs},
                   {.values = {{"sexual", sexual ? 1 : 0}}});
  std::map<std::string, std::vector<double>> theirs;
  for (std::uint64_t seed = 1; seed <= runs; ++seed) {
    const auto last =
        by_hand::simulate({.sexual = sexual}, {.until = 150, .every = 150, .seed = seed})
            .rows.back();
    theirs["individuals"].push_back(last.individuals);
    theirs["biomass"].push_back(last.biomass);
    theirs["R_juv"].push_back(last.R_juv);
  }
  for (const auto& [column, values] : theirs) {
    const auto ours = run.at(150, column);
    CAPTURE(sexual, column);
    CHECK(mean_of(ours) ==
          Approx(mean_of(values))
              .margin(4 * std::sqrt((variance_of(ours) + variance_of(values)) / runs)));
  }
}

}  // namespace
}  // namespace pspm::test
