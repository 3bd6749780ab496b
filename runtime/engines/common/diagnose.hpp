// Errors at run time, in the modeller's terms: the line, the time and the individual.
#pragma once

#include "runtime/engines/common/state.hpp"

namespace pspm {

/// Whose value is at fault: a row, or with no table, the environment.
struct Row {
  int table = no_table;
  std::size_t row = 0;
};

/// "at time 2, for ..." with the individual's states and the environment's.
std::string circumstances(SimulationState& state, Row who);

enum class ValidRange : std::uint8_t { any, finite, not_negative, fraction };

/// Throws an error that names the formula, or the part of it that made a NaN, unless `value` is
/// in range. `what` is as in "the mortality".
void require(ValidRange range, double value, const Formula& formula, std::string_view what,
             SimulationState& state, Row who);

/// Checks the rates and conditions of the environment and of all living individuals.
void check_rates(SimulationState& state, ValidRange range_of_rates = ValidRange::finite);
void check_conditions(SimulationState& state);

/// Throws if the events of one instant have gone round too often.
void require_few_rounds(int round, const Location& last_block, SimulationState& state);

}  // namespace pspm
