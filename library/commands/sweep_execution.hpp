// Spreads a sweep's runs over threads and processes, and keeps what is finished.
#pragma once

#include "library/commands/sweep_runner.hpp"

namespace pspm::library {

constexpr Flag local{"--local", "", "Under mpirun or srun, do the whole sweep in this process"};
constexpr Flag resume_sweep{"--resume", "FILE",
                            "Go on with the unfinished sweep that was writing to this file"};

/// Does the whole sweep and delivers its table, or under MPI this rank's part in that.
void execute_sweep(const SweepRunner& runner, const PlotMaker& picture);

}  // namespace pspm::library
