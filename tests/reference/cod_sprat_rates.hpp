// The rate equations of cod_sprat, as its simulation uses them. Tests include cod_sprat.hpp.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "reference/cod_sprat.hpp"

namespace reference::cod_sprat {

// A cohort with its side of each jump in the rates, which stays fixed while the solver steps.
struct Fish : Cohort {
  bool feeding;
  bool mature;
  bool burns_gonads;  // rather than fat, whenever net production is negative
};

inline double standard_mass_at(const Species& species, double length) {
  return std::pow(length / species.lambda_1, 1 / species.lambda_2);
}

inline double body_mass(const Cohort& cohort) {
  return cohort.x + std::max(cohort.y_f + cohort.y_g, 0.0);
}

inline double standard_mass(const Species& species, const Cohort& cohort) {
  return (1 + species.q_J) * cohort.x;
}

inline double length_of(const Species& species, const Cohort& cohort) {
  return species.lambda_1 * std::pow(standard_mass(species, cohort), species.lambda_2);
}

inline double digestion_time(const Species& species, double length) {
  return species.xi_1 * std::pow(length, species.xi_2);
}

inline double saturated(double encounter, double digestion) {
  return encounter / (1 + digestion * encounter);
}

// Rises from 0 at `start` through 1/2 at `halfway` to 1, in three cubic pieces.
inline double smooth_step(double length, double start, double halfway) {
  const double f = std::clamp(1.5 * (length - start) / (halfway - start), 0.0, 3.0);
  if (f <= 1) {
    return f * f * f / 6;
  }
  if (f <= 2) {
    return 0.5 - 1.5 * f + 1.5 * f * f - f * f * f / 3;
  }
  return 1 - (3 - f) * (3 - f) * (3 - f) / 6;
}

inline double predation_window(const Cod& cod, double length_ratio) {
  return std::max(0.0, std::min((length_ratio - cod.delta) / (cod.phi - cod.delta),
                                (cod.epsilon - length_ratio) / (cod.epsilon - cod.phi)));
}

// Evaluates the rates of a whole community, and keeps its buffers from one call to the next.
class FoodWeb {
 public:
  explicit FoodWeb(const Parameters& p)
      : p_(p),
        sprat_optimal_mass_(standard_mass_at(p.sprat, p.sprat.l_opt)),
        sprat_mortality_mass_(standard_mass_at(p.sprat, p.sprat.l_D)),
        cod_mortality_mass_(standard_mass_at(p.cod, p.cod.l_D)) {}

  const Rates& evaluate(const Resources& resources, const std::vector<Fish>& sprat,
                        const std::vector<Fish>& cod) {
    rates_.resources = {p_.beta * (p_.K_P - resources.Z_S), p_.beta * (p_.K_P - resources.Z_C),
                        p_.beta * (p_.K_B - resources.B)};
    rates_.sprat.assign(sprat.size(), {});
    rates_.cod.assign(cod.size(), {});
    prey_.clear();
    for (std::size_t i = 0; i < sprat.size(); ++i) {
      if (sprat[i].feeding) {
        const double length = length_of(p_.sprat, sprat[i]);
        feed_sprat(sprat[i], length, resources.Z_S, rates_.sprat[i]);
        prey_.push_back({i, length, sprat[i].N * body_mass(sprat[i]), 0});
      }
    }
    for (std::size_t j = 0; j < cod.size(); ++j) {
      if (cod[j].feeding) {
        feed_cod(cod[j], resources, rates_.cod[j]);
      }
      grow_and_die(p_.cod, cod_mortality_mass_, cod[j], rates_.cod[j]);
    }
    for (std::size_t i = 0; i < sprat.size(); ++i) {
      grow_and_die(p_.sprat, sprat_mortality_mass_, sprat[i], rates_.sprat[i]);
    }
    return rates_;
  }

 private:
  struct Prey {
    std::size_t cohort;
    double length;
    double biomass;
    double attack_rate;  // of the cod cohort in hand
  };

  void feed_sprat(const Fish& fish, double length, double zooplankton, CohortRates& result) {
    const Sprat& sprat = p_.sprat;
    const double size = standard_mass(sprat, fish) / sprat_optimal_mass_;
    const double attack_rate = sprat.A_hat * std::pow(size * std::exp(1 - size), sprat.alpha);
    result.zooplankton_intake = saturated(attack_rate * zooplankton, digestion_time(sprat, length));
    rates_.resources.Z_S -= result.zooplankton_intake * fish.N;
  }

  void feed_cod(const Fish& fish, const Resources& resources, CohortRates& result) {
    const Cod& cod = p_.cod;
    const double length = length_of(cod, fish);
    const double digestion = digestion_time(cod, length);
    const double benthos = cod.psi_1 * std::pow(length, cod.psi_2) * resources.B;
    if (length < cod.l_P) {
      const double on_bottom = smooth_step(length, cod.l_B, cod.l_B50);
      const double zooplankton = cod.chi_1 * std::pow(length, cod.chi_2) * resources.Z_C;
      result.zooplankton_intake = (1 - on_bottom) * saturated(zooplankton, digestion);
      result.benthos_intake = on_bottom * saturated(benthos, digestion);
    } else {
      const double hunting = cod.shift * smooth_step(length, cod.l_P, cod.l_P50);
      const double sprat = encounter_sprat(length, hunting);
      const double searching = 1 / (1 + digestion * ((1 - hunting) * benthos + sprat));
      result.benthos_intake = (1 - hunting) * benthos * searching;
      result.fish_intake = sprat * searching;
      for (const Prey& prey : prey_) {
        rates_.sprat[prey.cohort].predation += prey.attack_rate * fish.N * searching;
      }
    }
    rates_.resources.Z_C -= result.zooplankton_intake * fish.N;
    rates_.resources.B -= p_.depth * result.benthos_intake * fish.N;
  }

  // The sprat mass that one cod meets in a day. Leaves its attack rates in prey_.
  double encounter_sprat(double length, double hunting) {
    const double best_rate = hunting * p_.cod.gamma_1 * std::pow(length, p_.cod.gamma_2);
    double encounter = 0;
    for (Prey& prey : prey_) {
      prey.attack_rate = best_rate * predation_window(p_.cod, prey.length / length);
      encounter += prey.attack_rate * prey.biomass;
    }
    return encounter;
  }

  // Completes `result`, whose intakes and predation are known.
  void grow_and_die(const Species& species, double mortality_mass, const Fish& fish,
                    CohortRates& result) const {
    const double small = std::exp(-standard_mass(species, fish) / mortality_mass);
    if (!fish.feeding) {
      result.mortality = species.mu_E * small;
      return;
    }
    const double condition = (fish.y_f + fish.y_g) / fish.x;
    const double starvation = std::max(species.q_Y / std::max(condition, p_.q_min) - 1, 0.0);
    result.mortality =
        species.mu_0 + species.mu_J * small + species.mu_Y * starvation + result.predation;

    const double intake = result.zooplankton_intake + result.benthos_intake + result.fish_intake;
    const double net =
        species.theta_A * intake - species.rho_1 * std::pow(body_mass(fish), species.rho_2);
    if (net > 0) {
      const double q = fish.mature ? species.q_A : species.q_J;
      const double fullness = std::clamp(condition / q, 0.0, 1.0);
      const double kappa = fullness * fullness / (1 + q);
      result.x_growth = kappa * net;
      (fish.spawner ? result.y_g_growth : result.y_f_growth) = (1 - kappa) * net;
    } else {
      (fish.burns_gonads ? result.y_g_growth : result.y_f_growth) = net;
    }
  }

  Parameters p_;
  double sprat_optimal_mass_;
  double sprat_mortality_mass_;
  double cod_mortality_mass_;
  std::vector<Prey> prey_;
  Rates rates_{};
};

}  // namespace reference::cod_sprat
