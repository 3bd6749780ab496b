#include "runtime/ebt/guards.hpp"

#include <algorithm>
#include <cmath>

namespace pspm::ebt {

Evaluator& Guards::kernel_of(int table, const numerics::Switch& own, Wanted wanted) {
  auto& kernel = kernels_[{&own, wanted}];
  if (!kernel) {
    KernelSpec spec{"guard"};
    for (const Expr part : {own.guard, wanted == Wanted::depth_too ? own.magnitude : own.guard}) {
      table == no_table ? spec.scalars.push_back(part) : spec.columns.push_back({table, part});
    }
    kernel = community_.plan.model.graph->compile(spec)->bind(community_.parameters);
  }
  return *kernel;
}

void Guards::view_one_row(Row who) {
  std::copy_n(community_.views(), views_.size(), views_.begin());
  if (who.table != no_table) {
    inputs_.resize(community_.tables[who.table].width());
    for (std::size_t column = 0; column < inputs_.size(); ++column) {
      inputs_[column] = views_[who.table].columns[column] + who.row;
    }
    views_[who.table] = {inputs_.data(), 1};
  }
}

// Where a guard reads no sum, only the one row is interpolated and evaluated.
double Guards::at(Row who, std::size_t number, double fraction, Wanted wanted) {
  last_ = &community_.plan.switches.at(who.table).switches[number];
  const bool reads_others = ((last_->guard->reads | last_->magnitude->reads) & reads_sums) != 0;
  const bool by_column = reads_others && who.table != no_table;
  if (!by_column || all_rows_at_ != std::pair(last_, fraction)) {
    components_.clear();
    if (!reads_others) {
      equations_.components_of(who, components_);
    }
    integrator_.interpolate(fraction, probe_, components_);
    equations_.show(integrator_.time_at(fraction), probe_);
    Evaluator& kernel = kernel_of(who.table, *last_, by_column ? Wanted::depth_too : wanted);
    if (by_column) {
      all_rows_.resize(community_.tables[who.table].rows());
      all_rows_at_ = {last_, fraction};
      kernel.run(community_.globals.data(), community_.views(), nullptr, all_rows_.view().columns);
    } else {
      view_one_row(who);
      kernel.run(community_.globals.data(), views_.data(), values_.data(),
                 std::array{values_.data(), &values_[1]}.data());
    }
  }
  if (by_column) {
    values_ = {all_rows_[0][who.row], all_rows_[1][who.row]};
  }
  return values_[0];
}

bool Guards::is_deep() const {
  const double band =
      last_->is_landmark ? numerics::shallow_overshoot : 2 * community_.options.rtol.value_or(0);
  return std::isnan(values_[0]) || std::abs(values_[0]) > band * values_[1];
}

}  // namespace pspm::ebt
