// All parameters as a function of the few that vary. Derived parameters follow.
#pragma once

#include "runtime/engines/renewal/formulas.hpp"
#include "runtime/model/parameters.hpp"

namespace pspm::renewal {

class Varied {
 public:
  Varied(const Model& model, const Settings& settings, std::vector<int> varied);

  [[nodiscard]] Index size() const { return std::ssize(varied_); }

  /// Gives a row for each parameter: its value, then its derivative by each varied one.
  MatrixXd at(const VectorXd& values);

 private:
  std::vector<int> varied_;
  std::vector<double> given_;
  NodeBlock no_rows_{0};
  NodeFormulas formulas_;
};

}  // namespace pspm::renewal
