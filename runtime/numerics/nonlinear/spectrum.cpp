#include "runtime/numerics/nonlinear/spectrum.hpp"

#include <numbers>

namespace pspm::numerics {
namespace {

// A map's negative multiplier is real too.
int multiplicity(Complex root) {
  return root.imag() == 0 || root.imag() == std::numbers::pi ? 1 : 2;
}

}  // namespace

int Spectrum::unstable() const {
  int count = 0;
  for (const Complex root : roots) {
    count += root.real() > 0 && !is_neutral(root) ? multiplicity(root) : 0;
  }
  return count;
}

Complex Spectrum::ranked(int rank) const {
  for (const Complex root : roots) {
    rank -= multiplicity(root);
    if (rank <= 0) {
      return root;
    }
  }
  return -margin * scale;
}

}  // namespace pspm::numerics
