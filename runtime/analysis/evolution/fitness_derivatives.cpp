// The first and second derivatives of invasion fitness. In continuous time they come from the
// compiler's derivatives; for a map they are central differences.
#include "runtime/analysis/evolution/invasion_fitness.hpp"

namespace pspm::evolution {

// A model may have no meaning beyond an end of the range. There the difference is one-sided, and
// still of second order: (4 f(h) - 3 f(0) - f(2 h)) / 2h.
VectorXd InvasionFitness::difference(const std::function<VectorXd(double)>& f, Index trait,
                                     double value) const {
  const double step = fd_step * widths_[trait];
  const double inward = value - 2 * step < ranges_[trait].from ? step
                        : value + 2 * step > ranges_[trait].to ? -step
                                                               : 0;
  try {
    const VectorXd above = f(step);
    VectorXd central = (above - f(-step)) / (2 * step);
    if (central.allFinite() || inward == 0) {
      return central;
    }
  } catch (const Error&) {
    if (inward == 0) {
      throw;
    }
  }
  const VectorXd here = f(0);
  const VectorXd next = f(inward);
  return (4 * next - 3 * here - f(2 * inward)) / (2 * inward);
}

VectorXd InvasionFitness::mutant_gradient(const VectorXd& point, const VectorXd& mutant) {
  if (system->is_map) {
    // A map's own Jacobian has steps that are too short to span the bins of a mesh.
    VectorXd gradient(traits());
    for (Index i = 0; i < traits(); ++i) {
      const auto shifted = [&](double shift) -> VectorXd {
        return VectorXd::Constant(1,
                                  of_mutant(point, mutant + shift * VectorXd::Unit(traits(), i)));
      };
      gradient[i] = difference(shifted, i, mutant[i])[0];
    }
    return gradient;
  }
  const MatrixXd jacobian = system->evaluate(with_mutant(point, mutant)).jacobian;
  const MatrixXd by_traits = jacobian.middleCols(first_trait(residents), traits());
  const Index own = abundance(residents);
  MatrixXd gradient = by_traits.row(own);
  if (!sums_.empty()) {
    gradient -= MatrixXd(jacobian(own, sums_))
                    .lazyProduct(numerics::solve(MatrixXd(jacobian(sums_, sums_)),
                                                 MatrixXd(by_traits(sums_, Eigen::all))));
  }
  return gradient.transpose();
}

VectorXd InvasionFitness::gradients(const VectorXd& point) {
  VectorXd all(residents * traits());
  // Where nothing else depends on its traits, a resident's own gradient is that of a mutant like
  // it.
  const bool are_own = sums_.empty() && !system->is_map;
  const MatrixXd jacobian = are_own ? system->evaluate(point).jacobian : MatrixXd();
  for (int species = 0; species < residents; ++species) {
    if (are_own) {
      all.segment(species * traits(), traits()) =
          jacobian.row(abundance(species)).segment(first_trait(species), traits());
    } else {
      all.segment(species * traits(), traits()) = mutant_gradient(point, traits_of(point, species));
    }
  }
  return all;
}

MatrixXd InvasionFitness::gradient_jacobian(const VectorXd& point, const MatrixXd& sensitivity) {
  MatrixXd jacobian(sensitivity.cols(), sensitivity.cols());
  for (Index i = 0; i < sensitivity.cols(); ++i) {
    const auto shifted = [&](double shift) {
      return gradients(point + shift * sensitivity.col(i));
    };
    jacobian.col(i) = difference(shifted, i % traits(), point[first_trait(0) + i]);
  }
  return jacobian;
}

// The result has a row for each of the mutant's traits, and a column for each direction. It comes
// from second directional derivatives D by polarization: (D(u + v) - D(u - v)) / 4.
MatrixXd InvasionFitness::mixed_derivatives(const VectorXd& point, const MatrixXd& directions) {
  if (system->is_map) {
    return MatrixXd::Constant(traits(), directions.cols(), NAN);
  }
  const Index own = abundance(residents);
  const MatrixXd jacobian = sums_.empty() ? MatrixXd() : system->evaluate(point).jacobian;
  const auto cancelling = [&](const VectorXd& change) -> VectorXd {
    return -numerics::solve(MatrixXd(jacobian(sums_, sums_)), MatrixXd(change(sums_)));
  };
  // The sums follow any change, so that their own equations go on holding.
  const auto second_derivative = [&](VectorXd direction) {
    if (sums_.empty()) {
      return direction.isZero(0) ? 0 : system->second_derivatives(point, direction, own)[own];
    }
    direction(sums_) += cancelling(jacobian * direction);
    const VectorXd second = system->second_derivatives(point, direction, own);
    return second[own] + VectorXd(jacobian.row(own))(sums_).dot(cancelling(second));
  };
  MatrixXd mixed(traits(), directions.cols());
  for (Index i = 0; i < traits(); ++i) {
    const VectorXd mutation = widths_[i] * VectorXd::Unit(point.size(), first_trait(residents) + i);
    for (Index j = 0; j < directions.cols(); ++j) {
      const VectorXd other = widths_[j] * directions.col(j);
      mixed(i, j) = (second_derivative(other + mutation) - second_derivative(other - mutation)) /
                    (4 * widths_[i] * widths_[j]);
    }
  }
  return mixed;
}

MatrixXd InvasionFitness::convergence(const VectorXd& point) {
  const MatrixXd sensitivity = equilibrium_sensitivity(point);
  MatrixXd together = sensitivity;
  together.middleRows(first_trait(residents), traits()).setIdentity();
  const MatrixXd exact = mixed_derivatives(with_mutant(point, traits_of(point, 0)), together);
  return exact.allFinite() ? exact : gradient_jacobian(point, sensitivity);
}

MatrixXd InvasionFitness::curvature(const VectorXd& point, int species) {
  const VectorXd own = traits_of(point, species);
  MatrixXd mutations = MatrixXd::Zero(point.size(), traits());
  mutations.middleRows(first_trait(residents), traits()).setIdentity();
  MatrixXd hessian = mixed_derivatives(with_mutant(point, own), mutations);
  if (hessian.allFinite()) {
    return hessian;
  }
  for (Index i = 0; i < traits(); ++i) {
    const auto shifted = [&](double shift) {
      return mutant_gradient(point, own + shift * VectorXd::Unit(traits(), i));
    };
    hessian.col(i) = difference(shifted, i, own[i]);
  }
  return (hessian + hessian.transpose()) / 2;
}

}  // namespace pspm::evolution
