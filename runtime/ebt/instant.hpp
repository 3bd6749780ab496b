// Everything that happens at one instant, between two steps. In order: stages are passed, the
// blocks that are due run in file order, newborns join, and the dead leave. Each of these may set
// off more, so they repeat until nothing is due.
#pragma once

#include "runtime/ebt/actions.hpp"
#include "runtime/ebt/nursery.hpp"
#include "runtime/ebt/watch.hpp"
#include "runtime/scene/calendar.hpp"

namespace pspm::ebt {

class Instant {
 public:
  Instant(Community& community, Nursery& nursery, Watch& watch);

  /// Sets up the state at the start, ahead of the timed blocks.
  void begin();

  /// Returns whether rows or states have changed, as opposed to switches alone.
  /// `is_calm`: nothing is known to be due for the cohorts that there are.
  bool settle(const Appointments& due, bool is_calm = false);

  void exchange(Memory& memory) { memory(merge_at_, settled_); }

  Actions actions;

  /// If set, the last individuals are kept when they die, and `is_over` says so.
  bool stops_at_extinction = false;
  bool is_over = false;

  Location last_block;  // the last that ran on a condition

 private:
  void load(const State& state);
  void remember_conditions(bool as_fired);
  void close_for(const Appointments& due);
  bool are_newest_calm();
  bool pass_stages();
  bool has_block_for(int table, double stage) const;
  bool run_blocks(const Appointments& due);
  bool run_if_due(std::size_t number);
  void run_for_all(const Event& event);
  void drop_at_season_end();
  bool remove_dead(bool looks_for_rare);
  void thin();

  Community& community_;
  Nursery& nursery_;
  Watch& watch_;
  std::vector<std::size_t> merge_at_;  // the size, by table, at which to look for alike cohorts
  std::vector<std::vector<std::size_t>> leaving_;
  std::vector<Watch::Rows> newest_;
  long settled_ = 0;
};

}  // namespace pspm::ebt
