#include "runtime/analysis/equilibrium/system.hpp"

namespace pspm::equilibrium {

Scale System::scale_at(const VectorXd& point, const VectorXd& widths) const {
  VectorXd floors = VectorXd::Ones(point.size());
  for (Index i = 0; i < size(); ++i) {
    const bool is_state = unknowns[i].role == Unknown::Role::state && point[i] != 0;
    floors[i] = is_state ? Scale::positive_floor : Scale::signed_floor;
  }
  return {point, floors, widths};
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
