#include <fmt/format.h>

#include "conformance/event_model.hpp"

namespace pspm::conformance {
namespace {

// With saturating growth, a size tends to this, and the gap closes by this rate in each tick.
constexpr double final_size = 5;
constexpr double saturation = 0.1;

class Writer {
 public:
  explicit Writer(const EventModel& model)
      : model_(model), discrete_(model.ecology.time == Time::discrete) {}

  std::string text() {
    std::vector<Species> all = model_.species;
    if (model_.migration > 0) {
      all.push_back(all.front());
      all.back().name = "migrant";
      all.back().starts = false;
    }
    std::vector<std::string> names;
    std::string text;
    for (const Species& each : all) {
      names.push_back(each.name);
      text += population(each);
    }
    return (model_.season > 0 ? fmt::format("season {}\n", time(model_.season)) : "") +
           preamble(model_.ecology, names, model_.relaxation()) + text;
  }

 private:
  [[nodiscard]] std::string time(int ticks) const {
    const int top = ticks * model_.numerator;
    return 100 * top % model_.denominator == 0
               ? fmt::to_string(static_cast<double>(top) / model_.denominator)
               : fmt::format("{} / {}", top, model_.denominator);
  }

  [[nodiscard]] std::string size(int ticks) const {
    return fmt::format("{:.14g}",
                       model_.growth == EventModel::Growth::saturating
                           ? final_size - (final_size - 1) * std::exp(-saturation * ticks)
                           : 1 + model_.growth_per_tick * ticks);
  }

  [[nodiscard]] std::string condition(const Condition& each) const {
    const char* sign = each.strict ? ">" : ">=";
    switch (each.on) {
      case Condition::On::age: return fmt::format("age {} {}", sign, time(each.level));
      case Condition::On::size: return fmt::format("size {} {}", sign, size(each.level));
      case Condition::On::store: return fmt::format("store {} {}", sign, each.level);
      case Condition::On::stage: break;
    }
    return fmt::format("s{}", each.level);
  }

  [[nodiscard]] std::string births(const Species& species) const {
    return birth_factor(model_.ecology) + (species.vigour.empty() ? "" : " * vigour");
  }

  [[nodiscard]] const std::string& name(int species) const { return model_.species[species].name; }

  std::string statement(const Species& species, const Statement& each) {
    using enum Statement::Kind;
    const std::string& target = name(species.offspring_to);
    const std::string to = target == species.name ? "" : " to " + target;
    switch (each.kind) {
      case set_size: return "size = " + size(static_cast<int>(each.value));
      case set_store: return fmt::format("store = {}", each.value);
      case add_to_store: return "store = store + 1";
      case survive: return fmt::format("survive {}", each.value);
      case spawn: return fmt::format("spawn {} * {}{}", each.value, births(species), to);
      case spawn_store:
        return fmt::format("let clutch{0} = {1} + store; store = 0; spawn clutch{0} * {2}{3}",
                           ++lets_, each.value, births(species), to);
      case split: return fmt::format("split {} {}", each.value, braces(species, each.body));
      case branch: break;
    }
    const std::string text =
        fmt::format("if {} {}", condition(each.condition), braces(species, each.body));
    return each.otherwise.empty() ? text : text + " else " + braces(species, each.otherwise);
  }

  std::string braces(const Species& species, const std::vector<Statement>& body) {
    std::string text;
    for (const Statement& each : body) {
      text += text.empty() ? "{ " : "; ";
      text += statement(species, each);
    }
    return text + " }";
  }

  [[nodiscard]] std::string trigger(const Block& block) const {
    using enum Block::Trigger;
    switch (block.trigger) {
      case on: return fmt::format("on s{}", block.at);
      case when: return "when " + condition(block.condition);
      case at_day: return "at day " + time(block.at);
      case every: return "every " + time(block.at);
      case at_time: return "at time " + time(block.at);
      case at_end: break;
    }
    return "at end";
  }

  /// Empty if the rate is 0 in every stage.
  static std::string by_stage(const Species& species, double Stage::* rate) {
    std::string text;
    for (std::size_t i = 0; i < species.stages.size(); ++i) {
      if (const double value = species.stages[i].*rate; value > 0) {
        text += fmt::format("{}{}", text.empty() ? "" : " + ", value);
        text += species.structured ? fmt::format(" * s{}", i) : "";
      }
    }
    return text;
  }

  [[nodiscard]] std::string growth() const {
    if (discrete_) {
      return "next size = size + 1";
    }
    if (model_.growth == EventModel::Growth::saturating) {
      return fmt::format("size' = {} * ({} - size) / ({})", saturation, final_size, time(1));
    }
    return fmt::format("size' = {}{} / ({})", model_.growth_per_tick,
                       model_.growth == EventModel::Growth::with_food ? " * food" : "", time(1));
  }

  [[nodiscard]] std::string structure(const Species& species) const {
    const char* domain = discrete_ ? " in 0..100 integer" : "";
    std::string text = fmt::format(
        "  state size {0}{1}\n  state store = 0{1}\n  {2}\n",
        species.two_birth_sizes ? fmt::format("~ choice {{ 2 => 1; 1 => {} }}", size(1)) : "= 1",
        domain, growth());
    if (!species.vigour.empty()) {
      text += fmt::format("  state vigour ~ {}\n", species.vigour);
    }
    for (std::size_t i = 0; i + 1 < species.stages.size(); ++i) {
      text += fmt::format("  stage s{} until {}\n", i, condition(species.stages[i].until));
    }
    return text + fmt::format("  stage s{}\n", species.stages.size() - 1);
  }

  [[nodiscard]] std::string rates(const Species& species) const {
    std::string text;
    std::string mortality = by_stage(species, &Stage::mortality);
    if (!mortality.empty() && model_.ecology.trait != Trait::none) {
      mortality = fmt::format("({}) * (0.5 + 0.5 * effort^2)", mortality);
    }
    if (discrete_) {
      text += fmt::format("  survival = exp(-({}))\n", mortality.empty() ? "0" : mortality);
    } else if (!mortality.empty()) {
      text += fmt::format("  mortality = {}\n", mortality);
    }
    if (const std::string rate = by_stage(species, &Stage::fecundity); !rate.empty()) {
      text += fmt::format("  fecundity to {} = ({}) * {}\n", name(species.offspring_to), rate,
                          births(species));
    }
    if (const std::string rate = by_stage(species, &Stage::transition); !rate.empty()) {
      text += fmt::format("  transition to {} = {}{}\n", name(species.moves_to), rate,
                          model_.species[species.moves_to].structured ? " { age = 0 }" : "");
    }
    if (model_.migration > 0 && species.starts) {
      text += fmt::format("  transition to migrant = {}\n", model_.migration);
    }
    return text;
  }

  std::string population(const Species& species) {
    std::string text =
        fmt::format("population {} {{\n{}{}{}", species.name, trait_line(model_.ecology),
                    species.structured ? structure(species) : "", rates(species));
    for (const Block& block : species.blocks) {
      text += fmt::format("  {} {}\n", trigger(block), braces(species, block.body));
    }
    for (const Condition& death : species.deaths) {
      text += fmt::format("  dies when {}\n", condition(death));
    }
    text += model_.leaves_no_chance ? "  reproduction { buffer = 1 }\n" : "";
    return text + (species.starts ? "  start { density = 1 }\n}\n" : "}\n");
  }

  const EventModel& model_;
  bool discrete_;
  int lets_ = 0;
};

}  // namespace

std::string text_of(const EventModel& model) { return Writer(model).text(); }

}  // namespace pspm::conformance
