// The speed baseline for niche_radiation as individuals: the scalar reference, printing CSV.
#include "reference/niche_radiation.hpp"

#include <cstdio>
#include <string>

int main(int argc, char** argv) {
  namespace model = reference::niche_radiation;
  if (argc != 6) {
    std::fputs("usage: niche_radiation R_JUV_MAX SEXUAL UNTIL EVERY SEED\n", stderr);
    return 2;
  }
  const auto result = model::simulate(
      {.R_juv_max = std::stod(argv[1]), .sexual = std::stoi(argv[2]) == 1},
      {.until = std::stod(argv[3]), .every = std::stod(argv[4]), .seed = std::stoull(argv[5])});
  std::puts("time,R_juv,biomass,birth_rate,individuals");
  for (const model::Row& row : result.rows) {
    std::printf("%.17g,%.17g,%.17g,%.17g,%.17g\n", row.time, row.R_juv, row.biomass, row.birth_rate,
                row.individuals);
  }
  return 0;
}
