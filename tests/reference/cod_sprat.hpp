// Baltic cod and sprat (van Leeuwen, Huss, Gardmark & de Roos 2014). Parameters and outputs keep
// the symbols of the model file. Units are g, cm, m and days within seasons.
#pragma once

#include <string_view>
#include <vector>

namespace reference::cod_sprat {

// The parameters that both species have. Sprat and Cod set those in which they differ.
struct Species {
  double lambda_1, lambda_2 = 0.33;  // length from standard mass
  double l_0, l_D, l_M;              // lengths: birth, mortality scale, maturation
  double a_J;                        // age at first feeding
  double q_J, q_A = 1.4;             // target condition of juveniles and adults
  double q_G, q_Y = 0.2;             // condition needed to spawn, and where starvation starts
  double theta_A, theta_F = 0.5;     // efficiencies: assimilation, gonad to egg
  double xi_1, xi_2;                 // digestion time
  double rho_1 = 0.03, rho_2 = 0.8;  // maintenance
  double mu_0, mu_Y = 0.2;           // background and starvation mortality
  double mu_E = 0.03, mu_J = 0.03;   // egg and size-dependent mortality
  double N_start, l_start;           // first cohort
};

struct Sprat : Species {
  Sprat();
  double A_hat = 150, l_opt = 20, alpha = 0.5;  // attack rate on zooplankton
};

struct Cod : Species {
  Cod();
  double chi_1 = 0.3, chi_2 = 1.8;                 // attack rate on zooplankton
  double psi_1 = 0.4, psi_2 = 0.6;                 // attack rate on benthos
  double gamma_1 = 1.6, gamma_2 = 0.6;             // attack rate on sprat
  double delta = 0.08, phi = 0.26, epsilon = 0.5;  // least, best, largest prey/predator length
  double l_B = 5, l_B50 = 10;                      // shift to benthos: start, halfway
  double l_P = 15, l_P50 = 20;                     // shift to sprat: start, halfway
  double shift = 0.5;                              // final share of time spent hunting
};

struct Parameters {
  double Y = 250, sigma = 200;  // season length, day of the spawning decision
  double depth = 50;            // volume per bottom area
  double beta = 0.1;            // resource turnover
  double K_P = 5, K_B = 15;     // zooplankton and benthos without fish
  double q_min = 0.01;          // floor on the condition in starvation mortality
  double N_min = 1e-12;         // smaller cohorts are dropped
  Sprat sprat{};
  Cod cod{};
};

// "default", "sprat_alone", "partial_shift" or "complete_shift". Throws std::invalid_argument for
// any other name.
Parameters scenario(std::string_view name);

struct Cohort {
  double N;  // density
  double age;
  double x;    // irreversible mass
  double y_f;  // fat
  double y_g;  // gonads
  bool spawner;
};

struct Resources {
  double Z_S;
  double Z_C;
  double B;
};

struct Community {
  Resources resources;
  std::vector<Cohort> sprat;
  std::vector<Cohort> cod;
};

// Per fish.
struct CohortRates {
  double x_growth = 0;
  double y_f_growth = 0;
  double y_g_growth = 0;
  double mortality = 0;  // predation included
  double predation = 0;
  double zooplankton_intake = 0;
  double benthos_intake = 0;
  double fish_intake = 0;
};

struct Rates {
  Resources resources;  // time derivatives
  std::vector<CohortRates> sprat;
  std::vector<CohortRates> cod;
};

Rates rates(const Parameters& p, const Community& community);

struct Settings {
  double until = 25000;
  double every = 250;
  double rtol = 1e-8;
};

struct Row {
  double time;
  double Z_S;
  double Z_C;
  double B;
  double sprat_biomass;
  double cod_biomass;
  double sprat_number;
  double cod_number;
};

// Rows at 0, every, 2 every, ... up to `until`. One at an event shows the state after it.
std::vector<Row> simulate(const Parameters& p, const Settings& settings);

}  // namespace reference::cod_sprat
