// The list of engines. Each one's folder defines `Engine engine()` in its own namespace.
#include "runtime/engines/engine.hpp"

// clang-format off
#define PSPM_FOR_EACH_ENGINE(DO) \
  DO(ebt) \
  DO(ipm) \
  DO(ibm)
// clang-format on

#define PSPM_DECLARE(name) \
  namespace name {         \
  Engine engine();         \
  }
#define PSPM_CALL(name) name::engine(),

namespace pspm {

PSPM_FOR_EACH_ENGINE(PSPM_DECLARE)

const std::vector<Engine>& all_engines() {
  static const std::vector<Engine> engines{PSPM_FOR_EACH_ENGINE(PSPM_CALL)};
  return engines;
}

}  // namespace pspm
