#include "equilibrium/tables.hpp"

namespace pspm::test {
namespace {

// Individuals of size s = 2 - exp(-age) harm each other at the given rate.
Model rivals(const std::string& harm) {
  return compile_text(R"(
population p {
  state s = 1
  s' = 2 - s
  fecundity = 2 * s
  mortality = 1 + )" + harm +
                      R"(
  dies when age >= 6
  start { density = 0.5 }
}
output N = sum(i in p: 1)
output mass = sum(i in p: i.s))");
}

TEST_CASE("An interpolated sum over pairs agrees with the same sum multiplied out") {
  const Result plain = equilibria(
      rivals("s^2 * sum(i in p: 1) - 2 * s * sum(i in p: i.s) + sum(i in p: i.s^2 + 1)"));
  const Result paired = equilibria(rivals("sum(i in p: (s - i.s)^2 + 1)"));
  CHECK(paired.warnings.empty());
  for (const char* name : {"N", "mass", "stable", "eigenvalue_re", "eigenvalue_im"}) {
    CHECK(paired.at(name) == near(plain.at(name), 1e-7));
  }
}

TEST_CASE("Shading by older individuals matches its closed form") {
  // Deaths add up to N + N^2 / 2, but for the few who reach the last age, and births to 3 N.
  const Result found = equilibria(compile_text(R"(
population p {
  fecundity = 3
  mortality = 1 + sum(i in p: i.age > age)
  dies when age >= 12
}
output N = sum(i in p: 1))"),
                                  {}, false);
  CHECK(found.at("N") == near(4, 1e-4));
}

TEST_CASE("A sum over pairs that reads two focal states is refused") {
  CHECK_THROWS_WITH(equilibria(rivals("sum(i in p: exp(-i.s * s - i.age * age))")),
                    Catch::Contains("more than one quantity") && Catch::Contains(":6:"));
}

}  // namespace
}  // namespace pspm::test
