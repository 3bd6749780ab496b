// Spreads a sweep's runs over threads and processes, and keeps what is finished.
#pragma once

#include "library/commands/sweep_runner.hpp"

namespace pspm::library {

/// Does the whole sweep and writes its table, or under MPI this rank's part in that.
void execute_sweep(const SweepRunner& runner, const PlotMaker& plot);

}  // namespace pspm::library
