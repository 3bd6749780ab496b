// A fish stock that is harvested and spawns at the end of each season (de Roos, Boukal & Persson
// 2006), optionally with an evolving length at maturation. Parameters and outputs keep the symbols
// of the model file. Units are g, mm, L and days within seasons.
#pragma once

#include <string_view>
#include <vector>

namespace reference::harvested_fish {

struct Parameters {
  double Y = 90;                                   // season length
  double r = 0.1;                                  // resource turnover
  double K = 0.003;                                // resource without fish
  double V = 1e9;                                  // habitat volume
  double w_b = 1.4e-3;                             // egg mass
  double l_c = 58.9, l_exp = 0.29;                 // length from mass
  double l_mat = 110;                              // maturation length
  double q_j = 0.74, q_a = 1;                      // target y/x of juveniles and adults
  double k_r = 0.5;                                // gonad to egg efficiency
  double alpha = 1, A_max = 2.14e5, x_opt = 28.7;  // attack rate
  double xi_1 = 3.8, xi_2 = -0.81;                 // handling time
  double rho_1 = 0.033, rho_2 = 0.77;              // maintenance
  double k_e = 0.61;                               // assimilation efficiency
  double mu_0 = 0.014;                             // background mortality
  double q_s = 0.2, s = 0.2, q_min = 0.01;         // starvation: threshold, rate, floor on y/x
  double h_max = 0, T = 120, h_slope = 0.15;       // harvest: most, midpoint, steepness
  double t_stop = 1e9;                             // no harvest after this time
  bool ricker = true;                              // recruits follow a Ricker curve
  double ricker_a = 0.01, ricker_b = 2e-9;
  double x_rec = 0.57, y_rec = 0.42;  // masses of a recruit
  double N_start = 1e6;               // first cohort
  double N_min = 1;                   // smaller cohorts are dropped
  bool evolving = false;              // the model harvested_fish_evolving
  double h2 = 0.3, cv = 0.05;         // heritability and spread of l_m
};

// "default", "fished" or "cyclic". Throws std::invalid_argument for any other name.
Parameters scenario(std::string_view name);

struct Individual {
  double x;    // irreversible mass
  double y;    // reversible mass
  double l_m;  // its maturation length: l_mat, unless that evolves
};

struct Rates {
  double x_growth;
  double y_growth;
  double mortality;
  double intake;
};

// The rates of an active fish. Those of an inert one are all 0.
Rates rates(const Parameters& p, const Individual& fish, double R);

struct Settings {
  double until = 9000;
  double every = 90;
  double rtol = 1e-8;
};

struct Row {
  double time;
  double R;
  double number;
  double biomass;
  double adults;
  double yield;
  double mean_l_mat;  // an output of the evolving variant only
};

// Rows at 0, every, 2 every, ... up to `until`. One at a season end shows the state after it.
std::vector<Row> simulate(const Parameters& p, const Settings& settings);

}  // namespace reference::harvested_fish
