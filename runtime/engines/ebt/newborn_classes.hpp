// Follows a model's recipe for newborns, with sub-cohorts for each distribution in it.
#pragma once

#include "runtime/engines/ebt/cohort_state.hpp"
#include "runtime/model/distributions.hpp"

namespace pspm::ebt {

struct NewbornClasses {
  struct Origin {
    std::size_t parent;
    std::size_t class_key;  // tells apart the classes of distributions that all parents share
  };
  Columns rows;  // plain values
  std::vector<Origin> origins;
};

/// `counts` has the density of newborns for each row of `parents`, or one number for all of them
/// if their states do not matter. A negative count stands for a parent that has no offspring yet:
/// its size counts, and it is passed over if the recipe makes no sense for it.
NewbornClasses newborn_classes(CohortState& state, const Newborn& recipe, int parents,
                               std::span<const double> counts);

/// The values of a distribution's inputs in each row of a table, and the classes that they give.
class Draws {
 public:
  Draws(CohortState& state, const Distribution& distribution, int table, int classes);

  /// Throws an error that names the place if the inputs make no sense in this row.
  const std::vector<Share>& at(std::size_t row);

 private:
  CohortState& state_;
  const Distribution& distribution_;
  int table_;
  int classes_;
  std::vector<Expr> formulas_;
  std::vector<std::vector<double>> inputs_;
  std::vector<double> last_;
  std::vector<Share> shares_;
  std::vector<Share> standard_normal_;
};

}  // namespace pspm::ebt
