// The outcomes of a sweep, in order, as one table: the parameters, the results, and what went
// wrong.
#pragma once

#include <set>

#include "runtime/analysis/sweep/design.hpp"
#include "runtime/analysis/sweep/outcome.hpp"

namespace pspm::library {

class SweepTable {
 public:
  SweepTable(const Model& model, const sweep::Design& design, bool numbers_replicates,
             TableSink& results, const Observer& observer);

  void add(const sweep::Outcome& outcome);

  [[nodiscard]] bool have_all_failed() const { return !columns_; }

  /// Warns if some runs have failed, and throws the first one's error if all have.
  void finish();

 private:
  void begin(const std::vector<Heading>& results);
  void write(const sweep::Outcome& outcome);
  [[nodiscard]] std::string describe(std::size_t run, const sweep::Remark& remark) const;

  const sweep::Design& design_;
  bool numbers_replicates_;
  TableSink& results_;
  const Observer& observer_;
  std::vector<Heading> leading_;
  std::optional<std::vector<std::string>> columns_;  // known from the first run that succeeds
  std::vector<sweep::Outcome> early_failures_;
  std::set<std::pair<std::string, std::string>> warned_;
  std::size_t failures_ = 0;
  std::optional<Error> first_failure_;
};

}  // namespace pspm::library
