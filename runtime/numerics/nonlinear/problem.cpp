#include "runtime/numerics/nonlinear/problem.hpp"

namespace pspm::numerics {
namespace {

// Solutions within this relative distance are one. It is tuned to lie far above their error.
constexpr double same_solution = 1e-5;

}  // namespace

double max_norm(const VectorXd& values) {
  return values.size() > 0 ? values.cwiseAbs().maxCoeff<Eigen::PropagateNaN>() : 0;
}

Scale::Scale(const VectorXd& point, VectorXd floors, const VectorXd& widths)
    : largest_(point.cwiseAbs()), floors_(std::move(floors)), fixed_(VectorXd::Zero(point.size())) {
  fixed_.tail(widths.size()) = widths;
}

VectorXd Scale::known(const VectorXd& point) const {
  return (fixed_.array() > 0)
      .select(fixed_, point.cwiseAbs().cwiseMax(floors_.cwiseProduct(largest_)));
}

VectorXd Scale::at(const VectorXd& point) const {
  return known(point).unaryExpr([](double size) { return size > 0 ? size : 1; });
}

void Scale::append(double value) {
  for (const auto& [vector, added] :
       {std::pair(&largest_, value), {&floors_, signed_floor}, {&fixed_, 0}}) {
    vector->conservativeResize(vector->size() + 1);
    vector->tail(1).setConstant(added);
  }
}

bool Scale::same(const VectorXd& a, const VectorXd& b) const {
  return max_norm((a - b).cwiseQuotient(at(a))) < same_solution;
}

std::optional<Residuals> Problem::try_at(const VectorXd& at, std::optional<Error>& failure) const {
  try {
    return at.allFinite() ? std::optional(evaluate(at)) : std::nullopt;
  } catch (const Error& error) {
    failure = error;
    return std::nullopt;
  }
}

MatrixXd Problem::step_and_tangent(const Residuals& residuals, const VectorXd& sizes,
                                   const VectorXd& normal) const {
  const Index count = std::ssize(free);
  const Index rows = std::ssize(equations);
  MatrixXd full = MatrixXd::Zero(sizes.size(), 2);
  if (count == 0) {
    return full;
  }
  MatrixXd matrix(count, count);
  MatrixXd right = MatrixXd::Zero(count, 2);
  matrix.topRows(rows) = residuals.jacobian(equations, free);
  right.col(0).head(rows) = -residuals.values(equations);
  if (rows < count) {
    matrix.row(rows) = normal(free);
    right(rows, 1) = 1;
  }
  matrix *= sizes(free).asDiagonal();
  const VectorXd row_scales = matrix.cwiseAbs().rowwise().maxCoeff().cwiseInverse();
  MatrixXd found =
      solve(MatrixXd(row_scales.asDiagonal() * matrix), row_scales.asDiagonal() * right);
  // A coordinate with an equation to itself gets no rounding errors from the others.
  for (Index i = 0; i < count; ++i) {
    if (Index own = 0; (matrix.row(i).array() != 0).count() == 1) {
      matrix.row(i).cwiseAbs().maxCoeff(&own);
      found.row(own) = right.row(i) / matrix(i, own);
    }
  }
  full(free, Eigen::all) = sizes(free).asDiagonal() * found;
  return full;
}

}  // namespace pspm::numerics
