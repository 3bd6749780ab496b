// The transfer function from the inputs and the birth rate to the lifetime integrals, for
// perturbations that vary as exp(z t). It makes up the characteristic equation (Diekmann,
// Gyllenberg, Metz, Nakaoka and de Roos 2010, J. Math. Biol. 61, 277-318).
//
// A perturbation d(a) exp(z t) of the states at age a obeys d' = (A - z) d + B u. Within each
// segment the factor exp(-z a) is integrated exactly against polynomials (Filon's method), so the
// error does not grow with the frequency.
#pragma once

#include "runtime/engines/renewal/life.hpp"

namespace pspm::renewal {

class TransferFunction {
 public:
  /// Only the first `inputs` inputs vary.
  TransferFunction(const Life& life, Index inputs);

  /// The result has a row for each linearised lifetime integral. It has a column for each input,
  /// then one for the birth rate.
  [[nodiscard]] MatrixXcd delayed(Complex z) const;

  /// The rest of the response. It comes without delay, and so does not fade as z grows.
  [[nodiscard]] const MatrixXd& instant() const { return instant_; }

 private:
  struct SegmentResponse {
    double length;
    double age;
    double log_share;  // of the integrals or of the newborns, whichever is more
    MatrixXd propagator;
    // An interval has these Legendre coefficients, with a column for each degree.
    MatrixXd drive = {};
    MatrixXd response = {};
    MatrixXd within = {};
    // An instant has these.
    MatrixXd jump = {};
    MatrixXd pulse = {};  // times z
  };

  void add_interval(const Segment& segment, SegmentResponse& part);

  Index states_;
  Index integrals_;
  Index inputs_;
  MatrixXd at_birth_;
  MatrixXd instant_;
  std::vector<SegmentResponse> segments_;
};

}  // namespace pspm::renewal
