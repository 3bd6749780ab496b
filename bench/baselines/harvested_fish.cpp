// The speed baseline for harvested_fish: the scalar reference, printing CSV.
// SCENARIO is default, fished or cyclic; the prefix "evolving_" selects harvested_fish_evolving.
#include "reference/harvested_fish.hpp"

#include <cstdio>
#include <exception>
#include <string>
#include <string_view>

int main(int argc, char** argv) try {
  namespace model = reference::harvested_fish;
  if (argc != 5) {
    std::fputs("usage: harvested_fish [evolving_]SCENARIO UNTIL EVERY RTOL\n", stderr);
    return 2;
  }
  constexpr std::string_view prefix = "evolving_";
  const std::string_view name = argv[1];
  const bool evolving = name.starts_with(prefix);
  model::Parameters parameters = model::scenario(name.substr(evolving ? prefix.size() : 0));
  parameters.evolving = evolving;
  const model::Settings settings{
      .until = std::stod(argv[2]), .every = std::stod(argv[3]), .rtol = std::stod(argv[4])};
  const auto rows = model::simulate(parameters, settings);
  std::printf("time,R,number,biomass,adults,yield%s\n", evolving ? ",mean_l_mat" : "");
  for (const model::Row& row : rows) {
    std::printf("%.17g,%.17g,%.17g,%.17g,%.17g,%.17g", row.time, row.R, row.number, row.biomass,
                row.adults, row.yield);
    if (evolving) {
      std::printf(",%.17g", row.mean_l_mat);
    }
    std::putchar('\n');
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "harvested_fish: %s\n", error.what());
  return 1;
}
