// Chebyshev interpolation turns a sum over pairs into ordinary sums (Trefethen 2013, Approximation
// Theory and Approximation Practice):
//
//     sum over j of k(x, y_j)  =  sum over i of l_i(x) * sum over j of k(x_i, y_j)
//
// Factors that read only the focal individual are taken out first. What is left is a function of
// one quantity x of that individual. The x_i are the Chebyshev points of its range, and the l_i
// their Lagrange polynomials.
#pragma once

#include "runtime/model/model.hpp"

namespace pspm::renewal {

/// One interpolated sum. Its range is parameter `low` and the next, which the caller fits.
struct ChebyshevGrid {
  Expr coordinate;
  int low = 0;
  std::vector<Expr> samples = {};
  Location where = {};
};

class PairExpander {
 public:
  /// Ranges take up the `spare` parameters from `first_parameter` on.
  PairExpander(const Model& model, int nodes, int first_parameter, int spare);

  /// Throws an error that names the place if the sum depends on several focal quantities.
  Expr expand(Expr pair_sum, const Location& where, std::vector<ChebyshevGrid>& grids) const;

  /// How many spare parameters a model can need.
  static int spare_for(const Model& model);

 private:
  struct Task {
    int summed;  // the table
    const Location& where;
    std::vector<ChebyshevGrid>& grids;
  };

  [[nodiscard]] Expr sum_of(Expr summand, const Task& task) const;
  [[nodiscard]] Expr interpolate(Expr summand, Expr coordinate, const Task& task) const;
  [[nodiscard]] std::vector<Expr> values_of(Expr column) const;

  const Model& model_;
  int nodes_;
  int first_parameter_;
  int spare_;
};

/// The size of the last Chebyshev coefficients of a grid's samples, relative to the largest sample.
double interpolation_error(std::span<const double> samples);

}  // namespace pspm::renewal
