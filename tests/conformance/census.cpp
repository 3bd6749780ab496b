#include "conformance/census.hpp"

#include <array>
#include <map>
#include <span>
#include <tuple>
#include <utility>

namespace pspm::conformance {
namespace {

// A life table ends at this survival, which leaves room for discounting at a negative growth rate.
constexpr double least_survival = 1e-30;

// An instant that ends needs a round for each stage, of parents and then of newborns, and a few
// more.
constexpr int most_rounds = 16;

struct Cohort {
  int species = 0, age = 0, size = 0, store = 0, stage = 0;
  double density = 0;
  bool waits = false;     // for the `on` blocks of its stage
  unsigned held = 0;      // a bit for each `when` block whose condition held at the last look
  unsigned noted = 0;     // a bit for each `when` block that is due in the next round
  unsigned due = 0;       // a bit for each block
  unsigned branches = 0;  // a bit for each list of statements that it takes part in
};

/// With `just_after`, ages and sizes have grown by a trifle.
bool holds(const Condition& condition, const Cohort& cohort, bool just_after = false) {
  const int least = condition.level + (condition.strict && !just_after ? 1 : 0);
  switch (condition.on) {
    case Condition::On::age: return cohort.age >= least;
    case Condition::On::size: return cohort.size >= least;
    case Condition::On::store: return cohort.store >= condition.level + (condition.strict ? 1 : 0);
    case Condition::On::stage: break;
  }
  return cohort.stage == condition.level;
}

class Census {
 public:
  /// With a `table`, offspring are entered there and do not join.
  Census(const EventModel& model, int time, LifeTable* table)
      : model_(model), start_(time), time_(time), table_(table) {}

  void add(int species, double density) {
    const Species& kind = model_.species[species];
    Cohort cohort{.species = species, .density = density, .waits = kind.has_on_block(0)};
    if (kind.two_birth_sizes) {
      cohort.density = density * 2 / 3;
      cohorts_.push_back(cohort);
      cohort.density = density / 3;
      cohort.size = 1;
    }
    cohorts_.push_back(cohort);
  }

  [[nodiscard]] double total() const {
    double sum = 0;
    for (const Cohort& cohort : cohorts_) {
      sum += cohort.density;
    }
    return sum;
  }

  /// Without `calendar`, the timed blocks of this instant have run already.
  void instant(bool calendar) {
    phase_ = model_.season > 0 ? time_ % model_.season : 0;
    note_mixed_ties();
    for (int round = 0;; ++round) {
      if (round > most_rounds) {
        throw EndlessInstant();
      }
      pass_stages(false);
      if (note_due(calendar && round == 0)) {
        run_due();
      } else if (newborns_.empty()) {
        break;
      } else {
        for (const auto& [species, density] : std::exchange(newborns_, {})) {
          add(species, density);
        }
      }
    }
    remove_dead(false);
  }

  /// Lets half a tick pass, and returns the total then. `finish_tick` follows.
  double begin_tick() {
    if (model_.ecology.time != Time::discrete) {
      pass_stages(true);
      remove_dead(true);
    }
    double midway = 0;
    for (Cohort& cohort : cohorts_) {
      const Stage& stage = species_of(cohort).stages[cohort.stage];
      const double hazard = stage.mortality * model_.ecology.cost() + stage.transition;
      const double survival = std::exp(-hazard * model_.tick());
      if (table_ != nullptr) {
        record_rates(cohort, stage, hazard);
        table_->expectancy +=
            cohort.density * (hazard > 0 ? (1 - survival) / hazard : model_.tick());
      }
      midway += cohort.density * std::sqrt(survival);
      cohort.density *= survival;
    }
    return midway;
  }

  void finish_tick() {
    ++time_;
    std::map<std::tuple<int, int, int, int, int, unsigned>, Cohort> merged;
    for (Cohort each : cohorts_) {
      ++each.age;
      ++each.size;
      const auto [place, is_new] = merged.try_emplace(
          {each.species, each.age, each.size, each.store, each.stage, each.held}, each);
      place->second.density += is_new ? 0 : each.density;
    }
    cohorts_.clear();
    for (const auto& entry : merged) {
      cohorts_.push_back(entry.second);
    }
    instant(true);
  }

 private:
  [[nodiscard]] const Species& species_of(const Cohort& cohort) const {
    return model_.species[cohort.species];
  }

  void note_mixed_ties() const {
    if (model_.ecology.time == Time::discrete || (model_.season > 0 && phase_ == 0)) {
      return;
    }
    for (const Cohort& cohort : cohorts_) {
      std::array<bool, 2> meets{};
      const auto note = [&](const Condition& each) {
        meets[each.strict ? 1 : 0] |= (each.on == Condition::On::age && cohort.age == each.level) ||
                                      (each.on == Condition::On::size && cohort.size == each.level);
      };
      const Species& species = species_of(cohort);
      std::ranges::for_each(species.deaths, note);
      std::ranges::for_each(std::span(species.stages).first(species.stages.size() - 1), note,
                            &Stage::until);
      for (const Block& block : species.blocks) {
        if (block.trigger == Block::Trigger::when) {
          note(block.condition);
        }
      }
      model_.has_mixed_tie |= meets[0] && meets[1];
    }
  }

  [[nodiscard]] bool is_timed_now(const Block& block) const {
    switch (block.trigger) {
      case Block::Trigger::at_end: return time_ > 0 && phase_ == 0;
      case Block::Trigger::at_day: return phase_ == block.at;
      case Block::Trigger::every: return time_ > 0 && time_ % block.at == 0;
      case Block::Trigger::at_time: return time_ == block.at;
      default: return false;
    }
  }

  [[nodiscard]] bool has_outgrown_stage(const Cohort& cohort, bool just_after) const {
    const Species& species = species_of(cohort);
    return cohort.stage + 1 < std::ssize(species.stages) &&
           holds(species.stages[cohort.stage].until, cohort, just_after);
  }

  void pass_stages(bool just_after) {
    for (Cohort& cohort : cohorts_) {
      const Species& species = species_of(cohort);
      while (!cohort.waits && has_outgrown_stage(cohort, just_after)) {
        cohort.waits = species.has_on_block(++cohort.stage);
      }
    }
  }

  // A condition is looked at after each block, so one that holds only between two blocks counts.
  void note_conditions() {
    for (Cohort& cohort : cohorts_) {
      const unsigned held = std::exchange(cohort.held, 0);
      unsigned bit = 1;
      for (const Block& block : species_of(cohort).blocks) {
        cohort.held |=
            block.trigger == Block::Trigger::when && holds(block.condition, cohort) ? bit : 0;
        bit *= 2;
      }
      cohort.noted |= cohort.held & ~held;
    }
  }

  bool note_due(bool calendar) {
    note_conditions();
    bool any = false;
    for (Cohort& cohort : cohorts_) {
      cohort.due = std::exchange(cohort.noted, 0);
      unsigned bit = 1;
      for (const Block& block : species_of(cohort).blocks) {
        if ((calendar && is_timed_now(block)) ||
            (block.trigger == Block::Trigger::on && cohort.waits && cohort.stage == block.at)) {
          cohort.due |= bit;
        }
        bit *= 2;
      }
      cohort.waits = false;
      any = any || cohort.due != 0;
    }
    return any;
  }

  void run_due() {
    for (int species = 0; species < std::ssize(model_.species); ++species) {
      unsigned bit = 1;
      for (const Block& block : model_.species[species].blocks) {
        for (Cohort& cohort : cohorts_) {
          cohort.branches = cohort.species == species && (cohort.due & bit) != 0 ? 1 : 0;
          cohort.noted &= cohort.branches != 0 ? ~bit : ~0U;
        }
        run(block.body, 1);
        note_conditions();
        // A block that is set off takes its turn in this round, unless a stage must pass first.
        for (Cohort& cohort : cohorts_) {
          cohort.due |= has_outgrown_stage(cohort, false) ? 0 : cohort.noted;
        }
        bit *= 2;
      }
    }
    std::erase_if(cohorts_, [](const Cohort& cohort) { return cohort.density == 0; });
  }

  /// Runs the statements for the cohorts that have the bit `branch`. The arms of an `if` take the
  /// bits 2 and 4, and those of one inside it 8 and 16.
  void run(const std::vector<Statement>& body, unsigned branch) {
    for (const Statement& statement : body) {
      const bool crowded = table_ == nullptr && model_.ecology.feedback == Feedback::crowding;
      const double food = crowded ? 1 / (1 + 0.25 * total()) : 1;
      const unsigned lower = branch == 1 ? 2 : branch < 8 ? 8 : 32;
      for (std::size_t i = 0, count = cohorts_.size(); i < count; ++i) {
        cohorts_[i].branches &= lower - 1;
        if ((cohorts_[i].branches & branch) != 0) {
          apply(statement, i, food, lower);
        }
      }
      run(statement.body, lower);
      run(statement.otherwise, lower * 2);
    }
  }

  void apply(const Statement& statement, std::size_t index, double food, unsigned arm) {
    using enum Statement::Kind;
    Cohort& cohort = cohorts_[index];
    switch (statement.kind) {
      case set_size: cohort.size = static_cast<int>(statement.value); break;
      case set_store: cohort.store = static_cast<int>(statement.value); break;
      case add_to_store: ++cohort.store; break;
      case survive: cohort.density *= statement.value; break;
      case spawn: bear(cohort, food * statement.value); break;
      case spawn_store:
        bear(cohort, food * (statement.value + std::exchange(cohort.store, 0)));
        break;
      case branch: cohort.branches |= holds(statement.condition, cohort) ? arm : arm * 2; break;
      case split: {
        Cohort share = cohort;
        share.density *= statement.value;
        share.branches |= arm;
        cohort.density -= share.density;
        cohorts_.push_back(share);
      }
    }
  }

  void bear(const Cohort& parent, double count) {
    const double amount = parent.density * count * model_.ecology.b * model_.ecology.effort;
    const int to = species_of(parent).offspring_to;
    if (amount > 0 && table_ != nullptr) {
      table_->contributions.push_back(
          {.to = {to, phase_}, .age = time_ - start_, .amount = amount});
    } else if (amount > 0) {
      newborns_[to] += amount;
    }
  }

  void record_rates(const Cohort& cohort, const Stage& stage, double hazard) {
    const auto record = [&](int to, bool is_birth, double rate) {
      if (rate > 0) {
        table_->contributions.push_back(
            {{to, 0}, is_birth, true, time_ - start_, cohort.density * rate, hazard});
      }
    };
    record(species_of(cohort).offspring_to, true,
           stage.fecundity * model_.ecology.b * model_.ecology.effort);
    record(species_of(cohort).moves_to, false, stage.transition);
  }

  void remove_dead(bool just_after) {
    std::erase_if(cohorts_, [&](const Cohort& cohort) {
      return std::ranges::any_of(species_of(cohort).deaths, [&](const Condition& death) {
        return holds(death, cohort, just_after);
      });
    });
  }

  const EventModel& model_;
  int start_, time_, phase_ = 0;
  LifeTable* table_;
  std::vector<Cohort> cohorts_;
  std::map<int, double> newborns_;  // by species
};

}  // namespace

LifeTable life_table(const EventModel& model, BirthState state, bool founder) {
  LifeTable table;
  Census census(model, state.phase, &table);
  census.add(state.species, 1);
  census.instant(founder);
  for (; census.total() > least_survival; ++table.length) {
    census.begin_tick();
    census.finish_tick();
  }
  table.survival = census.total();
  return table;
}

std::vector<double> total_densities(const EventModel& model, int ticks, bool midway) {
  Census census(model, 0, nullptr);
  for (int species = 0; species < std::ssize(model.species); ++species) {
    if (model.species[species].starts) {
      census.add(species, 1);
    }
  }
  census.instant(true);
  std::vector<double> totals{census.total()};
  for (int tick = 0; tick < ticks; ++tick) {
    if (const double total = census.begin_tick(); midway) {
      totals.push_back(total);
    }
    census.finish_tick();
    totals.push_back(census.total());
  }
  return totals;
}

}  // namespace pspm::conformance
