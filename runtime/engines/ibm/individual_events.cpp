#include "runtime/engines/ibm/individual_events.hpp"

namespace pspm::ibm {

IndividualEvents::IndividualEvents(IndividualState& state, IndividualBlocks& blocks, Births& births)
    : TableEventLoop(state, blocks, state.plan.triggers, flagged_),
      state_(state),
      births_(births),
      monitor_(state, state.plan.monitor) {}

void IndividualEvents::detect_events() {
  monitor_.run();
  flagged_.clear();
  if (monitor_.scalars[0] != 0) {
    flagged_.push_back({{}, static_cast<unsigned>(monitor_.scalars[0])});
  }
  for (int table = 0; table < state_.plan.tables(); ++table) {
    monitor_.find_flagged(table, rows_);
    const double* flags = state_.table(table)[state_.plan.layouts[table].flag];
    for (const std::size_t row : rows_) {
      flagged_.push_back({{table, row}, static_cast<unsigned>(flags[row])});
    }
  }
}

bool IndividualEvents::remove_dead() {
  for (int table = 0; table < state_.plan.tables(); ++table) {
    state_.remove(table, flagged_with(table, dies));
  }
  return any_flagged_with(dies);
}

void IndividualEvents::require_decided() {
  if (any_flagged_with(is_suspect)) {
    check_conditions(state_);
  }
}

}  // namespace pspm::ibm
