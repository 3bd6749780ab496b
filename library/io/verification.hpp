// Serves the option `verify`: counts the digits of a result that a finer computation confirms.
#pragma once

#include <map>

#include "library/io/output_file.hpp"
#include "runtime/model/results.hpp"

namespace pspm::library {

/// Takes the result, and then the finer one. The first waits on disk, so any length will do.
class Verification : public TableSink {
 public:
  void begin(const std::vector<Heading>& headings) override;
  void row(std::span<const Cell> cells) override;
  [[nodiscard]] std::string report() const;

 private:
  struct Column {
    std::string name;
    bool has_text = false;
    double worst = 0;    // relative difference
    Cell worst_at = {};  // the first cell of that row
    std::map<int, long> rows_by_digits = {};
  };

  [[nodiscard]] std::string finding(const Column& column) const;

  ScratchFile first_ = scratch_file();
  std::vector<Column> columns_;
  bool repeating_ = false;
  long first_rows_ = 0;
  long finer_rows_ = 0;
};

}  // namespace pspm::library
