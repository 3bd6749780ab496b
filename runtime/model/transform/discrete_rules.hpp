// The rules for stages, blocks and death that every engine follows. docs/language.md states them.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "runtime/model/model.hpp"

namespace pspm {

/// Conditions on one individual. They are undecided where the model's own are.
struct DiscreteRules {
  Expr leaves_stage;
  Expr dies;
};

/// `read` gives the engine's form of each of the model's conditions.
DiscreteRules discrete_rules(const Model& model, int population,
                             const std::function<Expr(const Formula&)>& read = &Formula::value);

// An individual's `announced` stage is the last one whose `on` blocks have run for it.

/// That of a newborn, which has yet to enter its first stage.
constexpr double no_stage_announced = -1;

/// That of one who arrives by `flow` in `stage`. A mover does not enter again a stage that it
/// brings along.
double announced_on_arrival(const Model& model, int source, const Flow& flow, double stage);

/// Whether `event` is an `on` block of a stage that the individual has just entered.
inline bool has_just_entered(const Event& event, double stage, double announced) {
  return event.trigger == Event::Trigger::stage && announced < event.stage && event.stage <= stage;
}

/// Whether the individual must stay in its stage until that stage's `on` blocks have run.
bool waits_for_blocks(const Model& model, int population, double stage, double announced);

/// What a `when` block remembers, as one number. The block is due from the moment that its
/// condition becomes true until it has run, whatever the condition does meanwhile.
struct TriggerMemory {
  static constexpr int held = 1;
  static constexpr int due = 2;
  static constexpr int deferred = 4;

  /// With `stage_comes_first`, a block that becomes due now waits for a later call without it.
  static void latch(double& memory, bool holds, bool stage_comes_first) {
    const int before = static_cast<int>(memory);
    const bool is_new = (before & deferred) != 0 || (holds && (before & held) == 0);
    const int waiting = stage_comes_first ? deferred : due;
    memory = (holds ? held : 0) | (before & due) | (is_new ? waiting : 0);
  }

  /// Whether the block is due. Afterwards it is not.
  static bool take(double& memory) {
    const int before = static_cast<int>(memory);
    memory = before & ~due;
    return (before & due) != 0;
  }
};

/// The condition of a `when` block, and the place of its memory: a column, or a global if the
/// condition is the same for all. Other blocks have no condition.
struct Trigger {
  Expr condition = {};
  int memory = 0;
};

/// What is due for a row, as bits.
enum EventFlags : std::uint8_t { leaves_stage = 1, dies = 2, has_block_due = 4, is_suspect = 8 };

/// The flags other than `is_suspect`, for the rows of a table or for `no_table`. `triggers` are by
/// event, and `announced` is the column of that name.
Expr event_flags(const Model& model, int table, const DiscreteRules& rules,
                 std::span<const Trigger> triggers, int announced);

}  // namespace pspm
