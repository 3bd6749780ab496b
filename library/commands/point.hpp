// One individual of each population, alone in an environment: where `rates` looks at a model.
#pragma once

#include <set>

#include "library/execution/command.hpp"
#include "runtime/model/columns.hpp"

namespace pspm::library {

class ModelPoint {
 public:
  /// What is not `given` is as at time 0, and as at birth; a drawn value is its median.
  ModelPoint(const Job& job, std::map<std::string, double> given);

  /// Every sum over a population counts as 0.
  [[nodiscard]] double value(Expr formula) const;

 private:
  std::optional<double> take(const std::string& name, const std::string& population = {});
  void place_environment();
  void place_individual(int table);
  [[nodiscard]] double median(const Distribution& distribution) const;
  [[nodiscard]] double input_value(const Input& input) const;

  const Job& job_;
  std::map<std::string, double> given_;
  std::set<std::string> known_;
  std::vector<double> globals_;
  std::vector<Columns> individuals_;
  std::vector<TableView> views_;
};

}  // namespace pspm::library
