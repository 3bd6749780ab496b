// What happens to individuals at one instant, between two steps.
#pragma once

#include "runtime/engines/ibm/individual_blocks.hpp"

namespace pspm::ibm {

class IndividualEvents : public TableEventLoop {
 public:
  IndividualEvents(IndividualState& state, IndividualBlocks& blocks, Births& births);

  using TableEventLoop::process_events;

 private:
  void detect_events() override;
  bool admit_newborns() override { return births_.join(); }
  bool remove_dead() override;
  void require_decided() override;
  [[nodiscard]] const EventColumns& columns_of(int table) const override {
    return state_.plan.layouts[table];
  }

  IndividualState& state_;
  Births& births_;
  BoundTableKernel monitor_;
  std::vector<FlaggedRow> flagged_;
  Rows rows_;
};

}  // namespace pspm::ibm
