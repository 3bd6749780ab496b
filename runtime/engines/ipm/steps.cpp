#include "runtime/engines/ipm/steps.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pspm::ipm {

Scheme tuned(Scheme scheme, const Mesh& mesh, long steps) {
  scheme.native =
      scheme.native || static_cast<double>(mesh.cells()) * static_cast<double>(steps) > 5e5;
  return scheme;
}

}  // namespace pspm::ipm
