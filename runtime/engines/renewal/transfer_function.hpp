// How a life's yields respond to inputs and a birth rate that vary as exp(z t).
//
// A disturbance d(a) exp(z t) of the states at age a obeys d' = (A - z) d + B u. Within each piece
// the factor exp(-z a) is integrated exactly against polynomials (Filon's method), so the error
// does not grow with the frequency.
#pragma once

#include "runtime/engines/renewal/life.hpp"

namespace pspm::renewal {

class TransferFunction {
 public:
  /// Only the first `inputs` inputs vary.
  TransferFunction(const Life& life, Index inputs);

  /// A row for each linear yield; a column for each input, then one for the birth rate.
  [[nodiscard]] MatrixXcd delayed(Complex z) const;

  /// The rest of the response. It comes without delay, and so does not fade as z grows.
  [[nodiscard]] const MatrixXd& instant() const { return instant_; }

 private:
  struct Link {
    double length;
    double age;
    double log_share;  // of the yields or of the newborns, whichever is more
    MatrixXd carry;
    // Of a stretch: Legendre coefficients, with a column for each degree.
    MatrixXd drive = {};
    MatrixXd response = {};
    MatrixXd within = {};
    // Of an instant.
    MatrixXd kick = {};
    MatrixXd pulse = {};  // times z
  };

  void add_stretch(const Segment& segment, Link& link);

  Index states_;
  Index integrals_;
  Index inputs_;
  MatrixXd at_birth_;
  MatrixXd instant_;
  std::vector<Link> links_;
};

}  // namespace pspm::renewal
