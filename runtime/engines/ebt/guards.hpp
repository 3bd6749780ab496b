// The values of the switches' guards on a step's dense output.
#pragma once

#include <bit>
#include <optional>

#include "runtime/engines/ebt/equations.hpp"
#include "runtime/engines/ebt/monitor.hpp"
#include "runtime/numerics/ode/integrator.hpp"

namespace pspm::ebt {

class Guards {
 public:
  Guards(CohortState& state, CohortEquations& equations, numerics::Integrator& integrator);

  /// The caller calls this after each step.
  void forget() {
    all_rows_at_ = {};
    focus_.reset();
  }

  /// `plain` is the guard without its clearance, which is quicker.
  enum class Wanted { plain, value, depth_too };

  /// Evaluates the guard of a switch, by its number, in one row. This binds another state.
  double at(Row who, std::size_t number, double fraction, Wanted wanted = Wanted::depth_too);

  /// Whether the guard last evaluated has passed zero by more than the tolerance. One that has not
  /// flips where the step ends, so noise about a threshold on which a state rests costs nothing.
  [[nodiscard]] bool is_deep() const;

  /// How far from 0 that guard may be and still tie. Both need `depth_too`.
  [[nodiscard]] double slack() const { return values_[2]; }

 private:
  struct Guard {
    const Switch* own;
    GuardFormulas formulas;
    bool reads_others;
    std::array<std::unique_ptr<Evaluator>, 3> kernels = {};  // by what is wanted
  };

  Evaluator& kernel_of(int table, Guard& guard, Wanted wanted);
  void evaluate_alone(Row who, Guard& guard, double fraction, Wanted wanted);
  void evaluate_among_others(Row who, Guard& guard, double fraction, Wanted wanted);
  void view_one_row(Row who);

  CohortState& state_;
  CohortEquations& equations_;
  numerics::Integrator& integrator_;
  std::vector<std::vector<Guard>> guards_;  // by table, from no_table on
  Vector probe_;
  std::optional<Row> focus_;  // whose `components_` and `views_` these are
  std::vector<std::size_t> components_;
  std::array<double, 3> values_{};  // the last guard, the depth to which it is shallow, its slack
  Columns all_rows_{3};
  std::pair<const Switch*, double> all_rows_at_;
  std::vector<double*> inputs_;
  std::vector<TableView> views_{state_.tables.size()};
};

/// Calls `visit(number, was_on)` for each switch of a mode whose guard has changed sign.
template <class Visit>
void for_each_flip(const ZeroCrossingMonitor::SignChange& change, const Visit& visit) {
  if (change.mode->kind != Mode::Kind::switches) {
    return;
  }
  const auto held = std::bit_cast<std::uint64_t>(change.held);
  for (auto changed = held ^ std::bit_cast<std::uint64_t>(change.wanted); changed != 0;
       changed &= changed - 1) {
    const auto bit = static_cast<unsigned>(std::countr_zero(changed));
    visit(change.mode->first_switch + bit, ((held >> bit) & 1U) != 0);
  }
}

}  // namespace pspm::ebt
