// Random matrix models and integral projection models, and their dense matrices as the oracle.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "conformance/matrix.hpp"
#include "conformance/sample.hpp"

namespace pspm::conformance {
namespace {

enum class Structure { none, classes, size };

// A size lies in 0..6, and is drawn with this standard deviation.
constexpr double largest_size = 6;
constexpr double size_sd = 0.6;

struct Population {
  std::string name;
  Structure structure = Structure::none;
  int bins = 1;
  double survival = 0, slope = 0;  // the logit of survival is survival + slope * state
  double maturity = 0;             // the least state that breeds
  double fecundity = 0, transition = 0;
  std::size_t offspring_to = 0, moves_to = 0;
  std::size_t first_bin = 0;

  [[nodiscard]] double state(int bin) const {
    return structure == Structure::size ? (bin + 0.5) * largest_size / bins : bin;
  }

  /// The share of a normal distribution in a bin. The edge bins hold the tails.
  [[nodiscard]] double share(int bin, double mean) const {
    const auto below = [&](int edge) {
      const double z = (edge * largest_size / bins - mean) / size_sd;
      return edge == 0 ? 0 : edge == bins ? 1 : std::erfc(-z / std::sqrt(2.0)) / 2;
    };
    return below(bin + 1) - below(bin);
  }

  [[nodiscard]] double at_birth(int bin) const {
    return structure == Structure::size ? share(bin, 2) : bin == 0;
  }

  [[nodiscard]] double growth(int to, int from) const {
    return structure == Structure::size ? share(to, 1.5 + 0.6 * state(from))
                                        : to == std::min(from + 1, bins - 1);
  }
};

using Populations = std::vector<Population>;

// Each population moves on to the next, and the last one breeds. Others may breed too.
Populations random_populations(Dice& dice) {
  Populations all(static_cast<std::size_t>(dice.between(1, 3)));
  const int last = static_cast<int>(all.size()) - 1;
  bool has_size = false;
  std::size_t bins = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    Population& each = all[i];
    each.name = fmt::format("p{}", i);
    each.structure = dice.one_of({Structure::none, Structure::classes, Structure::size});
    if (each.structure == Structure::size && !std::exchange(has_size, true)) {
      each.bins = dice.one_of({12, 18});
      each.maturity = dice.between(0, 3);
    } else if (each.structure != Structure::none) {
      each.structure = Structure::classes;
      each.bins = dice.between(2, 4);
      each.maturity = dice.between(0, each.bins - 1);
    }
    each.survival = dice.one_of({-0.5, 0.0, 0.5});
    each.slope = each.structure == Structure::none ? 0 : dice.one_of({-0.2, 0.0, 0.15});
    const bool is_last = i + 1 == all.size();
    each.fecundity = is_last || dice.percent(40) ? dice.one_of({0.5, 1.0, 2.0}) : 0;
    each.offspring_to = is_last ? 0 : static_cast<std::size_t>(dice.between(0, last));
    each.moves_to = (i + 1) % all.size();
    if (!is_last || (i > 0 && dice.percent(25))) {
      each.transition = dice.one_of({0.3, 0.5, 0.8});
    }
    each.first_bin = bins;
    bins += static_cast<std::size_t>(each.bins);
  }
  return all;
}

std::string population_text(const Populations& all, const Population& each,
                            const Ecology& ecology) {
  // States have different names, so that none carries over in a transition.
  const std::string x = "x" + each.name;
  std::string text = fmt::format("population {} {{\n{}", each.name, trait_line(ecology));
  if (each.structure == Structure::size) {
    text += fmt::format(
        "  state {0} ~ normal(2, {1}) in 0..{2} bins {3}\n"
        "  next {0} ~ normal(1.5 + 0.6 * {0}, {1})\n",
        x, size_sd, largest_size, each.bins);
  } else if (each.structure == Structure::classes) {
    text +=
        fmt::format("  state {0} = 0 in 0..{1} integer\n  next {0} = {0} + 1\n", x, each.bins - 1);
  }
  const bool plain = each.structure == Structure::none;
  text += fmt::format("  survival = logistic({}{}){}\n", each.survival,
                      plain ? "" : fmt::format(" + {} * {}", each.slope, x),
                      ecology.trait == Trait::none ? "" : "^(0.5 + 0.5 * effort^2)");
  if (each.fecundity > 0) {
    text += fmt::format("  fecundity to {} = {} * {}{}\n", all[each.offspring_to].name,
                        each.fecundity, birth_factor(ecology),
                        plain ? "" : fmt::format(" * ({} >= {})", x, each.maturity));
  }
  if (each.transition > 0) {
    text += fmt::format("  transition to {} = {}\n", all[each.moves_to].name, each.transition);
  }
  return text + (each.first_bin == 0 ? "  start { density = 1 }\n}\n" : "}\n");
}

struct Projection {
  Matrix survival, fecundity;

  [[nodiscard]] Matrix next_generation() const { return fecundity * geometric_series(survival); }
};

Projection projection(const Populations& all, const Ecology& ecology) {
  const std::size_t size = all.back().first_bin + static_cast<std::size_t>(all.back().bins);
  Projection result{zeros(size), zeros(size)};
  for (const Population& each : all) {
    for (int from = 0; from < each.bins; ++from) {
      const auto enter = [&](Matrix& matrix, const Population& target, double amount) {
        for (int to = 0; to < target.bins; ++to) {
          matrix[target.first_bin + to][each.first_bin + from] += amount * target.at_birth(to);
        }
      };
      const double x = each.state(from);
      const double survival =
          std::pow(1 + std::exp(-each.survival - each.slope * x), -ecology.cost());
      for (int to = 0; to < each.bins; ++to) {
        result.survival[each.first_bin + to][each.first_bin + from] +=
            survival * (1 - each.transition) * each.growth(to, from);
      }
      enter(result.survival, all[each.moves_to], survival * each.transition);
      enter(result.fecundity, all[each.offspring_to],
            x >= each.maturity ? each.fecundity * ecology.b * ecology.effort : 0);
    }
  }
  return result;
}

std::vector<double> course(const Populations& all, const Projection& matrices,
                           const Sample& sample) {
  std::vector<double> densities(matrices.survival.size()), totals;
  for (int bin = 0; bin < all[0].bins; ++bin) {
    densities[bin] = all[0].at_birth(bin);
  }
  double resource = 1;
  for (int step = 0; step <= sample.ticks; ++step) {
    double total = 0;
    for (const double each : densities) {
      total += each;
    }
    totals.push_back(total);
    const Feedback feedback = sample.ecology.feedback;
    const double food = feedback == Feedback::none       ? 1
                        : feedback == Feedback::resource ? resource
                                                         : 1 / (1 + 0.25 * total);
    std::vector<double> next(densities.size());
    for (std::size_t i = 0; i < next.size(); ++i) {
      for (std::size_t j = 0; j < next.size(); ++j) {
        next[i] += (matrices.survival[i][j] + food * matrices.fecundity[i][j]) * densities[j];
      }
    }
    densities = next;
    resource = (1 + resource) / (2 + 0.25 * total);
  }
  return totals;
}

}  // namespace

Sample random_matrix_model(Dice& dice, Ecology ecology) {
  const Populations all = random_populations(dice);
  const double wanted_r0 = dice.one_of({0.8, 1.5, 2.0, 3.0});
  ecology.b = rounded(wanted_r0 / spectral_radius(projection(all, ecology).next_generation()));

  Sample sample;
  sample.first_population = all[0].name;
  sample.ecology = ecology;
  std::vector<std::string> names;
  for (const Population& each : all) {
    names.push_back(each.name);
    sample.text += population_text(all, each, ecology);
    if (each.structure == Structure::size) {
      // Rounding to midpoints adds a variance of width^2 / 12 in each step (Sheppard).
      sample.mesh_error = sample.ticks * std::pow(largest_size / each.bins, 2) / 12;
    }
  }
  sample.text = preamble(ecology, names, 0) + sample.text;

  const Projection matrices = projection(all, ecology);
  const Matrix generation = matrices.next_generation();
  sample.r0 = spectral_radius(generation);
  sample.growth_rate = std::log(spectral_radius(matrices.survival + matrices.fecundity));
  sample.offspring = 0;
  for (int bin = 0; bin < all[0].bins; ++bin) {
    *sample.offspring += all[0].at_birth(bin) * column_sum(generation, bin);
  }
  sample.course = course(all, matrices, sample);
  sample.r0_at_effort = [all, ecology](double effort) mutable {
    ecology.effort = effort;
    return spectral_radius(projection(all, ecology).next_generation());
  };
  return sample;
}

}  // namespace pspm::conformance
