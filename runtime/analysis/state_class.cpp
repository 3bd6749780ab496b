#include "runtime/analysis/state_class.hpp"

#include "runtime/engines/renewal/census.hpp"

namespace pspm {

StateClass class_of(const renewal::Cohort& cohort) {
  return {cohort.population,
          {cohort.state.begin() + renewal::age_state + 1, cohort.state.end()},
          static_cast<int>(cohort.stage),
          cohort.state[renewal::age_state],
          cohort.width};
}

}  // namespace pspm
