// Draws event models until one is an ordinary life cycle, and asks the oracle about it.
#include "conformance/event_model.hpp"

#include "conformance/renewal.hpp"

namespace pspm::conformance {
namespace {

using Growth = EventModel::Growth;
using Kind = Statement::Kind;
using Trigger = Block::Trigger;
using On = Condition::On;

// A run would be slow if the population grew by more than this factor.
constexpr double greatest_growth = 200;

bool is_timed(const Block& block) {
  return block.trigger != Trigger::on && block.trigger != Trigger::when;
}

class Generator {
 public:
  Generator(Dice& dice, const Ecology& ecology, bool leaves_no_chance) : dice_(dice) {
    model_.ecology = ecology;
    model_.leaves_no_chance = leaves_no_chance;
  }

  EventModel model() && {
    choose_kind();
    choose_life_cycle();
    return std::move(model_);
  }

 private:
  [[nodiscard]] Time time() const { return model_.ecology.time; }

  void choose_kind() {
    if (time() != Time::discrete) {
      std::tie(model_.numerator, model_.denominator) =
          dice_.one_of<std::pair<int, int>>({{1, 10}, {1, 12}, {3, 10}, {1, 3}, {1, 1}, {73, 10}});
      model_.growth_per_tick = dice_.one_of({0.1, 0.3, 0.5, 1.0});
    }
    model_.season = time() == Time::seasonal ? dice_.one_of({1, 1, 2, 3}) : 0;
    flows_ = !model_.leaves_no_chance && dice_.percent(time() == Time::continuous ? 55
                                                       : time() == Time::seasonal ? 10
                                                                                  : 0);
    if (time() != Time::discrete && model_.ecology.feedback == Feedback::resource &&
        dice_.percent(40)) {
      model_.growth = Growth::with_food;
    } else if (time() == Time::continuous && !model_.leaves_no_chance && dice_.percent(20)) {
      model_.growth = Growth::saturating;
    }

    if (model_.leaves_no_chance) {
      model_.ecology.effort = 1;
    }
    dated_ = model_.growth == Growth::linear && dice_.percent(15);
  }

  void choose_life_cycle() {
    auto& all = model_.species;
    const int form = dice_.between(0, flows_ ? 9 : 5);
    if (form == 6 || form == 7) {
      all.push_back(unstructured("egg"));
      all[0].stages[0].transition = rate({0.3, 0.6});
      all[0].moves_to = 1;
    }
    all.push_back(structured("a", form != 9));
    all.front().starts = true;
    if (form == 4 || form == 5) {
      // The two alternate as generations, or else compete.
      all.push_back(structured("c", true));
      all[0].offspring_to = form == 4 ? 1 : 0;
      all[1].offspring_to = form == 4 ? 0 : 1;
      all[1].starts = form == 5;
    } else if (form == 7 || form == 8) {
      all.back().stages.back().transition = rate({0.1, 0.3});
      all.back().moves_to = static_cast<int>(all.size());
      all.push_back(unstructured("old"));
      all.back().stages[0].fecundity = rate({0.1, 0.3});
    } else if (form == 9) {
      model_.migration = rate({0.1, 0.3});
    }
  }

  double rate(std::initializer_list<double> per_tick) {
    return rounded(dice_.one_of(per_tick) / model_.tick());
  }

  Species unstructured(const char* name) {
    return {.name = name, .stages = {{.mortality = rate({0.3, 0.5})}}};
  }

  /// Mostly one of the two levels that the species keeps coming back to.
  int level() { return dice_.percent(80) ? dice_.one_of({early_, late_}) : dice_.between(1, 5); }

  // Only linear growth meets a size at an age to 12 digits. With other growth the order of two such
  // triggers would be left to the integrator's error, so their blocks do not read age.
  Condition threshold() {
    const bool by_age = model_.growth == Growth::linear && dice_.percent(50);
    return {by_age ? On::age : On::size, level()};
  }

  Species structured(const char* name, bool with_blocks) {
    Species species{.name = name, .structured = true};
    early_ = dice_.between(1, 3);
    late_ = early_ + dice_.between(1, 2);
    stages_ = dice_.between(2, 4);
    // A steady season is slow to find if lives last dozens of seasons.
    bounded_ = time() != Time::continuous ||
               (model_.growth == Growth::linear && (model_.leaves_no_chance || dice_.percent(70)));
    if (bounded_) {
      species.deaths.push_back({On::age, late_ + dice_.between(0, 3), dice_.percent(20)});
    }
    if (dice_.percent(bounded_ ? 25 : 60)) {
      species.deaths.push_back({On::size, late_ + dice_.between(0, 2)});
    }
    for (int i = with_blocks ? dice_.between(flows_ ? 0 : 2, flows_ ? 3 : 5) : 0; i > 0; --i) {
      species.blocks.push_back(block(species));
    }
    for (int i = 0; i < stages_; ++i) {
      species.stages.push_back(stage(species, i));
    }
    if (!model_.leaves_no_chance && time() != Time::discrete) {
      species.two_birth_sizes = dice_.percent(15);
      // The analyses follow 32 lives for a continuous distribution, so it is rare and they are
      // short.
      if (bounded_ && dice_.percent(4)) {
        species.vigour = "uniform(0.5, 1.5)";
      } else if (dice_.percent(10)) {
        species.vigour =
            dice_.one_of({"choice { 1 => 0.5; 1 => 1.5 }", "choice { 3 => 0.8; 1 => 1.6 }"});
      }
    }
    return species;
  }

  Stage stage(const Species& species, int index) {
    Stage result{.until = threshold()};
    if (index == 0 && dice_.percent(10)) {
      result.until.level = 0;
    } else if (!species.blocks.empty() && dice_.percent(10)) {
      result.until = {On::store, 1};
    } else if (std::ranges::count(species.blocks, Trigger::on, &Block::trigger) == 0) {
      // Offspring that an `on` block bore just after a tick would be off the lattice.
      result.until.strict = dice_.percent(25);
    }
    if (!model_.leaves_no_chance) {
      result.mortality = bounded_ ? rate({0, 0.05, 0.1, 0.2}) : rate({0.35, 0.5});
    }
    if (flows_ && (index + 1 == stages_ || (index > 0 && dice_.percent(30)))) {
      result.fecundity = rate({0.2, 0.4});
    }
    return result;
  }

  Block block(const Species& species) {
    Block result;
    if (!species.blocks.empty() && dice_.percent(25)) {
      result = species.blocks.back();
    } else if (model_.season > 0 && dice_.percent(55)) {
      result.trigger = dice_.percent(60) ? Trigger::at_end : Trigger::at_day;
      result.at = dice_.between(0, model_.season - 1);
    } else if (dated_ && dice_.percent(50)) {
      result.trigger = dice_.percent(70) ? Trigger::every : Trigger::at_time;
      result.at = level();
    } else if (dice_.percent(45)) {
      result.trigger = Trigger::on;
      result.at = dice_.between(dice_.percent(10) ? 0 : 1, stages_ - 1);
    } else {
      result.condition =
          dice_.percent(20) ? Condition{On::store, dice_.between(1, 2)} : threshold();
      result.condition.level *= dice_.percent(5) && result.condition.on != On::store ? 0 : 1;
    }
    result.body = statements(result, 0);
    return result;
  }

  std::vector<Statement> statements(const Block& block, int depth) {
    std::vector<Statement> body;
    for (int i = dice_.between(1, depth == 0 ? 3 : 2); i > 0; --i) {
      body.push_back(statement(block, depth));
    }
    return body;
  }

  Statement statement(const Block& block, int depth) {
    const int pick = dice_.between(0, 99);
    if (depth < 2 && pick < (is_timed(block) ? 45 : 15) / (1 + 2 * depth)) {
      Statement branch{.kind = Kind::branch, .condition = threshold()};
      branch.condition.strict = dice_.percent(25);
      if (dice_.percent(40)) {
        branch.condition = {On::stage, dice_.between(1, stages_ - 1)};
      }
      branch.body = statements(block, depth + 1);
      branch.otherwise = dice_.percent(30) ? statements(block, depth + 1) : branch.otherwise;
      return branch;
    }
    if (depth == 0 && bounded_ && !model_.leaves_no_chance && dice_.percent(5)) {
      return {.kind = Kind::split, .value = 0.25, .body = statements(block, depth + 1)};
    }
    return action(block);
  }

  Statement action(const Block& block) {
    // A block that the store sets off only empties it, lest it set itself off.
    const bool reads_store = block.trigger == Trigger::when && block.condition.on == On::store;
    // Births at a size that follows food would come on ever new days, so no season could repeat.
    const bool may_spawn = model_.season == 0 || model_.growth == Growth::linear || is_timed(block);
    switch (dice_.between(0, may_spawn ? 9 : 4)) {
      case 0:
      case 1: return {Kind::set_size, dice_.percent(70) ? 0.0 : 1.0};
      case 2: return {Kind::set_store, reads_store ? 0.0 : dice_.between(0, 2)};
      case 3: return {reads_store ? Kind::set_store : Kind::add_to_store};
      case 4:
        return {Kind::survive, model_.leaves_no_chance ? 0 : dice_.one_of({0.0, 0.5, 0.8, 0.9})};
      case 5:
      case 6: return {Kind::spawn_store, 1};
      default: return {Kind::spawn, dice_.one_of({1.0, 2.0})};
    }
  }

  Dice& dice_;
  EventModel model_;
  bool flows_ = false;
  bool dated_ = false;  // it may have `every` and `at time`

  // These describe the species in hand.
  int early_ = 0, late_ = 0, stages_ = 0;
  bool bounded_ = false;  // it dies at some age
};

bool has_trigger(const EventModel& model, std::initializer_list<Trigger> triggers) {
  return std::ranges::any_of(model.species, [&](const Species& species) {
    return std::ranges::find_first_of(species.blocks, triggers, {}, &Block::trigger) !=
           species.blocks.end();
  });
}

bool has_split(const EventModel& model) {
  return std::ranges::any_of(model.species, [](const Species& species) {
    return std::ranges::any_of(species.blocks, [](const Block& block) {
      return std::ranges::count(block.body, Kind::split, &Statement::kind) > 0;
    });
  });
}

/// The analyses take at most 64 kinds of newborn, of which a seasonal founder can be one.
bool has_too_many_kinds(const EventModel& model) {
  int kinds = 0;
  for (const Species& species : model.species) {
    const int classes = species.vigour.empty() ? 1 : species.vigour.starts_with("choice") ? 2 : 32;
    kinds += classes * (species.two_birth_sizes ? 2 : 1) * (model.season + 1);
  }
  return kinds > 64;
}

/// Whether each species that starts breeds, but not as a newborn, and does not explode.
bool is_ordinary(const EventModel& model, int ticks) {
  for (int species = 0; species < std::ssize(model.species); ++species) {
    if (model.species[species].starts) {
      const Renewal renewal(model, species);
      const auto rate = renewal.spawns_at_birth() ? std::nullopt : renewal.growth_rate();
      if (!rate || std::exp(*rate * model.tick() * ticks) > greatest_growth) {
        return false;
      }
    }
  }
  return true;
}

Sample sample_of(const EventModel& model) {
  Sample sample;
  sample.text = text_of(model);
  sample.first_population = model.species[0].name;
  sample.ecology = model.ecology;
  sample.tick = model.tick();
  sample.exact_ticks = model.growth == Growth::linear;
  sample.growth_reads_food = model.growth == Growth::with_food;
  sample.leaves_no_chance = model.leaves_no_chance;
  sample.needs_individuals = model.ecology.time == Time::discrete;
  const bool has_resource = model.ecology.feedback == Feedback::resource;
  sample.fastest_rate = has_resource ? model.relaxation() : 0;
  bool moves = false;
  for (const Species& species : model.species) {
    for (const Stage& stage : species.stages) {
      moves = moves || stage.transition > 0;
      sample.flows = sample.flows || moves || stage.fecundity > 0;
      sample.fastest_rate = std::max({sample.fastest_rate, stage.mortality * model.ecology.cost(),
                                      stage.fecundity * model.ecology.b * model.ecology.effort,
                                      stage.transition, model.migration});
    }
  }
  // With curved growth, two cohorts reach their thresholds together only to within the integrator's
  // error, and each one's births crowd the other's. A size that follows food can meet the calendar.
  sample.order_is_open = (model.growth == Growth::saturating &&
                          model.ecology.feedback == Feedback::crowding && !sample.flows) ||
                         (sample.growth_reads_food && model.season > 0);
  if (!sample.flows && !has_resource && !sample.order_is_open) {
    sample.course = total_densities(model, sample.ticks, !sample.needs_individuals);
  }

  // The life tables know no calendar but the season, and no arrivals between its ticks.
  const Renewal renewal(model);
  const bool dated = has_trigger(model, {Trigger::every, Trigger::at_time});
  sample.moves = moves || model.migration > 0;
  sample.beyond_analyses = sample.needs_individuals || model.migration > 0 ||
                           has_too_many_kinds(model) ||
                           (model.season > 0 ? sample.flows : has_split(model));
  if (!moves || (!dated && model.season == 0)) {
    sample.offspring = renewal.founders_offspring();
  }
  if (!dated && (model.season == 0 || !sample.flows)) {
    sample.r0 = renewal.r0();
    sample.growth_rate = renewal.growth_rate();
    sample.r0_at_effort = [changed = model](double effort) mutable {
      changed.ecology.effort = effort;
      return Renewal(changed).r0();
    };
    const LifeTable& life = renewal.founders_life();
    sample.life_expectancy = life.expectancy;
    sample.lives_long = moves || std::ranges::any_of(model.species, [](const Species& species) {
                          return std::ranges::count(species.deaths, On::age, &Condition::on) == 0;
                        });
    if (!moves && model.season == 0 && model.species[0].offspring_to == 0 && life.survival == 0) {
      sample.longest_life = life.length;
    }
  }
  if (model.has_mixed_tie) {
    sample.order_is_open = true;
    sample.leaves_no_chance = false;
    sample.r0 = sample.growth_rate = sample.offspring = std::nullopt;
    sample.r0_at_effort = nullptr;
    sample.course.clear();
    sample.longest_life = 0;
  }
  return sample;
}

/// Scales the births, and returns the sample if the model is then an ordinary one.
std::optional<Sample> calibrated(EventModel model, Dice& dice) {
  try {
    const double r0 = Renewal(model).r0();
    if (!model.leaves_no_chance && r0 > 0) {
      model.ecology.b = rounded(dice.one_of({0.8, 1.5, 2.0, 3.0}) / r0);
    }
    return model.ecology.b < 10 && is_ordinary(model, Sample().ticks)
               ? std::optional(sample_of(model))
               : std::nullopt;
  } catch (const EndlessInstant&) {
    return std::nullopt;
  }
}

}  // namespace

Sample random_event_model(Dice& dice, Ecology ecology) {
  const bool leaves_no_chance = ecology.feedback == Feedback::none && dice.percent(40);
  for (;;) {
    if (auto sample = calibrated(Generator(dice, ecology, leaves_no_chance).model(), dice)) {
      return std::move(*sample);
    }
  }
}

}  // namespace pspm::conformance
