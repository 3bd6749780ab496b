// The columns that describe one equilibrium.
#pragma once

#include <optional>

#include "runtime/analysis/equilibrium/system.hpp"

namespace pspm::equilibrium {

class Describer {
 public:
  Describer(const Model& model, System& system, bool stability, const Observer& observer);

  /// The model's outputs, then `stable`, `eigenvalue_re` and `eigenvalue_im` unless left out.
  [[nodiscard]] std::vector<Heading> headings() const;

  /// Absent if stability is left out, or with a warning if it cannot be decided.
  std::optional<Spectrum> spectrum(const VectorXd& point);

  struct Description {
    std::vector<Cell> cells;
    bool stable = false;
    bool repels = true;  // some root is clearly to the right, or it is not known
  };

  Description describe(const VectorXd& point, const std::optional<Spectrum>& spectrum);

 private:
  const Model& model_;
  System& system_;
  bool stability_;
  const Observer& observer_;
  std::vector<Complex> hints_;
};

}  // namespace pspm::equilibrium
