// What happens between two steps, in the same order as among cohorts: changes of stage, event
// blocks, the arrival of their newborns, the turn of the season, and `dies when`.
#pragma once

#include "runtime/ibm/actions.hpp"
#include "runtime/scene/calendar.hpp"

namespace pspm::ibm {

class Instant {
 public:
  Instant(World& world, Births& births);

  /// Goes on until nothing more is due.
  void settle(const Appointments& due);

 private:
  void look();
  Rows flagged_with(int table, Watched bit);
  bool is_unannounced(int table, std::size_t row);
  bool pass_stages();
  bool run_blocks(const Appointments& due);
  bool run_if_due(std::size_t number, std::size_t& shared);
  void run_for_all(const Event& event);
  bool remove_dead();

  World& world_;
  Births& births_;
  Actions actions_;
  BoundJob watch_;
  std::vector<Rows> flagged_;
  Location last_block_;
};

}  // namespace pspm::ibm
