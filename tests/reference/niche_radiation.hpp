// The individual-based niche radiation model, written by hand as scalar code. It shares nothing
// with the product. After ten Brink & Seehausen 2022.
#pragma once

#include <cstdint>
#include <vector>

namespace reference::niche_radiation {

constexpr int niches = 6;

struct Parameters {
  double R_juv_max = 0.1;
  double volume = 1e5;
  double mut_rate = 0.02;
  double mut_sd = 0.1;
  double mut_rate_a = 0.001;
  double s_a = 0.05;
  bool sexual = false;
};

struct Settings {
  double until = 1000;
  double every = 10;
  std::uint64_t seed = 1;
};

struct Row {
  double time;
  double R_juv;
  double R[niches];
  double biomass;
  double birth_rate;
  double individuals;
};

struct Result {
  std::vector<Row> rows;
  std::vector<double> x;  // of everyone at the end
  std::vector<double> a;
};

Result simulate(const Parameters& parameters, const Settings& settings);

}  // namespace reference::niche_radiation
