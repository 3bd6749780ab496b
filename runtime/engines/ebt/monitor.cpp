#include "runtime/engines/ebt/monitor.hpp"

#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ebt {

using numerics::next_difference;

ZeroCrossingMonitor::ZeroCrossingMonitor(CohortState& state)
    : state_(state),
      kernel_(state.plan.model.graph->compile(state.plan.monitor)->bind(state.parameters)),
      scalars_(state.plan.monitor.scalars.size()),
      columns_(state.plan.monitor.columns.size()),
      pointers_(columns_.size()) {}

void ZeroCrossingMonitor::evaluate_guards(const TableView* views) {
  const Plan& plan = state_.plan;
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    const std::size_t size = padded(views[plan.monitor.columns[i].table].rows);
    if (size > columns_[i].size()) {
      columns_[i].resize(size);
      zeros_.resize(std::max(size, zeros_.size()));
      pointers_[i] = columns_[i].data();
    }
  }
  kernel_->run(state_.globals.data(), views, scalars_.data(), pointers_.data());
  sign_changes.clear();
  flagged.clear();
  const double none = 0;
  const double* scalar = scalars_.data();
  const double* const* column = pointers_.data();
  for (const auto& [table, set] : plan.switches) {
    const bool is_shared = table == no_table;
    const std::size_t rows = is_shared ? 1 : views[table].rows;
    const auto each_difference = [&](const double* held, const auto& note) {
      const double* found = is_shared ? scalar++ : *column++;
      for (std::size_t row = 0; (row = next_difference(found, held, row, rows)) < rows; ++row) {
        note(row, found[row]);
      }
    };
    const int own_table = table;
    each_difference(is_shared ? &none : zeros_.data(), [&](std::size_t row, double flags) {
      flagged.push_back({{own_table, row}, static_cast<unsigned>(flags)});
    });
    for (const Mode& mode : set.modes) {
      double* held = is_shared ? &state_.globals[mode.stored->index]
                               : views[table].columns[mode.stored->index];
      each_difference(held, [&](std::size_t row, double wanted) {
        sign_changes.push_back({{own_table, row}, &mode, held[row], wanted, held + row});
      });
    }
  }
}

void ZeroCrossingMonitor::evaluate_guards_in(std::span<const RowRange> rows) {
  const TableView* whole = state_.views();
  for (std::size_t table = 0; table < rows.size(); ++table) {
    parts_[table].resize(state_.tables[table].width());
    for (std::size_t column = 0; column < parts_[table].size(); ++column) {
      parts_[table][column] = whole[table].columns[column] + rows[table].first;
    }
    views_[table] = {parts_[table].data(), rows[table].count};
  }
  evaluate_guards(views_.data());
}

void ZeroCrossingMonitor::update() {
  for (const SignChange& each : sign_changes) {
    *each.place = each.wanted;
  }
}

// Switches read each other without cycles, so each round decides one more level.
void ZeroCrossingMonitor::update_modes() {
  for (evaluate_guards(); !sign_changes.empty(); evaluate_guards()) {
    update();
  }
}

}  // namespace pspm::ebt
