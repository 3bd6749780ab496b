#include "runtime/equilibrium/system.hpp"

#include <numbers>

namespace pspm::equilibrium {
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
  return -0.2 * scale;
}

VectorXd System::with_all_present(VectorXd point) const {
  for (Index i = 0; i < size(); ++i) {
    point[i] = unknowns[i].is_abundance() && !(point[i] > 0) ? 1 : point[i];
  }
  return point;
}

std::vector<Index> System::active(const VectorXd& point) const {
  std::vector<Index> found;
  for (Index i = 0; i < size(); ++i) {
    if (!unknowns[i].is_abundance() || point[i] != 0) {
      found.push_back(i);
    }
  }
  return found;
}

std::vector<Index> System::absent(const VectorXd& point) const {
  std::vector<Index> found;
  for (Index i = 0; i < size(); ++i) {
    if (unknowns[i].is_abundance() && point[i] == 0) {
      found.push_back(i);
    }
  }
  return found;
}

}  // namespace pspm::equilibrium
