#include "runtime/engines/ebt/guards.hpp"

#include <algorithm>
#include <cmath>

namespace pspm::ebt {
namespace {

// A guard within this many tolerances of 0 may be there by the error of the step alone.
constexpr double shallow_tolerances = 2;

}  // namespace

Guards::Guards(CohortState& state, CohortEquations& equations, numerics::Integrator& integrator)
    : state_(state), equations_(equations), integrator_(integrator) {
  for (const auto& [table, set] : state.plan.switches) {
    auto& of_table = guards_.emplace_back();
    for (const Switch& own : set.switches) {
      of_table.push_back({&own, state.plan.guards.at(table)[of_table.size()],
                          ((own.guard->reads | own.magnitude->reads) & reads_sums) != 0});
    }
  }
}

Evaluator& Guards::kernel_of(int table, Guard& guard, Wanted wanted) {
  const Switch& own = *guard.own;
  auto& kernel = guard.kernels[static_cast<std::size_t>(wanted)];
  if (!kernel) {
    KernelSpec spec{"guard"};
    const auto [zero_crossing, slack] = guard.formulas;
    const Expr value = wanted == Wanted::plain ? own.guard : zero_crossing;
    const double band = own.is_breakpoint ? shallow_overshoot
                                          : shallow_tolerances * state_.options.rtol.value_or(0);
    const std::array parts{value, band * own.magnitude + slack, slack};
    for (const Expr part : std::span(parts).first(wanted == Wanted::depth_too ? parts.size() : 1)) {
      table == no_table ? spec.scalars.push_back(part) : spec.columns.push_back({table, part});
    }
    kernel = state_.plan.model.graph->compile(spec)->bind(state_.parameters);
  }
  return *kernel;
}

void Guards::view_one_row(Row who) {
  std::copy_n(state_.views(), views_.size(), views_.begin());
  if (who.table != no_table) {
    inputs_.resize(state_.tables[who.table].width());
    for (std::size_t column = 0; column < inputs_.size(); ++column) {
      inputs_[column] = views_[who.table].columns[column] + who.row;
    }
    views_[who.table] = {inputs_.data(), 1};
  }
}

// Where a guard reads no sum, only the one row is interpolated and evaluated.
void Guards::evaluate_alone(Row who, Guard& guard, double fraction, Wanted wanted) {
  const bool is_new = !focus_ || focus_->table != who.table || focus_->row != who.row;
  if (is_new) {
    equations_.components_of(who, components_);
  }
  integrator_.interpolate(fraction, probe_, components_);
  if (who.table != no_table &&
      state_.tables[who.table][state_.plan.layouts[who.table].boundary_number][who.row] != 0) {
    equations_.bind_state(integrator_.time_at(fraction), probe_);
  } else {
    equations_.bind_closed(integrator_.time_at(fraction), probe_);
  }
  if (is_new) {
    view_one_row(who);
    focus_ = who;
  }
  kernel_of(who.table, guard, wanted)
      .run(state_.globals.data(), views_.data(), values_.data(),
           std::array{values_.data(), &values_[1], &values_[2]}.data());
}

void Guards::evaluate_among_others(Row who, Guard& guard, double fraction, Wanted wanted) {
  const bool is_shared = who.table == no_table;
  if (is_shared || all_rows_at_ != std::pair(guard.own, fraction)) {
    integrator_.interpolate(fraction, probe_);
    equations_.bind_state(integrator_.time_at(fraction), probe_);
    if (!is_shared) {
      all_rows_.resize(state_.tables[who.table].rows());
      all_rows_at_ = {guard.own, fraction};
    }
    kernel_of(who.table, guard, is_shared ? wanted : Wanted::depth_too)
        .run(state_.globals.data(), state_.views(), values_.data(), all_rows_.view().columns);
  }
  if (!is_shared) {
    values_ = {all_rows_[0][who.row], all_rows_[1][who.row], all_rows_[2][who.row]};
  }
}

double Guards::at(Row who, std::size_t number, double fraction, Wanted wanted) {
  Guard& guard = guards_[who.table - no_table][number];
  if (guard.reads_others) {
    evaluate_among_others(who, guard, fraction, wanted);
  } else {
    evaluate_alone(who, guard, fraction, wanted);
  }
  return values_[0];
}

bool Guards::is_deep() const { return std::isnan(values_[0]) || std::abs(values_[0]) > values_[1]; }

}  // namespace pspm::ebt
