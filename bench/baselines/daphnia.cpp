// The speed baseline for daphnia: the scalar reference, printing CSV.
#include "reference/daphnia.hpp"

#include <cstdio>
#include <exception>
#include <string>

int main(int argc, char** argv) try {
  namespace model = reference::daphnia;
  if (argc != 6) {
    std::fputs("usage: daphnia PHI UNTIL EVERY COHORT_INTERVAL RTOL\n", stderr);
    return 2;
  }
  const model::Parameters parameters{.phi = std::stod(argv[1])};
  const model::Settings settings{.until = std::stod(argv[2]),
                                 .every = std::stod(argv[3]),
                                 .rtol = std::stod(argv[5]),
                                 .cohort_interval = std::stod(argv[4])};
  const auto rows = model::simulate(parameters, settings);
  std::puts("time,R,juveniles,adults,birth_rate");
  for (const model::Row& row : rows) {
    std::printf("%.17g,%.17g,%.17g,%.17g,%.17g\n", row.time, row.R, row.juveniles, row.adults,
                row.birth_rate);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "daphnia: %s\n", error.what());
  return 1;
}
