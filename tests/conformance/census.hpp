// A plain reading of the manual's rules for an instant, in whole ticks. It shares no code with the
// product.
#pragma once

#include <vector>

#include "conformance/event_model.hpp"

namespace pspm::conformance {

/// A state at birth. `phase` is the tick of the season.
struct BirthState {
  int species = 0, phase = 0;

  bool operator==(const BirthState&) const = default;
};

/// Offspring or movers, either at once or at a rate that falls with survival during one tick.
struct Contribution {
  BirthState to;
  bool is_birth = true, is_rate = false;
  int age = 0;
  double amount = 0, hazard = 0;
};

struct LifeTable {
  std::vector<Contribution> contributions;
  double expectancy = 0;
  int length = 0;       // in ticks
  double survival = 0;  // at that age; 0 unless the table is cut off
};

/// Thrown if blocks set each other off without end.
struct EndlessInstant {};

/// One life at full food. A `founder` is there at time 0, so that the blocks of that time apply.
LifeTable life_table(const EventModel& model, BirthState state, bool founder);

/// The total density at each tick, and also midway if `midway`. It leaves out births and moves at
/// a rate, and the resource.
std::vector<double> total_densities(const EventModel& model, int ticks, bool midway);

}  // namespace pspm::conformance
