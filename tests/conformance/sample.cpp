#include "conformance/sample.hpp"

#include <fmt/format.h>

namespace pspm::conformance {

Sample random_sample(int seed) {
  Dice dice(static_cast<std::uint64_t>(seed));
  Ecology ecology;
  ecology.time = dice.one_of({Time::continuous, Time::continuous, Time::continuous, Time::seasonal,
                              Time::seasonal, Time::discrete, Time::discrete});
  if (dice.percent(60)) {
    ecology.feedback = dice.one_of({Feedback::crowding, Feedback::resource});
  }
  ecology.trait = dice.one_of({Trait::none, Trait::none, Trait::literal, Trait::from_parameter});
  if (ecology.trait != Trait::none) {
    ecology.effort = dice.one_of({0.8, 1.0, 1.25});
  }
  return ecology.time == Time::discrete && dice.percent(75) ? random_matrix_model(dice, ecology)
                                                            : random_event_model(dice, ecology);
}

std::string preamble(const Ecology& ecology, const std::vector<std::string>& populations,
                     double relaxation) {
  const bool discrete = ecology.time == Time::discrete;
  std::string text = fmt::format("{}param b = {}\n", discrete ? "time discrete\n" : "", ecology.b);
  if (ecology.trait == Trait::from_parameter) {
    text += fmt::format("param e0 = {}\n", ecology.effort);
  }
  std::string total;
  for (const std::string& name : populations) {
    total += fmt::format("{}sum(i in {}: 1)", total.empty() ? "" : " + ", name);
  }
  text += fmt::format("let total = {}\n", total);
  switch (ecology.feedback) {
    case Feedback::none: text += "let food = 1\n"; break;
    case Feedback::crowding: text += "let food = 1 / (1 + 0.25 * total)\n"; break;
    case Feedback::resource:
      text +=
          fmt::format("environment {{\n  state R = 1\n  {}\n}}\nlet food = R\n",
                      discrete ? "next R = (1 + R) / (2 + 0.25 * total)"
                               : fmt::format("R' = {} * (1 - R - 0.25 * R * total)", relaxation));
      break;
  }
  return text + fmt::format("output N = total\noutput first = sum(i in {}: 1)\noutput food\n",
                            populations.front());
}

std::string trait_line(const Ecology& ecology) {
  if (ecology.trait == Trait::none) {
    return "";
  }
  return fmt::format("  trait effort = {}\n",
                     ecology.trait == Trait::literal ? fmt::to_string(ecology.effort) : "e0");
}

std::string birth_factor(const Ecology& ecology) {
  return ecology.trait == Trait::none ? "b * food" : "b * food * effort";
}

double rounded(double value) { return std::stod(fmt::format("{:.3g}", value)); }

}  // namespace pspm::conformance
