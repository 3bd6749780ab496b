// Lives are reused along a branch, and must be followed again if anything that they read changes.
#include "equilibrium/tables.hpp"

namespace pspm::test {
namespace {

// Each parameter is read in one place only. Without individuals R stays at K.
constexpr auto feeders = R"(
param K = 1
param first_size = 1
param ripe_size = 2
param last_age = 6
param risky_age = 2
param kept = 0.5
param eggs = 1.2
param root_of_mu = 0.7
param mu = root_of_mu^2
param weight = 1
environment { state R = K; R' = K - R - sum(i in p: R) }
population p {
  state size = first_size
  size' = 1
  stage young until size >= ripe_size
  stage ripe
  when age >= risky_age { survive kept }
  fecundity = ripe * eggs * R
  mortality = mu
  dies when age >= last_age
}
output N = sum(i in p: 1)
output mass = sum(i in p: weight)
)";

using Values = std::map<std::string, double>;

// The level of R at which R0 is 1.
double least_food(const Values& given) {
  const double mu = std::pow(given.at("root_of_mu"), 2);
  const double at_maturity = std::exp(-mu * (given.at("ripe_size") - given.at("first_size")));
  const double at_risk = std::exp(-mu * given.at("risky_age"));
  const double at_end = std::exp(-mu * given.at("last_age"));
  return mu / given.at("eggs") / (at_maturity - at_risk + given.at("kept") * (at_risk - at_end));
}

TEST_CASE("A branch heeds a parameter wherever a life reads it") {
  const auto range = GENERATE(values<equilibrium::ParameterRange>({{"K", 0.5, 3},
                                                                   {"first_size", 0.5, 1.5},
                                                                   {"ripe_size", 1.5, 2.5},
                                                                   {"last_age", 3, 9},
                                                                   {"risky_age", 1.2, 4},
                                                                   {"kept", 0.1, 0.9},
                                                                   {"eggs", 0.5, 2},
                                                                   {"root_of_mu", 0.5, 0.9}}));
  INFO(range.name);
  const Result found = continued(compile_text(feeders), {range}, {}, false);
  const auto values_in = [&](const Result& table, std::size_t row) {
    Values values{{"K", 1},         {"first_size", 1}, {"ripe_size", 2}, {"last_age", 6},
                  {"risky_age", 2}, {"kept", 0.5},     {"eggs", 1.2},    {"root_of_mu", 0.7}};
    values.at(range.name) = table.at(range.name, row);
    return values;
  };
  const Result boundary = found.points("transcritical");
  REQUIRE_FALSE(boundary.rows.empty());
  CHECK(least_food(values_in(boundary, 0)) == near(values_in(boundary, 0).at("K"), 1e-9));
  int lived_in = 0;
  for (std::size_t row = 0; row < found.rows.size(); ++row) {
    if (found.at("N", row) > 0) {
      const Values values = values_in(found, row);
      CHECK(found.at("R", row) == near(least_food(values), 1e-9));
      CHECK(1 + found.at("N", row) == near(values.at("K") / least_food(values), 1e-9));
      ++lived_in;
    }
  }
  CHECK(lived_in > 10);
}

TEST_CASE("A branch heeds a parameter that only an output reads") {
  const Result found =
      continued(compile_text(feeders), {{"weight", 1, 2}}, {"", {{"K", 3}}}, false);
  REQUIRE(std::ranges::count_if(found.column("N"), [](double n) { return n > 0; }) > 10);
  for (std::size_t row = 0; row < found.rows.size(); ++row) {
    CHECK(found.at("mass", row) == near(found.at("weight", row) * found.at("N", row), 1e-12));
  }
}

}  // namespace
}  // namespace pspm::test
