// The event loop's stages and blocks for engines that keep each population as a table of rows.
#pragma once

#include "runtime/engines/common/block_runner.hpp"
#include "runtime/engines/common/event_loop.hpp"
#include "runtime/model/transform/discrete_rules.hpp"

namespace pspm {

/// A row for which `event_flags` is not 0.
struct FlaggedRow {
  Row who;
  unsigned flags;
};

/// The columns that an engine adds to each population for its events.
struct EventColumns {
  int announced = 0;  // see discrete_rules.hpp
  int mask = 0;       // 1 in the rows for which the present block runs
};

class TableEventLoop : public EventLoop {
 protected:
  /// `flagged` is where `detect_events` leaves its findings, by table and row.
  TableEventLoop(SimulationState& state, BlockRunner& blocks, std::span<const Trigger> triggers,
                 const std::vector<FlaggedRow>& flagged);

  [[nodiscard]] virtual const EventColumns& columns_of(int table) const = 0;

  /// Whether blocks can run for this row yet. If one cannot, `postpone` is told.
  virtual bool is_ready(Row /*who*/) { return true; }
  virtual void postpone(const Event& /*event*/) {}

  /// Comes before a block runs for a whole population.
  virtual void prepare(int /*table*/) {}

  bool advance_stages() override;
  bool latch_triggers(bool follows_block) override;
  bool run_block(std::size_t number, bool is_scheduled, const DueEvents& due) override;
  void announce_stages() override;
  void end_season() override;
  [[nodiscard]] std::string moment() const override;

  [[nodiscard]] Rows flagged_with(int table, EventFlags flag) const;
  [[nodiscard]] bool any_flagged_with(EventFlags flag) const;

  /// Takes the conditions that hold now as having fired already.
  void disarm_triggers();

 private:
  double& memory_of(const Trigger& trigger, std::size_t row);
  void run_for_all(const Event& event);

  SimulationState& state_;
  BlockRunner& blocks_;
  std::span<const Trigger> triggers_;
  const std::vector<FlaggedRow>& flagged_;
};

}  // namespace pspm
