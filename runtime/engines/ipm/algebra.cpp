#include "runtime/engines/ipm/algebra.hpp"

#include <fmt/format.h>

#include "runtime/numerics/linear/elimination.hpp"

namespace pspm::ipm {
namespace {

template <class Result>
Result explained(Result (*solve)(const Matrix&), const Matrix& matrix) {
  try {
    return solve(matrix);
  } catch (const numerics::MatrixOverflow&) {
    throw Error(Fault::numerics, {}, "the projection matrix overflows", "rescale the fecundity",
                "blow-up");
  } catch (const numerics::PerronNotConverged& error) {
    throw Error(Fault::numerics, {}, error.diagnostics().front().message,
                fmt::format("use at most {} bins in all, for which there is a direct method",
                            numerics::elimination_limit),
                "not-solved");
  }
}

}  // namespace

Perron projection_perron(const Matrix& matrix) {
  return explained<Perron>(numerics::perron, matrix);
}

double projection_radius(const Matrix& matrix) {
  return explained<double>(numerics::spectral_radius, matrix);
}

}  // namespace pspm::ipm
