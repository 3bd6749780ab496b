// The statements of event blocks among individuals: a share is a probability for each of them.
#pragma once

#include "runtime/engines/common/block_runner.hpp"
#include "runtime/engines/ibm/births.hpp"

namespace pspm::ibm {

class IndividualBlocks : public BlockRunner {
 public:
  IndividualBlocks(IndividualState& state, Births& births)
      : BlockRunner(state), state_(state), births_(births) {}

 private:
  double next_uniform(int slot) override;
  void assign(const Action& action, int table, const Rows& rows) override;
  void survive(int table, const Rows& rows, std::span<const double> shares) override;
  void spawn(const Action& action, int table, const Rows& rows,
             std::span<const double> counts) override;
  Rows split(const Action& action, int table, const Rows& rows,
             std::span<const double> shares) override;
  /// It tidies cohorts away, and an individual is never too few.
  void drop(int /*table*/, const Rows& /*rows*/, std::span<const double> /*least*/) override {}

  IndividualState& state_;
  Births& births_;
};

}  // namespace pspm::ibm
