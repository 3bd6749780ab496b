// The statements of event blocks among cohorts: a share of a cohort becomes a cohort of its own.
#pragma once

#include <map>
#include <optional>

#include "runtime/engines/common/block_runner.hpp"
#include "runtime/engines/ebt/newborn_classes.hpp"

namespace pspm::ebt {

class CohortBlocks : public BlockRunner {
 public:
  explicit CohortBlocks(CohortState& state) : BlockRunner(state), state_(state) {}

  /// Queues the model's start groups as newborns, at a share of their densities.
  void add_start_groups(double share = 1);

  /// Lets the queued newborns join, and merges after draws. Returns whether anything changed.
  bool admit_newborns();

  /// A strict condition comes true a tolerance after its threshold, and each generation would add
  /// that much again until a tie broke. So what the coming instant sets counts from `delay` ago.
  void set_delay(double delay);
  [[nodiscard]] double delay() const { return delay_; }

  /// Ends the instant, and moves the states that it has set on by the delay.
  void make_up_delay();

  /// If set, `spawn` makes no newborns, and adds their number to this global.
  std::optional<int> offspring_slot;

 private:
  double next_uniform(int slot) override;
  void assign(const Action& action, int table, const Rows& rows) override;
  void survive(int table, const Rows& rows, std::span<const double> shares) override;
  void spawn(const Action& action, int table, const Rows& rows,
             std::span<const double> counts) override;
  Rows split(const Action& action, int table, const Rows& rows,
             std::span<const double> shares) override;
  void drop(int table, const Rows& rows, std::span<const double> least_densities) override;
  std::size_t take_share(int table, std::size_t row, double share);
  void mark_late(int table, std::size_t row, std::uint64_t bits);

  CohortState& state_;
  double delay_ = 0;
  bool has_late_states_ = false;
  std::vector<std::pair<int, Columns>> newborns_;
  std::map<int, Location> spread_;  // the populations that draws have multiplied
};

}  // namespace pspm::ebt
