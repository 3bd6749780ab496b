// The classes by which the analyses report a population's structure.
#pragma once

#include <cmath>
#include <vector>

namespace pspm {

namespace renewal {
struct Cohort;
}

/// Individuals that are alike: a span of ages, a cohort of one season, or a cell of a mesh.
struct StateClass {
  int population = 0;
  std::vector<double> variables = {};  // the population's states and traits
  int stage = 0;
  double age = NAN;        // a mesh has none
  double age_width = NAN;  // only a span of ages has one
};

StateClass class_of(const renewal::Cohort& cohort);

}  // namespace pspm
