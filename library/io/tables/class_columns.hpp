// The columns that name a class of individuals in a long table.
#pragma once

#include "runtime/analysis/state_class.hpp"
#include "runtime/model/model.hpp"
#include "runtime/model/results.hpp"

namespace pspm::library {

/// `population`; `age`, `age_width` and `stage` if `has_ages`; then all populations' variables.
class ClassColumns {
 public:
  ClassColumns(const Model& model, bool has_ages);

  [[nodiscard]] const std::vector<Heading>& headings() const { return headings_; }
  [[nodiscard]] std::vector<Cell> cells(const StateClass& members) const;

 private:
  const Model& model_;
  bool has_ages_;
  std::vector<Heading> headings_;
};

}  // namespace pspm::library
