// Daphnia magna feeding on algae (Croll & de Roos 2022, Theoretical Ecology 15:95-113).
// Parameters and outputs keep the symbols of the model file.
#pragma once

#include <vector>

namespace reference::daphnia {

struct Parameters {
  double phi = 1;               // plasticity of growth
  double zeta = 1;              // feeding level that fixed growth presumes
  double kappa = 0.3;           // share of intake for growth and maintenance
  double l_b = 0.8;             // length at birth, mm
  double l_J = 2.5;             // length at maturation, mm
  double l_inf = 20 * kappa;    // final length, mm; follows kappa in Parameters{.kappa = ...} only
  double a_max = 70;            // maximum age, d
  double r_B = 0.15;            // von Bertalanffy growth rate
  double r_F = 0.00714;         // reproduction rate
  double mu_b = 0.03;           // background mortality
  double q_s = 0.2;             // scale of starvation mortality
  double I_max = 1.8;           // maximum intake per squared length
  double R_h = 0.14;            // half-saturation density of algae
  double nu = 0.5;              // renewal rate of algae
  double K = 0.5;               // density of algae without grazing
  double start_density = 0.01;  // newborns at time 0
};

struct Individual {
  double length;
  bool adult;
};

struct Rates {
  double growth;
  double fecundity;
  double mortality;
  double intake;
  bool starved;  // F_t <= 0: the individual dies at once
};

// Mortality has a pole at F_t = 0. It is exact down to F_t = 1e-6 mm, and capped below that.
Rates rates(const Parameters& p, const Individual& individual, double R);

// Closed forms for a life at constant food.
struct LifeHistory {
  double final_length;
  double maturation_age;   // infinite if l_J is out of reach
  double R0;               // expected offspring in a lifetime
  double lifetime_intake;  // expected
  double growth_rate;      // of the population; minus infinity if R0 is 0
};

// Both throw std::invalid_argument if individuals starve at this food density.
LifeHistory life_history(const Parameters& p, double R);
double length_at_age(const Parameters& p, double R, double age);

struct Equilibrium {
  double R;
  double birth_rate;
};

// R = K and no births if the population cannot persist.
Equilibrium equilibrium(const Parameters& p);

struct Settings {
  double until = 500;
  double every = 0.5;
  double rtol = 1e-8;
  double cohort_interval = 0.1;  // must be shorter than the juvenile period
};

struct Row {
  double time;
  double R;
  double juveniles;
  double adults;
  double birth_rate;
};

// Rows at 0, every, 2 every, ... up to `until`. R is second order in the cohort interval. A cohort
// matures and dies as a whole, so the other columns carry a first-order sawtooth.
std::vector<Row> simulate(const Parameters& p, const Settings& settings);

}  // namespace reference::daphnia
