// Fills in the options that the user left out, and checks them.
#pragma once

#include "runtime/engines/ebt/ebt.hpp"

namespace pspm::ebt {

Options complete(const Model& model, std::span<const double> parameters, Options options,
                 std::vector<Diagnostic>& warnings);

void require_continuous_time(const Model& model);

}  // namespace pspm::ebt
