// The long runs of niche_radiation. Their bounds are asked of two of three seeds.
#include <catch2/catch.hpp>
#include <cmath>

#include "ibm/course.hpp"

namespace pspm::test {
namespace {

void check_seeds(const Settings& settings, double until,
                 const std::function<bool(const IbmRun&)>& holds, int wanted = 2) {
  int passed = 0;
  for (std::uint64_t seed = 1; seed <= 3 && passed < wanted; ++seed) {
    passed += holds(IbmRun("niche_radiation", {.until = until, .seed = seed}, settings)) ? 1 : 0;
  }
  CHECK(passed == wanted);
}

bool lies_between(const std::string& name, double value, double low, double high) {
  WARN(name << " = " << value << ", wanted from " << low << " to " << high);
  return value >= low && value <= high;
}

bool has_mean(const IbmRun& run, double from, const std::string& column, double value,
              double share) {
  return lies_between(column, mean_from(from, run.table, column), value * (1 - share),
                      value * (1 + share));
}

// The traits within `reach` of one resource's position.
std::vector<double> around(std::vector<double> x, int niche, double reach) {
  std::erase_if(x, [&](double each) { return std::abs(each - 1 - 2.5 * niche) > reach; });
  return x;
}

double share_in_niches(const std::vector<double>& x) {
  std::size_t count = 0;
  for (int niche = 0; niche < 6; ++niche) {
    count += around(x, niche, 0.625).size();
  }
  return static_cast<double>(count) / static_cast<double>(x.size());
}

bool has_six_species(const IbmRun& run, double least_in_niches) {
  constexpr std::array end_state{1.14254, 3.49250, 6.00034, 8.49966, 11.00750, 13.35746};
  const auto x = run.members("x");
  bool holds = lies_between("share in niches", share_in_niches(x), least_in_niches, 1);
  for (int niche = 0; niche < 6; ++niche) {
    const auto cluster = around(x, niche, 1.25);
    holds &= lies_between(
        "share", static_cast<double>(cluster.size()) / static_cast<double>(x.size()), 0.03, 1);
    holds &=
        lies_between("mean x", mean_of(cluster), end_state[niche] - 0.2, end_state[niche] + 0.2);
  }
  return holds;
}

TEST_CASE("without mutation, individuals stay near the equilibrium", "[ibm][.slow]") {
  check_seeds({.values = {{"mut_rate", 0}}}, 12000, [](const IbmRun& run) {
    return has_mean(run, 4000, "individuals", 24000, 0.05) &&
           has_mean(run, 4000, "biomass", 0.318, 0.03) &&
           has_mean(run, 4000, "R_juv", 0.00425, 0.02) && has_mean(run, 4000, "R[1]", 0.0296, 0.06);
  });
}

TEST_CASE("with a scarce shared resource the lineage stays one species", "[ibm][.slow]") {
  check_seeds({.scenario = "scarce"}, 60000, [](const IbmRun& run) {
    const auto x = run.members("x");
    return lies_between("mean x", mean_of(x), 0.6, 1.9) &&
           lies_between("sd of x", std::sqrt(variance_of(x)), 0, 0.6) &&
           has_mean(run, 0, "individuals", 15500, 0.05);
  });
}

TEST_CASE("with a plentiful shared resource clones radiate into six species", "[ibm][.slow]") {
  check_seeds({.scenario = "plentiful"}, 60000, [](const IbmRun& run) {
    return has_six_species(run, 0.9) && has_mean(run, 40000, "individuals", 9700, 0.15) &&
           has_mean(run, 40000, "biomass", 2.9, 0.05);
  });
}

// In about half of all runs, as in the hand-written model. In the rest no gaps open by the end.
TEST_CASE("with sex, choosiness can evolve until six species form", "[ibm][.slow]") {
  check_seeds(
      {.scenario = "sexual"}, 60000,
      [](const IbmRun& run) {
        return has_six_species(run, 0.75) &&
               lies_between("mean a", mean_of(run.members("a")), 0.5, 1);
      },
      1);
}

TEST_CASE("with random mating the trait spreads, but forms no species", "[ibm][.slow]") {
  check_seeds({.scenario = "sexual", .values = {{"s_a", 1e9}}}, 60000, [](const IbmRun& run) {
    const auto x = run.members("x");
    return lies_between("span of x", std::ranges::max(x) - std::ranges::min(x), 10, HUGE_VAL) &&
           lies_between("share in niches", share_in_niches(x), 0.5, 0.6);
  });
}

}  // namespace
}  // namespace pspm::test
