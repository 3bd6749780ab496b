#include "runtime/engines/ipm/steps.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pspm::ipm {

long whole_steps(const std::string& name, double value, long least, const Location& where) {
  if (!(value >= static_cast<double>(least) && value <= 1e9 && value == std::floor(value))) {
    throw Error(where.file ? Fault::model : Fault::usage, where,
                fmt::format("{} is {}, but this model goes in whole steps", name, value),
                fmt::format("give a whole number from {} to 1e9", least), "invalid-time");
  }
  return static_cast<long>(value);
}

Scheme tuned(Scheme scheme, const Mesh& mesh, long steps) {
  scheme.native =
      scheme.native || static_cast<double>(mesh.cells()) * static_cast<double>(steps) > 5e5;
  return scheme;
}

}  // namespace pspm::ipm
