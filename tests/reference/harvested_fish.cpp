#include "reference/harvested_fish.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string>

#include "reference/integrator.hpp"

namespace reference::harvested_fish {
namespace {

// An evolving year class is a normal distribution of l_m, sampled at 11 points.
constexpr int classes_per_side = 5;
constexpr double class_spacing = 0.4;

double length_at(const Parameters& p, double x) { return p.l_c * std::pow(x, p.l_exp); }

double body_mass(double x, double y) { return x + std::max(y, 0.0); }

double class_weight(int k) {
  const double z = class_spacing * k;
  return std::exp(-z * z / 2);
}

Rates rates_at(const Parameters& p, double x, double y, bool mature, double R) {
  const double relative_size = x / p.x_opt;
  const double attack = p.A_max * std::pow(relative_size * std::exp(1 - relative_size), p.alpha);
  const double handling = p.xi_1 * std::pow(x, p.xi_2);
  const double intake = attack * R / (1 + attack * handling * R);
  const double net = p.k_e * intake - p.rho_1 * std::pow(body_mass(x, y), p.rho_2);
  const double q = mature ? p.q_a : p.q_j;
  const double kappa = net > 0 ? std::max(y, 0.0) / ((1 + q) * q * x) : 0;
  const double starvation = p.s * std::max(p.q_s / std::max(y / x, p.q_min) - 1, 0.0);
  return {kappa * net, (1 - kappa) * net, p.mu_0 + starvation, intake};
}

struct Cohort {
  double number;
  double x;
  double y;
  double l_m;
  double breeding_value;
  double x_mature;  // x at the length l_m
  bool mature;
  bool inert;
};

struct Spawn {
  double eggs = 0;
  double summed_breeding_values = 0;
};

class Stock {
 public:
  Stock(const Parameters& p, double rtol) : p_(p), integrator_(rtol), resource_(p.K) {
    add_year_class(p.N_start, p.x_rec, p.y_rec, p.l_mat, false);
  }

  void advance_to(double stop) {
    while (!has_reached(time_, stop)) {
      pack();
      time_ = integrator_.advance(*this, state_, time_, stop);
      unpack();
    }
  }

  void end_season() {
    harvest();
    const Spawn spawned = spawn();
    for (Cohort& cohort : cohorts_) {
      cohort.inert = false;
    }
    if (spawned.eggs > 0) {
      recruit(spawned);
    }
    std::erase_if(cohorts_, [&](const Cohort& cohort) { return cohort.number < p_.N_min; });
  }

  Row row(double time) const {
    Row result{time, resource_, 0, 0, 0, yield_, 0};
    double summed_l_m = 0;
    for (const Cohort& cohort : cohorts_) {
      result.number += cohort.number;
      result.biomass += cohort.number * body_mass(cohort.x, cohort.y);
      result.adults += cohort.mature ? cohort.number : 0;
      summed_l_m += cohort.number * cohort.l_m;
    }
    result.mean_l_mat = result.number > 0 ? summed_l_m / result.number : 0;
    return result;
  }

  void operator()(const Vector& state, Vector& slope, double) const {
    const double R = state[resource_slot];
    double grazing = 0;
    for (std::size_t i = 0; i < cohorts_.size(); ++i) {
      const Rates each = cohorts_[i].inert
                             ? Rates{}
                             : rates_at(p_, state[x_of(i)], state[y_of(i)], cohorts_[i].mature, R);
      slope[number_of(i)] = -each.mortality * state[number_of(i)];
      slope[x_of(i)] = each.x_growth;
      slope[y_of(i)] = each.y_growth;
      grazing += each.intake * state[number_of(i)];
    }
    slope[resource_slot] = resource_slope(R, p_.r * (p_.K - R) - grazing / p_.V);
  }

  // Numbers matter down to the drop threshold. y can cross 0, so it counts against x.
  void error_floors(const Vector& state, Vector& floors) const {
    floors[resource_slot] = 0;
    for (std::size_t i = 0; i < cohorts_.size(); ++i) {
      floors[number_of(i)] = p_.N_min;
      floors[x_of(i)] = 0;
      floors[y_of(i)] = state[x_of(i)];
    }
  }

  // Reaches 0 when a cohort matures. That is for good, since x never falls.
  double guard(const Vector& state) const {
    double closest = -1;
    for (std::size_t i = 0; i < cohorts_.size(); ++i) {
      if (!cohorts_[i].mature) {
        closest = std::max(closest, state[x_of(i)] - cohorts_[i].x_mature);
      }
    }
    return closest;
  }

 private:
  // The state vector: R, then the number, x and y of each cohort.
  static constexpr std::size_t resource_slot = 0;
  static std::size_t number_of(std::size_t cohort) { return 1 + 3 * cohort; }
  static std::size_t x_of(std::size_t cohort) { return number_of(cohort) + 1; }
  static std::size_t y_of(std::size_t cohort) { return number_of(cohort) + 2; }

  void pack() {
    state_.assign({resource_});
    for (const Cohort& cohort : cohorts_) {
      state_.insert(state_.end(), {cohort.number, cohort.x, cohort.y});
    }
  }

  void unpack() {
    resource_ = state_[resource_slot];
    for (std::size_t i = 0; i < cohorts_.size(); ++i) {
      Cohort& cohort = cohorts_[i];
      cohort.number = state_[number_of(i)];
      cohort.x = state_[x_of(i)];
      cohort.y = state_[y_of(i)];
      cohort.mature = cohort.mature || cohort.x >= cohort.x_mature;
    }
  }

  void harvest() {
    yield_ = 0;
    if (!has_reached(p_.t_stop, time_)) {
      return;
    }
    for (Cohort& cohort : cohorts_) {
      if (!cohort.inert) {
        const double shortfall = p_.T - length_at(p_, cohort.x);
        const double caught = p_.h_max / (1 + std::exp(p_.h_slope * shortfall));
        yield_ += caught * cohort.number * body_mass(cohort.x, cohort.y);
        cohort.number *= 1 - caught;
      }
    }
  }

  Spawn spawn() {
    Spawn result;
    for (Cohort& cohort : cohorts_) {
      const double gonads = cohort.y - p_.q_j * cohort.x;
      if (!cohort.inert && cohort.mature && gonads > 0) {
        const double eggs = cohort.number * p_.k_r * gonads / p_.w_b;
        result.eggs += eggs;
        result.summed_breeding_values += eggs * cohort.breeding_value;
        cohort.y = p_.q_j * cohort.x;
      }
    }
    return result;
  }

  void recruit(const Spawn& spawned) {
    const double mean_l_m = p_.evolving ? spawned.summed_breeding_values / spawned.eggs : p_.l_mat;
    if (p_.ricker) {
      const double recruits = p_.ricker_a * spawned.eggs * std::exp(-p_.ricker_b * spawned.eggs);
      add_year_class(recruits, p_.x_rec, p_.y_rec, mean_l_m, true);
    } else {
      const double x = p_.w_b / (1 + p_.q_j);
      add_year_class(spawned.eggs, x, p_.q_j * x, mean_l_m, false);
    }
  }

  void add_year_class(double number, double x, double y, double mean_l_m, bool inert) {
    const int reach = p_.evolving ? classes_per_side : 0;
    double total_weight = 0;
    for (int k = -reach; k <= reach; ++k) {
      total_weight += class_weight(k);
    }
    for (int k = -reach; k <= reach; ++k) {
      const double l_m = mean_l_m * (1 + p_.cv * class_spacing * k);
      const double x_mature = std::pow(l_m / p_.l_c, 1 / p_.l_exp);
      cohorts_.push_back({.number = number * class_weight(k) / total_weight,
                          .x = x,
                          .y = y,
                          .l_m = l_m,
                          .breeding_value = mean_l_m + p_.h2 * (l_m - mean_l_m),
                          .x_mature = x_mature,
                          .mature = x >= x_mature,
                          .inert = inert});
    }
  }

  Parameters p_;
  Integrator integrator_;
  std::vector<Cohort> cohorts_;
  Vector state_;
  double resource_;
  double yield_ = 0;
  double time_ = 0;
};

}  // namespace

Parameters scenario(std::string_view name) {
  if (name == "default") {
    return {};
  }
  if (name == "fished") {
    return {.h_max = 0.6};
  }
  if (name == "cyclic") {
    return {.Y = 120, .K = 0.01, .alpha = 0.6, .A_max = 1.5e5, .mu_0 = 0.02, .ricker = false};
  }
  throw std::invalid_argument("unknown scenario '" + std::string(name) + "'");
}

Rates rates(const Parameters& p, const Individual& fish, double R) {
  return rates_at(p, fish.x, fish.y, length_at(p, fish.x) > fish.l_m, R);
}

std::vector<Row> simulate(const Parameters& p, const Settings& settings) {
  check_settings(settings);
  require(p.Y > 0, "the season length Y must be > 0");
  Stock stock(p, settings.rtol);
  Schedule outputs(0, settings.every);
  Schedule season_ends(p.Y, p.Y);
  std::vector<Row> rows;
  while (has_reached(settings.until, outputs.next())) {
    const double row_time = outputs.next();
    const double time = std::min(row_time, season_ends.next());
    stock.advance_to(time);
    if (season_ends.take(time)) {
      stock.end_season();
    }
    if (outputs.take(time)) {
      rows.push_back(stock.row(row_time));
    }
  }
  return rows;
}

}  // namespace reference::harvested_fish
