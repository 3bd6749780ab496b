#include "runtime/analysis/equilibrium/life_table.hpp"

#include <algorithm>
#include <utility>

#include "runtime/numerics/nonlinear/roots.hpp"

namespace pspm::equilibrium {
namespace {

using renewal::Cohort;
using renewal::survival_state;

// Cohorts are scaled by this, so that they leave no trace in any sum.
constexpr double rare = 1e-100;

// A table ends when this share is left. Cohorts are listed down to its square root, so that the
// part of their future that is cut off is as small again.
constexpr double last_survivors = 1e-24;

// Newborns whose states agree within this share are of one kind. It lies above the solver's error.
constexpr double same_state = 1e-7;

// These are tuned to refuse a table that would take minutes.
constexpr std::size_t most_kinds = 64;
constexpr std::size_t most_cohorts = 2000;
constexpr std::size_t most_seasons = 5000;

// If the kinds are too many and are born on more days than this, drift is the cause. Otherwise it
// is their states. It is tuned to lie above the days of a monthly calendar.
constexpr std::size_t most_steady_phases = 12;

// Inverse iteration leaves up to about this share in the kinds that the dominant ones do not beget.
constexpr double least_share_of_kind = 1e-7;

// If births must be weighted by more than e to this power, nobody has any offspring. It keeps the
// descendants of a few generations within the range of a double.
constexpr double largest_log_weight = 60;

// The growth rate is found to this share of log R0, which is a few roundings.
constexpr double rate_tolerance = 1e-15;

double number_of(const std::vector<Cohort>& cohorts) {
  double total = 0;
  for (const Cohort& cohort : cohorts) {
    total += cohort.state[survival_state];
  }
  return total;
}

}  // namespace

LifeTable::LifeTable(const Season& season, const SteadyState& background,
                     const std::vector<bool>& members, double rtol)
    : season_(season) {
  for (const Cohort& founder : season.founders().cohorts) {
    if (members[founder.population]) {
      kind_of(founder);
    }
  }
  while (lives_.size() < kinds_.size()) {
    std::vector<Cohort> alive{kinds_[lives_.size()]};
    const Location& where = season.model().populations[alive[0].population].where;
    std::vector<Year>& life = lives_.emplace_back();
    while (number_of(alive) > last_survivors) {
      if (life.size() == most_seasons || alive.size() > most_cohorts) {
        throw renewal::refusal(where, alive.size() > most_cohorts
                                          ? "its cohorts split without end"
                                          : "these individuals live for thousands of seasons");
      }
      Year& year = life.emplace_back(std::exchange(alive, {}));
      SteadyState state = background;
      for (Cohort cohort : year.alive) {
        cohort.state[survival_state] *= rare;
        state.cohorts.push_back(std::move(cohort));
      }
      for (Cohort& cohort : season.next(state, rtol).cohorts) {
        cohort.state[survival_state] /= rare;
        if (members[cohort.population] && season.age_of(cohort) == 0) {
          year.births.emplace_back(kind_of(cohort), cohort.state[survival_state]);
        } else if (members[cohort.population]) {
          alive.push_back(std::move(cohort));
        }
      }
    }
    old_age_ = std::max(old_age_, std::log(number_of(alive) / number_of(life.back().alive)));
  }
}

Index LifeTable::kind_of(Cohort newborn) {
  newborn.state[survival_state] = 1;
  const auto found = std::ranges::find_if(kinds_, [&](const Cohort& kind) {
    bool is_same = kind.population == newborn.population && kind.stage == newborn.stage;
    for (Index i = 0; is_same && i < kind.state.size(); ++i) {
      const double size = i == renewal::age_state ? season_.length() : std::abs(kind.state[i]);
      is_same = std::abs(kind.state[i] - newborn.state[i]) <= same_state * size;
    }
    return is_same;
  });
  const Index position = found - kinds_.begin();
  if (found == kinds_.end()) {
    if (kinds_.size() == most_kinds) {
      const int population = newborn.population;
      const Location& where = season_.model().populations[population].where;
      throw season_.can_drift(population) &&
              season_.phases(kinds_, population).size() > most_steady_phases
          ? drift_error(where)
          : renewal::refusal(where, "its newborns come in over 64 different states");
    }
    kinds_.push_back(std::move(newborn));
  }
  return position;
}

MatrixXd LifeTable::next(double rate) const {
  MatrixXd matrix = MatrixXd::Zero(std::ssize(kinds_), std::ssize(kinds_));
  for (Index parent = 0; parent < matrix.cols(); ++parent) {
    double age = 0;
    for (const Year& year : lives_[parent]) {
      ++age;
      for (const auto& [kind, number] : year.births) {
        matrix(kind, parent) += std::exp(std::log(number) - rate * age);
      }
    }
  }
  return matrix;
}

double LifeTable::offspring(double rate) const {
  const MatrixXd matrix = next(rate);
  return kinds_.empty() ? 0 : matrix.allFinite() ? numerics::perron(matrix).root : HUGE_VAL;
}

double LifeTable::growth_rate() const {
  const double log_offspring = std::log(offspring());
  if (std::isinf(log_offspring)) {
    return log_offspring;
  }
  const auto log_discounted = [&](double rate) { return std::log(offspring(rate)); };
  // No parent is younger than one season, so the rate is between 0 and log rho(B). It is that
  // itself if none is older.
  const double at_far_end = log_discounted(log_offspring);
  if (!(at_far_end * log_offspring < 0)) {
    return log_offspring;
  }
  const numerics::Bracket whole{log_offspring, 0, at_far_end, log_offspring};
  const numerics::RootOptions options{.width = rate_tolerance * std::abs(log_offspring),
                                      .residual = 0};
  return numerics::bracketed_root(log_discounted, whole, options).value_or(whole).root();
}

std::vector<Cohort> LifeTable::stable() const {
  const double rate = growth_rate();
  if (std::isinf(rate)) {
    return {};
  }
  const numerics::DensePerron dominant = numerics::perron(next(rate));
  std::vector<Cohort> all;
  for (Index kind = 0; kind < dominant.right.size(); ++kind) {
    const std::size_t first = all.size();
    double later = 0;
    for (Index age = std::ssize(lives_[kind]); age-- > 0;) {
      const Year& year = lives_[kind][age];
      for (const auto& [child, number] : year.births) {
        later += dominant.left[child] * number;
      }
      later *= std::exp(-rate);
      const double weight = std::exp(-rate * static_cast<double>(age));
      if (number_of(year.alive) < std::sqrt(last_survivors)) {
        continue;  // too close to the end of the table to know its future
      }
      for (Cohort cohort : year.alive) {
        cohort.reproductive_value =
            year.alive.size() == 1 ? later / cohort.state[survival_state] : NAN;
        cohort.state[survival_state] *= weight * dominant.right[kind];
        all.push_back(std::move(cohort));
      }
    }
    std::ranges::reverse(std::span(all).subspan(first));
  }
  return all;
}

std::vector<Cohort> LifeTable::stationary() const {
  std::vector<Cohort> all;
  const VectorXd mix = offspring() > 0 ? numerics::perron(next(0)).right : VectorXd();
  for (Index kind = 0; kind < mix.size(); ++kind) {
    if (mix[kind] < least_share_of_kind) {
      continue;
    }
    for (const Year& year : lives_[kind]) {
      for (Cohort cohort : year.alive) {
        cohort.state[survival_state] *= mix[kind];
        all.push_back(std::move(cohort));
      }
    }
  }
  return all;
}

double reproduction_number(const std::function<double(double)>& offspring, double noise) {
  const double unweighted = offspring(1);
  const double start = std::log(unweighted);
  if (!std::isfinite(start)) {
    return unweighted;
  }
  const auto log_offspring = [&](double log_weight) {
    return std::log(offspring(std::exp(log_weight)));
  };
  // The first trial is the root if each count spans one generation, and is beyond it if more.
  numerics::Bracket bracket{0, -start, start, log_offspring(-start)};
  if (std::abs(bracket.at_b) <= noise) {
    return unweighted;
  }
  // It falls short if a block resets an age, so that an individual is counted again.
  while (bracket.at_b * start > 0) {
    if (std::abs(bracket.b) > largest_log_weight) {
      return start < 0 ? 0 : HUGE_VAL;
    }
    bracket = {bracket.b, 2 * bracket.b, bracket.at_b, log_offspring(2 * bracket.b)};
  }
  const numerics::RootOptions options{.width = noise, .residual = noise};
  return std::exp(
      -numerics::bracketed_root(log_offspring, bracket, options).value_or(bracket).root());
}

}  // namespace pspm::equilibrium
