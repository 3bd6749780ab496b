#include "reference/cod_sprat.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string>

#include "reference/cod_sprat_rates.hpp"
#include "reference/integrator.hpp"

namespace reference::cod_sprat {
namespace {

// Gonads count as present from this share of x. The gap to 0, where they run out, keeps the solver
// from switching back and forth.
constexpr double least_gonads = 1e-9;

std::vector<Fish> classify(const Species& species, const std::vector<Cohort>& cohorts) {
  std::vector<Fish> result;
  for (const Cohort& cohort : cohorts) {
    const bool lean = cohort.y_f <= species.q_Y * cohort.x;
    result.push_back({cohort, cohort.age >= species.a_J, length_of(species, cohort) >= species.l_M,
                      cohort.spawner && lean && cohort.y_g > 0});
  }
  return result;
}

// The cohorts of one species, with everything that happens to them at an instant.
class Population {
 public:
  // The state vector holds N, x, y_f and y_g of each cohort.
  static constexpr std::size_t width = 4;

  Population(const Species& species, double drop_threshold, double start_age)
      : species_(species), drop_threshold_(drop_threshold), x_mature_(x_at(species.l_M)) {
    if (species.N_start > 0) {
      add_cohort(species.N_start, start_age, species.l_start);
    }
  }

  const std::vector<Fish>& cohorts() const { return cohorts_; }

  std::size_t slots() const { return width * cohorts_.size(); }

  void pack(Vector& state) const {
    for (const Fish& fish : cohorts_) {
      state.insert(state.end(), {fish.N, fish.x, fish.y_f, fish.y_g});
    }
  }

  void unpack(const double* state) {
    for (Fish& fish : cohorts_) {
      read(state, fish);
      state += width;
    }
  }

  void set_slopes(const std::vector<CohortRates>& all_rates, double* slope) const {
    for (std::size_t i = 0; i < cohorts_.size(); ++i, slope += width) {
      slope[0] = -all_rates[i].mortality * cohorts_[i].N;
      slope[1] = all_rates[i].x_growth;
      slope[2] = all_rates[i].y_f_growth;
      slope[3] = all_rates[i].y_g_growth;
    }
  }

  // Noise in N has to stay below the drop threshold. Fat and gonads can be 0: they count against x.
  void append_error_floors(Vector& floors) const {
    for (const Fish& fish : cohorts_) {
      floors.insert(floors.end(), {drop_threshold_, 0, fish.x, fish.x});
    }
  }

  // Reaches 0 when a cohort matures, or starts or stops burning gonads.
  double guard(const double* state) const {
    double closest = -1;
    for (Fish fish : cohorts_) {
      read(state, fish);
      closest = std::max({closest, maturation_guard(fish), gonad_guard(fish)});
      state += width;
    }
    return closest;
  }

  double time_to_first_feeding() const {
    double soonest = infinity;
    for (const Fish& fish : cohorts_) {
      soonest = fish.feeding ? soonest : std::min(soonest, species_.a_J - fish.age);
    }
    return soonest;
  }

  void pass_time(double from, double to) {
    for (Fish& fish : cohorts_) {
      fish.feeding = fish.feeding || has_reached(to, from + (species_.a_J - fish.age));
      fish.age += to - from;
      fish.mature = fish.mature || maturation_guard(fish) >= 0;
      switch_reserves(fish);
    }
  }

  void decide_spawning() {
    for (Fish& fish : cohorts_) {
      const double kept_fat = species_.q_G * fish.x;
      if (fish.mature && fish.y_f >= kept_fat) {
        fish.spawner = true;
        fish.y_g = fish.y_f - kept_fat;
        fish.y_f = kept_fat;
        switch_reserves(fish);
      }
    }
  }

  void end_season() {
    const double egg_mass = standard_mass_at(species_, species_.l_0);
    double eggs = 0;
    for (Fish& fish : cohorts_) {
      if (fish.N >= drop_threshold_) {
        eggs += fish.N * species_.theta_F * std::max(fish.y_g, 0.0) / egg_mass;
      }
      fish.y_g = 0;
      fish.spawner = false;
      fish.burns_gonads = false;
    }
    if (eggs > 0) {
      add_cohort(eggs, 0, species_.l_0);
    }
    std::erase_if(cohorts_, [&](const Fish& fish) { return fish.N < drop_threshold_; });
  }

  double number() const {
    double total = 0;
    for (const Fish& fish : cohorts_) {
      total += fish.N;
    }
    return total;
  }

  double biomass() const {
    double total = 0;
    for (const Fish& fish : cohorts_) {
      total += fish.N * body_mass(fish);
    }
    return total;
  }

 private:
  static void read(const double* state, Fish& fish) {
    fish.N = state[0];
    fish.x = state[1];
    fish.y_f = state[2];
    fish.y_g = state[3];
  }

  double x_at(double length) const {
    return standard_mass_at(species_, length) / (1 + species_.q_J);
  }

  void add_cohort(double density, double age, double length) {
    const double x = x_at(length);
    const Cohort cohort{density, age, x, species_.q_J * x, 0, false};
    cohorts_.push_back({cohort, age >= species_.a_J, x >= x_mature_, false});
  }

  double maturation_guard(const Fish& fish) const { return fish.mature ? -1 : fish.x - x_mature_; }

  // A spawner's fat never grows and its x never falls, so only empty gonads end the burning.
  double gonad_guard(const Fish& fish) const {
    if (!fish.spawner) {
      return -1;
    }
    if (fish.burns_gonads) {
      return -fish.y_g;
    }
    return std::min(species_.q_Y * fish.x - fish.y_f, fish.y_g - least_gonads * fish.x);
  }

  void switch_reserves(Fish& fish) const {
    if (gonad_guard(fish) >= 0) {
      fish.burns_gonads = !fish.burns_gonads;
      fish.y_g = std::max(fish.y_g, 0.0);
    }
  }

  Species species_;
  double drop_threshold_;
  double x_mature_;
  std::vector<Fish> cohorts_;
};

class Sea {
 public:
  Sea(const Parameters& p, double rtol)
      : food_web_(p),
        integrator_(rtol),
        resources_{p.K_P, p.K_P, p.K_B},
        sprat_(p.sprat, p.N_min, p.Y),
        cod_(p.cod, p.N_min, p.Y) {}

  void advance_to(double stop) {
    while (!has_reached(time_, stop)) {
      const double start = time_;
      const double wait = std::min(sprat_.time_to_first_feeding(), cod_.time_to_first_feeding());
      pack();
      time_ = integrator_.advance(*this, state_, start, std::min(stop, start + wait));
      unpack(state_);
      sprat_.pass_time(start, time_);
      cod_.pass_time(start, time_);
    }
  }

  void decide_spawning() {
    sprat_.decide_spawning();
    cod_.decide_spawning();
  }

  void end_season() {
    sprat_.end_season();
    cod_.end_season();
  }

  Row row(double time) const {
    return {time,           resources_.Z_S,  resources_.Z_C, resources_.B, sprat_.biomass(),
            cod_.biomass(), sprat_.number(), cod_.number()};
  }

  void operator()(const Vector& state, Vector& slope, double) {
    unpack(state);
    const Rates& now = food_web_.evaluate(resources_, sprat_.cohorts(), cod_.cohorts());
    slope[0] = resource_slope(resources_.Z_S, now.resources.Z_S);
    slope[1] = resource_slope(resources_.Z_C, now.resources.Z_C);
    slope[2] = resource_slope(resources_.B, now.resources.B);
    sprat_.set_slopes(now.sprat, slope.data() + first_sprat);
    cod_.set_slopes(now.cod, slope.data() + first_cod());
  }

  void error_floors(const Vector&, Vector& floors) const {
    floors.assign(first_sprat, 0);
    sprat_.append_error_floors(floors);
    cod_.append_error_floors(floors);
  }

  double guard(const Vector& state) const {
    return std::max(sprat_.guard(state.data() + first_sprat),
                    cod_.guard(state.data() + first_cod()));
  }

 private:
  // The state vector: the three resources, the sprat, the cod.
  static constexpr std::size_t first_sprat = 3;
  std::size_t first_cod() const { return first_sprat + sprat_.slots(); }

  void pack() {
    state_.assign({resources_.Z_S, resources_.Z_C, resources_.B});
    sprat_.pack(state_);
    cod_.pack(state_);
  }

  void unpack(const Vector& state) {
    resources_ = {state[0], state[1], state[2]};
    sprat_.unpack(state.data() + first_sprat);
    cod_.unpack(state.data() + first_cod());
  }

  FoodWeb food_web_;
  Integrator integrator_;
  Resources resources_;
  Population sprat_;
  Population cod_;
  Vector state_;
  double time_ = 0;
};

}  // namespace

Sprat::Sprat()
    : Species{.lambda_1 = 5.4,
              .l_0 = 0.44,
              .l_D = 4.30,
              .l_M = 9,
              .a_J = 14,
              .q_J = 0.9,
              .q_G = 0.9,
              .theta_A = 0.5,
              .xi_1 = 167.6,
              .xi_2 = -1.91,
              .mu_0 = 0.005,
              .N_start = 0.1,
              .l_start = 8} {}

Cod::Cod()
    : Species{.lambda_1 = 4.64,
              .l_0 = 0.39,
              .l_D = 3.68,
              .l_M = 30,
              .a_J = 22,
              .q_J = 0.7,
              .q_G = 0.7,
              .theta_A = 0.6,
              .xi_1 = 364.1,
              .xi_2 = -2.34,
              .mu_0 = 0.003,
              .N_start = 1e-4,
              .l_start = 12} {}

Parameters scenario(std::string_view name) {
  Parameters p;
  if (name == "sprat_alone") {
    p.cod.N_start = 0;
  } else if (name == "complete_shift") {
    p.cod.shift = 1;
  } else if (name != "default" && name != "partial_shift") {
    throw std::invalid_argument("unknown scenario '" + std::string(name) + "'");
  }
  return p;
}

Rates rates(const Parameters& p, const Community& community) {
  FoodWeb food_web(p);
  return food_web.evaluate(community.resources, classify(p.sprat, community.sprat),
                           classify(p.cod, community.cod));
}

std::vector<Row> simulate(const Parameters& p, const Settings& settings) {
  check_settings(settings);
  require(p.Y > 0 && p.sigma >= 0, "the season needs Y > 0 and sigma >= 0");
  Sea sea(p, settings.rtol);
  Schedule outputs(0, settings.every);
  Schedule decisions(p.sigma, p.Y);
  Schedule season_ends(p.Y, p.Y);
  std::vector<Row> rows;
  while (has_reached(settings.until, outputs.next())) {
    const double row_time = outputs.next();
    const double time = std::min({row_time, decisions.next(), season_ends.next()});
    sea.advance_to(time);
    if (decisions.take(time)) {
      sea.decide_spawning();
    }
    if (season_ends.take(time)) {
      sea.end_season();
    }
    if (outputs.take(time)) {
      rows.push_back(sea.row(row_time));
    }
  }
  return rows;
}

}  // namespace reference::cod_sprat
