// The speed baseline for both mite models: the dense reference, printing CSV.
#include "reference/bulb_mite.hpp"

#include <cstdio>
#include <cstdlib>
#include <string_view>

int main(int argc, char** argv) {
  namespace model = reference::bulb_mite;
  const std::string_view job = argc > 1 ? argv[1] : "";
  if (job == "lambda" && argc == 4 && std::atoi(argv[2]) > 0) {
    std::printf("lambda\n%.17g\n",
                model::growth_factor({.bins = std::atoi(argv[2])}, std::atoi(argv[3])));
    return 0;
  }
  if (job == "resource" && argc == 3) {
    std::puts("X,juveniles,adults");
    for (const auto& [X, juveniles, adults] : model::with_resource(0.1, 0.1, std::atoi(argv[2]))) {
      std::printf("%.17g,%.17g,%.17g\n", X, juveniles, adults);
    }
    return 0;
  }
  std::fputs("usage: bulb_mite lambda BINS STEPS | resource STEPS\n", stderr);
  return 2;
}
