#include "runtime/engines/ibm/individual_blocks.hpp"

#include <algorithm>

#include "runtime/numerics/random.hpp"

namespace pspm::ibm {
namespace {

// In discrete time the low streams belong to the `next` lines, so events draw from here on.
constexpr std::uint64_t first_event_stream = 1U << 30U;

}  // namespace

double IndividualBlocks::next_uniform(int slot) {
  const std::uint64_t first_stream =
      state_.model.time == TimeKind::discrete ? first_event_stream : 0;
  return numerics::uniform_draw(state_.seed, state_.stream(first_stream + slot),
                                state_.counters.event_draws[slot]++);
}

void IndividualBlocks::assign(const Action& action, int table, const Rows& rows) {
  Columns& members = state_.table(table);
  state_.set(table, members, action.target, rows,
             state_.draws_for(action.assigned, table, members, rows));
  state_.compute_constants(table, members, rows);
}

Rows IndividualBlocks::split(const Action& /*action*/, int /*table*/, const Rows& rows,
                             std::span<const double> shares) {
  Rows chosen;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (state_.uniform() < shares[i]) {
      chosen.push_back(rows[i]);
    }
  }
  return chosen;
}

void IndividualBlocks::spawn(const Action& action, int table, const Rows& rows,
                             std::span<const double> counts) {
  const Layout& layout = state_.plan.layouts[table];
  const Source& source = *std::ranges::find(layout.spawns, &action.newborn, &Source::recipe);
  Columns& members = state_.table(table);
  std::fill_n(members[source.effort], members.rows(), 0.0);
  Rows ready;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::size_t row = rows[i];
    const bool females_bear_all = layout.is_sexual && !layout.is_buffered;
    members[source.effort][row] = counts[i];
    members[source.clock][row] +=
        counts[i] * (females_bear_all ? 2 * (1 - members[layout.male][row]) : 1);
    if (members[source.clock][row] >= 1) {
      ready.push_back(row);
    }
  }
  births_.reproduce(source, std::move(ready));
}

void IndividualBlocks::survive(int table, const Rows& rows, std::span<const double> shares) {
  Rows dead;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (state_.uniform() > shares[i]) {
      dead.push_back(rows[i]);
    }
  }
  state_.remove(table, dead);
}

}  // namespace pspm::ibm
