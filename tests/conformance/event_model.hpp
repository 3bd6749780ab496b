// A model with stages and event blocks, as data from which its text and its oracle both follow.
//
// Ages and dates are whole numbers of ticks, and a size is given as the number of ticks that it
// takes to grow to it. Triggers thus coincide often, and the oracle decides each tie in integers,
// while the product sees numbers such as 0.3 and 5 / 12.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "conformance/sample.hpp"

namespace pspm::conformance {

/// Holds from `level` on, or beyond it if `strict`. One on the stage holds in that stage only.
struct Condition {
  enum class On { age, size, store, stage };

  On on = On::age;
  int level = 0;
  bool strict = false;
};

struct Statement {
  enum class Kind { set_size, set_store, add_to_store, survive, spawn, spawn_store, branch, split };

  Kind kind = Kind::survive;
  double value = 0;
  Condition condition = {};
  std::vector<Statement> body = {}, otherwise = {};
};

struct Block {
  enum class Trigger { on, when, at_end, at_day, every, at_time };

  Trigger trigger = Trigger::when;
  int at = 0;  // the stage, or a number of ticks
  Condition condition = {};
  std::vector<Statement> body = {};
};

struct Stage {
  Condition until = {};
  double mortality = 0, fecundity = 0, transition = 0;
};

struct Species {
  std::string name = {};
  bool structured = false;  // it has a size, a store and named stages
  std::vector<Stage> stages = {};
  std::vector<Block> blocks = {};
  std::vector<Condition> deaths = {};
  int offspring_to = 0, moves_to = 0;
  bool starts = false;
  bool two_birth_sizes = false;  // a third of newborns are one tick ahead
  std::string vigour = {};       // a distribution with mean 1, whose value multiplies births

  [[nodiscard]] bool has_on_block(int stage) const {
    return std::ranges::any_of(blocks, [stage](const Block& block) {
      return block.trigger == Block::Trigger::on && block.at == stage;
    });
  }
};

struct EventModel {
  enum class Growth { linear, saturating, with_food };

  Ecology ecology;
  int numerator = 1, denominator = 1;  // of the tick
  int season = 0;                      // in ticks
  Growth growth = Growth::linear;
  double growth_per_tick = 1;
  bool leaves_no_chance = false;
  std::vector<Species> species;

  /// The oracle sets this if an individual meets thresholds with `>` and `>=` at once, between the
  /// calendar's events. The manual makes them one instant for cohorts, and two for individuals.
  mutable bool has_mixed_tie = false;

  /// The rate at which the first species moves to a second patch, where its life goes on unchanged.
  double migration = 0;

  [[nodiscard]] double tick() const { return static_cast<double>(numerator) / denominator; }
  [[nodiscard]] double relaxation() const { return rounded(0.4 / tick()); }
};

std::string text_of(const EventModel& model);

}  // namespace pspm::conformance
