// The speed baseline for cod_sprat: the scalar reference, printing CSV.
// SCENARIO is default, sprat_alone, partial_shift or complete_shift.
#include "reference/cod_sprat.hpp"

#include <cstdio>
#include <exception>
#include <string>

int main(int argc, char** argv) try {
  namespace model = reference::cod_sprat;
  if (argc != 5) {
    std::fputs("usage: cod_sprat SCENARIO UNTIL EVERY RTOL\n", stderr);
    return 2;
  }
  const model::Settings settings{
      .until = std::stod(argv[2]), .every = std::stod(argv[3]), .rtol = std::stod(argv[4])};
  const auto rows = model::simulate(model::scenario(argv[1]), settings);
  std::puts("time,Z_S,Z_C,B,sprat_biomass,cod_biomass,sprat_number,cod_number");
  for (const model::Row& row : rows) {
    std::printf("%.17g,%.17g,%.17g,%.17g,%.17g,%.17g,%.17g,%.17g\n", row.time, row.Z_S, row.Z_C,
                row.B, row.sprat_biomass, row.cod_biomass, row.sprat_number, row.cod_number);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "cod_sprat: %s\n", error.what());
  return 1;
}
