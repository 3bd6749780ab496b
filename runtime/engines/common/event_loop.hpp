// The order of things at one instant, for every engine: event iteration, as in hybrid systems.
// docs/language.md states it for users.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "runtime/model/model.hpp"

namespace pspm {

/// What the schedule has for one instant.
struct DueEvents {
  std::vector<std::size_t> events;  // in file order
  bool ends_season = false;
  bool ends_interval = false;
};

/// An engine says how to do each part, and `process_events` says when.
class EventLoop {
 public:
  virtual ~EventLoop() = default;

 protected:
  explicit EventLoop(const Model& model) : model_(model) {}

  /// Goes on until nothing more is due. Returns whether anything happened.
  bool process_events(const DueEvents& due);

  /// Evaluates all conditions. The other parts act on what it last found.
  virtual void detect_events() = 0;

  /// These return whether they changed anything.
  virtual bool advance_stages() = 0;
  virtual bool admit_newborns() = 0;
  virtual bool remove_dead() = 0;

  /// Notes which `when` blocks have become due. It may return false if no block can be due.
  /// `follows_block`: an individual that this block has made ready for its next stage passes it
  /// first.
  virtual bool latch_triggers(bool follows_block) = 0;

  /// Runs a block for those it is due for, or if `is_scheduled`, for all. Returns whether it ran.
  virtual bool run_block(std::size_t event, bool is_scheduled, const DueEvents& due) = 0;

  /// Notes that the `on` blocks of everyone's stage have run.
  virtual void announce_stages() = 0;

  virtual void end_season() = 0;

  /// Throws if a condition is undecided for anyone who is left.
  virtual void require_decided() = 0;

  /// For messages, as in "at time 3".
  [[nodiscard]] virtual std::string moment() const = 0;

  /// The last block that ran on a condition.
  Location last_block_;

 private:
  bool run_due_blocks(const DueEvents& due);

  const Model& model_;
};

}  // namespace pspm
