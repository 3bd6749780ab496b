// What happens to cohorts at one instant, between two steps. Boundary cohorts close before the
// shared event loop runs, and open after it.
#pragma once

#include "runtime/engines/ebt/boundary_cohorts.hpp"
#include "runtime/engines/ebt/cohort_blocks.hpp"
#include "runtime/engines/ebt/monitor.hpp"

namespace pspm::ebt {

class CohortEvents : public TableEventLoop {
 public:
  CohortEvents(CohortState& state, CohortBlocks& blocks, BoundaryCohorts& boundary,
               ZeroCrossingMonitor& monitor);

  /// Sets up the state at the start, ahead of the timed blocks.
  void begin(const Start& start);

  /// Returns whether rows or states have changed, as opposed to switches alone.
  /// `has_no_events` says that nothing is due for the closed cohorts.
  bool process(const DueEvents& due, bool has_no_events = false);

  void serialize(Archive& archive) { archive(merge_at_, instants_); }

  [[nodiscard]] const Location& last_block() const { return last_block_; }

  /// If set, the last individuals are kept when they die, and `is_over` says so.
  bool stops_at_extinction = false;
  bool is_over = false;

 private:
  void detect_events() override { monitor_.update_modes(); }
  bool advance_stages() override;
  bool run_block(std::size_t number, bool is_scheduled, const DueEvents& due) override;
  void announce_stages() override;
  bool admit_newborns() override { return blocks_.admit_newborns(); }
  void end_season() override;
  bool remove_dead() override;
  void require_decided() override;
  [[nodiscard]] const EventColumns& columns_of(int table) const override {
    return state_.plan.layouts[table];
  }
  bool is_ready(Row who) override { return boundary_.at_row(who.table, who.row) == nullptr; }
  void postpone(const Event& event) override;
  void prepare(int table) override;

  void load(const State& state);
  void close_for(const DueEvents& due);
  bool newest_have_no_events();
  void merge_crowded();
  void note_events_at_birth();

  CohortState& state_;
  CohortBlocks& blocks_;
  BoundaryCohorts& boundary_;
  ZeroCrossingMonitor& monitor_;
  std::vector<std::size_t> merge_at_;  // the size, by table, at which to look for alike cohorts
  std::vector<Rows> leaving_;
  std::vector<ZeroCrossingMonitor::RowRange> newest_;
  long instants_ = 0;
  bool drops_rare_ = false;
};

}  // namespace pspm::ebt
