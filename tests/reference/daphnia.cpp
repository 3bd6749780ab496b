#include "reference/daphnia.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "reference/integrator.hpp"

namespace reference::daphnia {
namespace {

// Lets the solver step across the pole of mortality, to the death that it has to locate.
constexpr double least_surplus = 1e-6;

// Cohorts below this share of the population are dropped.
constexpr double negligible_share = 1e-14;

// What the rates need to know about the food; the same for every individual.
struct Food {
  double feeding_level;
  double starvation_length;  // F_t = starvation_length - length
  double final_length;       // F_g = final_length - length

  double reproductive_surplus() const { return starvation_length - final_length; }
};

Food food_at(const Parameters& p, double R) {
  const double f = R / (p.R_h + R);
  return {f, f / p.kappa * p.l_inf, (p.phi * f + (1 - p.phi) * p.zeta) * p.l_inf};
}

inline Rates rates_at(const Parameters& p, const Food& food, double length, bool adult) {
  const double total = food.starvation_length - length;
  const double for_growth = food.final_length - length;
  const double for_reproduction = food.reproductive_surplus();
  const double surface = length * length;
  Rates result{0, 0, p.mu_b, p.I_max * food.feeding_level * surface, total <= 0};
  if (for_growth > 0 && for_reproduction > 0) {
    result.growth = p.r_B * for_growth;
  } else {
    if (for_reproduction <= 0 && total > 0) {
      result.growth = p.r_B * total;
    }
    const double deficit = std::max(-for_growth, -for_reproduction);
    result.mortality += p.q_s * deficit / std::max(total, least_surplus);
  }
  if (adult) {
    result.fecundity = p.r_F * surface * std::max(0.0, std::min(for_reproduction, total));
  }
  return result;
}

// The integral of length(a)^2 exp(-decay a) over the ages from `first_age` to a_max.
double discounted_surface(const Parameters& p, const Food& food, double first_age, double decay) {
  const double span = p.a_max - first_age;
  const auto integral = [&](double rate) {
    return rate == 0 ? span : -std::exp(-rate * first_age) * std::expm1(-rate * span) / rate;
  };
  const double top = food.final_length;
  const double gap = top - p.l_b;
  return top * top * integral(decay) - 2 * top * gap * integral(decay + p.r_B) +
         gap * gap * integral(decay + 2 * p.r_B);
}

double maturation_age(const Parameters& p, const Food& food) {
  if (food.final_length <= p.l_J) {
    return infinity;
  }
  return std::log((food.final_length - p.l_b) / (food.final_length - p.l_J)) / p.r_B;
}

// The left side of the Euler-Lotka equation; R0 at a discount of 0.
double discounted_offspring(const Parameters& p, const Food& food, double discount) {
  const double first_age = maturation_age(p, food);
  if (first_age >= p.a_max || food.reproductive_surplus() <= 0) {
    return 0;
  }
  return p.r_F * food.reproductive_surplus() *
         discounted_surface(p, food, first_age, p.mu_b + discount);
}

// The point between `low` and `high` at which `is_above` turns true, to the last bit.
template <class Predicate>
double bisect(double low, double high, Predicate is_above) {
  for (double middle = (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2) {
    (is_above(middle) ? high : low) = middle;
  }
  return high;
}

double population_growth_rate(const Parameters& p, const Food& food) {
  if (discounted_offspring(p, food, 0) <= 0) {
    return -infinity;
  }
  const auto is_above = [&](double rate) { return discounted_offspring(p, food, rate) < 1; };
  double bound = 1 / p.a_max;
  while (is_above(-bound) || !is_above(bound)) {
    bound *= 2;
  }
  return bisect(-bound, bound, is_above);
}

Food sufficient_food_at(const Parameters& p, double R) {
  const Food food = food_at(p, R);
  require(food.reproductive_surplus() > 0 && food.final_length > p.l_b,
          "the closed forms do not hold for starving individuals");
  return food;
}

// The Escalator Boxcar Train (de Roos 1988). Newborns collect in a boundary cohort, described by
// its density and by its summed deviations from the length and the age at birth.
class BoxcarTrain {
 public:
  BoxcarTrain(const Parameters& p, double rtol) : p_(p), integrator_(rtol) {
    state_ = {p.K, 0, 0, 0};
    add_cohort(p.start_density, p.l_b, 0);
    apply_events();
  }

  void advance_to(double stop) {
    while (!has_reached(time_, stop)) {
      time_ = integrator_.advance(*this, state_, time_, std::min(stop, next_death_of_age()));
      apply_events();
    }
  }

  void close_boundary_cohort() {
    const double density = state_[newborns];
    if (density > 0) {
      add_cohort(density, newborn_length(state_), time_ - state_[newborn_ages] / density);
    }
    clear_boundary_cohort();
    apply_events();
  }

  Row row(double time) const {
    const Food food = food_at(p_, state_[algae]);
    Row result{time, state_[algae], state_[newborns], 0, 0};
    for (std::size_t i = 0; i < cohorts_.size(); ++i) {
      const bool adult = cohorts_[i].adult;
      const double density = state_[density_of(i)];
      (adult ? result.adults : result.juveniles) += density;
      result.birth_rate += density * rates_at(p_, food, state_[length_of(i)], adult).fecundity;
    }
    return result;
  }

  void operator()(const Vector& state, Vector& slope, double) const {
    const Food food = food_at(p_, state[algae]);
    double births = 0;
    double grazing = state[newborns] * rates_at(p_, food, newborn_length(state), false).intake;
    for (std::size_t i = 0; i < cohorts_.size(); ++i) {
      const double density = state[density_of(i)];
      const Rates each = rates_at(p_, food, state[length_of(i)], cohorts_[i].adult);
      slope[density_of(i)] = -each.mortality * density;
      slope[length_of(i)] = each.growth;
      births += each.fecundity * density;
      grazing += each.intake * density;
    }
    slope[algae] = resource_slope(state[algae], p_.nu * (p_.K - state[algae]) - grazing);
    set_boundary_slopes(food, births, state, slope);
  }

  // Densities count against that of an average cohort, since the boundary cohort starts at 0.
  void error_floors(const Vector& state, Vector& floors) const {
    const double average = total_density(state) / static_cast<double>(cohorts_.size() + 1);
    floors[algae] = 0;
    floors[newborns] = floors[newborn_lengths] = floors[newborn_ages] = average;
    for (std::size_t i = 0; i < cohorts_.size(); ++i) {
      floors[density_of(i)] = average;
      floors[length_of(i)] = 0;
    }
  }

  // Reaches 0 when a cohort matures or starves to death.
  double guard(const Vector& state) const {
    const double starvation_length = food_at(p_, state[algae]).starvation_length;
    double closest = -p_.l_J;
    for (std::size_t i = 0; i < cohorts_.size(); ++i) {
      const double limit =
          cohorts_[i].adult ? starvation_length : std::min(starvation_length, p_.l_J);
      closest = std::max(closest, state[length_of(i)] - limit);
    }
    return closest;
  }

 private:
  struct Cohort {
    double birth_time;  // the mean over its members
    bool adult;
  };

  // The state vector: these four, then the density and the length of each cohort, oldest first.
  enum Slot : std::size_t { algae, newborns, newborn_lengths, newborn_ages, first_cohort };
  static std::size_t density_of(std::size_t cohort) { return first_cohort + 2 * cohort; }
  static std::size_t length_of(std::size_t cohort) { return density_of(cohort) + 1; }

  double newborn_length(const Vector& state) const {
    return state[newborns] > 0 ? p_.l_b + state[newborn_lengths] / state[newborns] : p_.l_b;
  }

  double total_density(const Vector& state) const {
    double total = state[newborns];
    for (std::size_t i = 0; i < cohorts_.size(); ++i) {
      total += state[density_of(i)];
    }
    return total;
  }

  // The rates are expanded to first order around the length at birth.
  void set_boundary_slopes(const Food& food, double births, const Vector& state,
                           Vector& slope) const {
    constexpr double nudge = 1e-6;
    const Rates at_birth = rates_at(p_, food, p_.l_b, false);
    const Rates nudged = rates_at(p_, food, p_.l_b + nudge, false);
    const double growth_gradient = (nudged.growth - at_birth.growth) / nudge;
    const double mortality_gradient = (nudged.mortality - at_birth.mortality) / nudge;
    slope[newborns] =
        births - at_birth.mortality * state[newborns] - mortality_gradient * state[newborn_lengths];
    slope[newborn_lengths] = at_birth.growth * state[newborns] +
                             (growth_gradient - at_birth.mortality) * state[newborn_lengths];
    slope[newborn_ages] = state[newborns] - at_birth.mortality * state[newborn_ages];
  }

  void add_cohort(double density, double length, double birth_time) {
    cohorts_.push_back({birth_time, false});
    state_.push_back(density);
    state_.push_back(length);
  }

  void clear_boundary_cohort() {
    state_[newborns] = state_[newborn_lengths] = state_[newborn_ages] = 0;
  }

  // Known in advance, so the solver stops there and needs no search.
  double next_death_of_age() const {
    return cohorts_.empty() ? infinity : cohorts_.front().birth_time + p_.a_max;
  }

  // Removes the dead and matures the juveniles that have reached l_J.
  void apply_events() {
    const double starvation_length = food_at(p_, state_[algae]).starvation_length;
    const double negligible = negligible_share * total_density(state_);
    std::size_t kept = 0;
    for (std::size_t i = 0; i < cohorts_.size(); ++i) {
      const Cohort cohort = cohorts_[i];
      const double density = state_[density_of(i)];
      const double length = state_[length_of(i)];
      if (density > negligible && length < starvation_length &&
          !has_reached(time_, cohort.birth_time + p_.a_max)) {
        cohorts_[kept] = {cohort.birth_time, cohort.adult || length >= p_.l_J};
        state_[density_of(kept)] = density;
        state_[length_of(kept)] = length;
        ++kept;
      }
    }
    cohorts_.resize(kept);
    state_.resize(density_of(kept));
  }

  Parameters p_;
  Integrator integrator_;
  std::vector<Cohort> cohorts_;
  Vector state_;
  double time_ = 0;
};

}  // namespace

Rates rates(const Parameters& p, const Individual& individual, double R) {
  return rates_at(p, food_at(p, R), individual.length, individual.adult);
}

LifeHistory life_history(const Parameters& p, double R) {
  const Food food = sufficient_food_at(p, R);
  return {.final_length = food.final_length,
          .maturation_age = maturation_age(p, food),
          .R0 = discounted_offspring(p, food, 0),
          .lifetime_intake = p.I_max * food.feeding_level * discounted_surface(p, food, 0, p.mu_b),
          .growth_rate = population_growth_rate(p, food)};
}

double length_at_age(const Parameters& p, double R, double age) {
  const double top = sufficient_food_at(p, R).final_length;
  return top - (top - p.l_b) * std::exp(-p.r_B * age);
}

Equilibrium equilibrium(const Parameters& p) {
  const auto grows = [&](double R) { return discounted_offspring(p, food_at(p, R), 0) > 1; };
  if (!grows(p.K)) {
    return {p.K, 0};
  }
  const double R = bisect(0, p.K, grows);
  return {R, p.nu * (p.K - R) / life_history(p, R).lifetime_intake};
}

std::vector<Row> simulate(const Parameters& p, const Settings& settings) {
  check_settings(settings);
  require(std::isfinite(settings.cohort_interval) && settings.cohort_interval > 0,
          "cohort_interval must be finite and > 0");
  BoxcarTrain train(p, settings.rtol);
  Schedule outputs(0, settings.every);
  Schedule closings(settings.cohort_interval, settings.cohort_interval);
  std::vector<Row> rows;
  while (has_reached(settings.until, outputs.next())) {
    const double row_time = outputs.next();
    const double time = std::min(row_time, closings.next());
    train.advance_to(time);
    if (closings.take(time)) {
      train.close_boundary_cohort();
    }
    if (outputs.take(time)) {
      rows.push_back(train.row(row_time));
    }
  }
  return rows;
}

}  // namespace reference::daphnia
