// The bulb mite's projection matrix, dense and written out by hand from its equations.
// Smallegange, Caswell, Toorians & de Roos 2017.
#pragma once

#include <vector>

namespace reference::bulb_mite {

struct Parameters {
  double L_b = 0.166;
  double L_m = 1.008;
  double R_m = 32;
  double mu = 0.03;
  double kappa = 0.082;
  double c_p = 0.539;
  double EY = 0.95;
  double sigma_Y = 0.3;
  bool shrink = true;
  int bins = 200;
  double L_lo = 0.15;
  double L_hi = 1.1088;
};

struct Demography {
  double lambda = 0;
  double R0 = 0;
  double life_expectancy = 0;
  std::vector<double> stable;  // sums to 1
  std::vector<double> value;   // averages 1 over the stable distribution
};

Demography demography(const Parameters& parameters);

/// Lambda alone, from so many steps of power iteration.
double growth_factor(const Parameters& parameters, int steps);

struct Census {
  double X;
  double juveniles;
  double adults;
};

/// The resource model at times 0 to `steps`.
std::vector<Census> with_resource(double I_max, double rho, int steps);

}  // namespace reference::bulb_mite
