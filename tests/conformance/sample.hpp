// A random population model, with what is known of it without the product.
//
// Every model has the parameter `b`, which multiplies all births, and three outputs: `N` is the
// density of all populations, `first` that of the first, and `food` the factor by which the
// resource `R` or crowding reduces births.
#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "conformance/dice.hpp"

namespace pspm::conformance {

enum class Time { continuous, seasonal, discrete };
enum class Feedback { none, crowding, resource };
enum class Trait { none, literal, from_parameter };

/// What all kinds of model choose alike.
struct Ecology {
  Time time = Time::continuous;
  Feedback feedback = Feedback::none;
  Trait trait = Trait::none;
  double effort = 1;  // the trait's value, which multiplies births
  double b = 1;

  /// The factor by which the trait multiplies mortality.
  [[nodiscard]] double cost() const { return 0.5 + 0.5 * effort * effort; }
};

struct Sample {
  std::string text;
  std::string first_population;
  Ecology ecology;
  double tick = 1;  // thresholds and the calendar are multiples of this time
  int ticks = 8;    // the length of a run

  bool flows = false;       // it has a `fecundity` or `transition` in continuous time
  bool moves = false;       // it has a `transition` in continuous time
  bool exact_ticks = true;  // Euler's rule meets each threshold at the right time
  bool growth_reads_food = false;
  bool order_is_open = false;     // its course hangs on the order of events that nearly coincide
  bool leaves_no_chance = false;  // individuals do exactly what densities do
  bool needs_individuals = false;
  bool lives_long = false;       // no age ends its life, so a steady state has many cohorts
  bool beyond_analyses = false;  // the manual lists it among the limits of the analyses
  double fastest_rate = 0;       // bounds the error of Euler's rule
  double mesh_error = 0;         // bounds the relative effect of the bins on a run

  // The oracle's values, where it has them.
  std::optional<double> r0, growth_rate, offspring, life_expectancy;
  std::function<double(double)> r0_at_effort;
  std::vector<double> course;  // `N` in each row of a run
  int longest_life = 0;        // in ticks; 0 unless it is bounded and all newborns are alike

  [[nodiscard]] double until() const { return tick * ticks; }

  /// Rows fall on the events, and midway between them.
  [[nodiscard]] double every() const { return ecology.time == Time::discrete ? 1 : tick / 2; }
};

Sample random_sample(int seed);

Sample random_event_model(Dice& dice, Ecology ecology);
Sample random_matrix_model(Dice& dice, Ecology ecology);

/// The lines before the populations. `relaxation` is the resource's rate of renewal.
std::string preamble(const Ecology& ecology, const std::vector<std::string>& populations,
                     double relaxation);

/// The line that declares the trait, if there is one.
std::string trait_line(const Ecology& ecology);

/// What all births are multiplied by.
std::string birth_factor(const Ecology& ecology);

/// Rounds to three significant digits, so that models are easy to read.
double rounded(double value);

}  // namespace pspm::conformance
