// Random population models, on which every command must run and all must agree.
#include <fmt/format.h>

#include <catch2/catch.hpp>
#include <cstdlib>

#include "conformance/trial.hpp"

namespace pspm::conformance {
namespace {

constexpr int quick_set = 60;

/// In at least this percentage of models, each comparison must be made.
const std::map<std::string, int> least_percentages{
    {"run against the oracle", 35},
    {"sweep against run", 70},
    {"individuals exactly", 3},
    {"individuals on average", 65},
    {"life against the oracle", 70},
    {"demography against the oracle", 50},
    {"demography against life", 35},
    {"growth rate against run", 5},
    {"an equilibrium exists if R0 > 1", 25},
    {"R0 is 1 at equilibrium", 10},
    {"a run stays at equilibrium", 15},
    {"continue against equilibrium", 15},
    {"evolve against the oracle", 10},
    {"singular strategies against the oracle", 3},
};

/// A model file with its failures as comments, or nothing.
std::string failures_of(int seed, Tally& tally, bool verbose) {
  Trial trial(seed, tally, verbose);
  try {
    compare_commands(trial);
  } catch (const std::exception& error) {
    trial.fail(fmt::format("threw: {}", error.what()));
  }
  return trial.finish();
}

void check_coverage(Tally& tally, int models) {
  for (const auto& [kind, percentage] : least_percentages) {
    INFO(kind);
    CHECK(100 * tally.comparisons[kind] >= percentage * models);
  }
}

int from_environment(const char* name, int otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::stoi(text) : otherwise;
}

template <class Number>
void print(const char* title, const std::map<std::string, Number>& values) {
  for (const auto& [name, value] : values) {
    fmt::print(stderr, "{}: {}: {:g}\n", title, name, static_cast<double>(value));
  }
}

}  // namespace

TEST_CASE("all commands agree on random population models") {
  Tally tally;
  for (int seed = 0; seed < quick_set; ++seed) {
    INFO("seed " << seed);
    const std::string failures = failures_of(seed, tally, false);
    INFO(failures);
    CHECK(failures.empty());
  }
  check_coverage(tally, quick_set);
}

// scripts/sanitize reads the lines "trying seed N", to go on after a crash.
TEST_CASE("all commands agree on many more population models", "[.slow]") {
  const int first = from_environment("PSPM_FIRST_MODEL", quick_set);
  const int count = from_environment("PSPM_MODELS", 500);
  Tally tally;
  std::vector<int> failed;
  for (int seed = first; seed < first + count; ++seed) {
    fmt::print(stderr, "trying seed {}\n", seed);
    if (const std::string failures = failures_of(seed, tally, count == 1); !failures.empty()) {
      fmt::print(stderr, "{}", failures);
      failed.push_back(seed);
    }
  }
  print("compared", tally.comparisons);
  print("refused", tally.refusals);
  print("seconds", tally.seconds);
  CHECK(failed == std::vector<int>());
  // Fewer models can miss a rare kind by chance.
  if (count >= 500) {
    check_coverage(tally, count);
  }
}

}  // namespace pspm::conformance
