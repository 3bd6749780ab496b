// Errors at run time, in the modeller's terms: the line, the time and the individual.
#pragma once

#include "runtime/engines/common/state.hpp"

namespace pspm {

/// "at time 2, for ..." with the individual's states and the environment's.
std::string circumstances(SimulationState& state, Row who);

enum class ValidRange : std::uint8_t { any, finite, not_negative, fraction };

/// Throws an error that names the formula, or the part of it that made a NaN, unless `value` is
/// in range. `what` is as in "the mortality".
void require(ValidRange range, double value, const Formula& formula, std::string_view what,
             SimulationState& state, Row who);

/// The error for a NaN that arose at `where`. `what` is as above, and `when` as from
/// `circumstances`.
Error not_a_number(const Location& where, std::string_view what, const std::string& when);

/// Checks the rates and conditions of the environment and of all living individuals.
void check_rates(SimulationState& state, ValidRange range_of_rates = ValidRange::finite);
void check_conditions(SimulationState& state);

}  // namespace pspm
