// All parameters as a function of the few that vary. Derived parameters follow.
#pragma once

#include "runtime/model/parameters.hpp"
#include "runtime/renewal/formulas.hpp"

namespace pspm::renewal {

class Varied {
 public:
  Varied(const Model& model, const Settings& settings, std::vector<int> varied);

  [[nodiscard]] Index size() const { return std::ssize(varied_); }

  /// A row for each parameter: its value, then its slope by each varied one.
  MatrixXd at(const VectorXd& values);

 private:
  std::vector<int> varied_;
  std::vector<double> given_;
  Block no_rows_{0};
  Formulas formulas_;
};

}  // namespace pspm::renewal
