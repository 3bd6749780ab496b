// Everything that happens at one instant, between two steps. In order: stages are passed, the
// blocks that are due run in file order, newborns join, and the dead leave. Each of these may set
// off more, so they repeat until nothing is due.
#pragma once

#include "runtime/engines/common/schedule.hpp"
#include "runtime/engines/ebt/actions.hpp"
#include "runtime/engines/ebt/boundary_cohorts.hpp"
#include "runtime/engines/ebt/monitor.hpp"

namespace pspm::ebt {

class Instant {
 public:
  Instant(CohortState& state, BoundaryCohorts& boundary, ZeroCrossingMonitor& monitor);

  /// Sets up the state at the start, ahead of the timed blocks.
  void begin();

  /// Returns whether rows or states have changed, as opposed to switches alone.
  /// `has_no_events`: nothing is known to be due for the cohorts that there are.
  bool settle(const DueEvents& due, bool has_no_events = false);

  void serialize(Archive& archive) { archive(merge_at_, settled_); }

  Actions actions;

  /// If set, the last individuals are kept when they die, and `is_over` says so.
  bool stops_at_extinction = false;
  bool is_over = false;

  Location last_block;  // the last that ran on a condition

 private:
  void load(const State& state);
  void remember_conditions(bool as_fired);
  void close_for(const DueEvents& due);
  bool newest_have_no_events();
  bool pass_stages();
  bool has_block_for(int table, double stage) const;
  bool run_blocks(const DueEvents& due);
  bool run_if_due(std::size_t number);
  void run_for_all(const Event& event);
  void drop_at_season_end();
  bool remove_dead(bool looks_for_rare);
  void thin();

  CohortState& state_;
  BoundaryCohorts& boundary_;
  ZeroCrossingMonitor& monitor_;
  std::vector<std::size_t> merge_at_;  // the size, by table, at which to look for alike cohorts
  std::vector<std::vector<std::size_t>> leaving_;
  std::vector<ZeroCrossingMonitor::Rows> newest_;
  long settled_ = 0;
};

}  // namespace pspm::ebt
