// What happens between two steps, in the same order as among cohorts: changes of stage, event
// blocks, the arrival of their newborns, the turn of the season, and `dies when`.
#pragma once

#include "runtime/engines/common/schedule.hpp"
#include "runtime/engines/ibm/actions.hpp"

namespace pspm::ibm {

class Instant {
 public:
  Instant(IndividualState& state, Births& births);

  /// Goes on until nothing more is due.
  void settle(const DueEvents& due);

 private:
  void look();
  Rows flagged_with(int table, Watched bit);
  bool is_unannounced(int table, std::size_t row);
  bool pass_stages();
  bool run_blocks(const DueEvents& due);
  bool run_if_due(std::size_t number, std::size_t& shared);
  void run_for_all(const Event& event);
  bool remove_dead();

  IndividualState& state_;
  Births& births_;
  Actions actions_;
  BoundJob monitor_;
  std::vector<Rows> flagged_;
  Location last_block_;
};

}  // namespace pspm::ibm
