// Which parameter values each run of a sweep has.
#pragma once

#include <string>
#include <vector>

#include "runtime/model/model.hpp"
#include "runtime/support/data_table.hpp"

namespace pspm::sweep {

/// A larger sweep is taken for a slip. The limit also bounds the memory of the journal's index.
constexpr std::size_t most_runs = 10'000'000;

/// Sets of values for some parameters: one parameter's range or list, or the rows of a table.
struct Dimension {
  std::vector<std::string> names;
  std::vector<double> values;  // set after set
  bool is_logarithmic = false;

  [[nodiscard]] std::size_t size() const { return values.size() / names.size(); }
};

/// From NAME=FROM..TO[:COUNT][:log] or NAME=A,B,C.
Dimension dimension_from(const std::string& text, const Model& model);

/// Each column must be a parameter.
Dimension dimension_from(const DataTable& table, const Model& model);

/// All combinations. The last dimension runs fastest, and the replicates slowest.
struct Design {
  std::vector<Dimension> dimensions;
  bool carries = false;  // along the last dimension
  bool both_ways = false;
  std::size_t replicates = 1;

  /// Throws if a parameter is varied twice, or there are too many runs.
  void check() const;

  [[nodiscard]] std::vector<std::string> names() const;
  [[nodiscard]] std::size_t runs() const;

  /// How many runs in a row each start from the one before.
  [[nodiscard]] std::size_t chain_length() const { return carries ? line_length() : 1; }
  [[nodiscard]] std::size_t line_length() const {
    return dimensions.back().size() * (both_ways ? 2 : 1);
  }

  struct Run {
    std::vector<double> values;  // by name
    std::size_t replicate;       // from 1
    bool goes_up;
  };
  [[nodiscard]] Run at(std::size_t number) const;
};

}  // namespace pspm::sweep
