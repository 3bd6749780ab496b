#include "runtime/numerics/ode/radau_tableau.hpp"

#include <catch2/catch.hpp>

namespace pspm::test {
namespace {

using numerics::RadauTableau;

TEST_CASE("the implicit method's resolvent inverts its matrix at any stiffness") {
  const RadauTableau tableau;
  const double z = GENERATE(0.0, 1e-9, 0.7, 3.0, -0.4, -1.0, -25.0, -1e6, -1e80, -1e300);
  const RadauTableau::Square identity = RadauTableau::Square::Identity();
  CAPTURE(z);
  CHECK(((identity - z * tableau.a) * tableau.resolvent(z) - identity).norm() < 1e-11);
}

TEST_CASE("one implicit step on a decay is the Pade approximant of exp") {
  const double z = GENERATE(-0.1, -2.0, -300.0);
  const double above = 1 + z * (4.0 / 9 + z * (1.0 / 12 + z * (1.0 / 126 + z / 3024)));
  const double below =
      1 - z * (5.0 / 9 - z * (5.0 / 36 - z * (5.0 / 252 - z * (5.0 / 3024 - z / 15120))));
  CHECK(RadauTableau().resolvent(z).bottomRows<1>().sum() == Approx(above / below).epsilon(1e-10));
}

}  // namespace
}  // namespace pspm::test
