// The flags that several commands share. One that belongs to a single command stands in its file.
#pragma once

#include "library/framework/arguments.hpp"

namespace pspm::library::flag {

constexpr Flag set{"--set", "NAME=VALUE", "Set a parameter; wins over --params", true};
constexpr Flag params{"--params", "FILE",
                      "Parameters from a table (name, value); wins over --scenario"};
constexpr Flag scenario{"--scenario", "NAME", "Use one of the model's sets of parameter values"};
constexpr Flag watch{"--watch", "", "Run again each time that one of its files is saved"};
constexpr Flag cpu{"--cpu", "sse2|avx2|avx512", "The vector instructions to use (the widest here)"};

constexpr Flag output{"-o,--output", "FILE", "Write here; the file appears only when whole"};
constexpr Flag json{"--json", "", "Write the table as an array of JSON objects"};
constexpr Flag against{"--against", "FILE", "Compare with a reference table; exit 4 if it differs"};
constexpr Flag within{"--within", "RTOL", "The relative difference that --against allows (1e-6)"};
constexpr Flag plot{"--plot", "FILE", "Draw the result as .svg, .png or .pdf"};
constexpr Flag panels{"--panels", "NAME,NAME:log",
                      "Draw only these quantities, some on a log scale"};
constexpr Flag structure{"--structure", "FILE",
                         "Write the populations' distributions as a long table"};
constexpr Flag verify{"--verify", "", "Repeat at finer accuracy, and say how many digits hold"};

constexpr Flag record{"--record", "FILE",
                      "Write as JSON what it takes to repeat the result: version, model, settings"};
constexpr Flag save{"--save", "FILE", "Write the last state, for --resume"};
constexpr Flag resume{"--resume", "FILE", "Go on from a saved state, with its parameters"};
constexpr Flag table{"--table", "FILE", "Run each row of a table that has parameters as columns"};

constexpr Flag from_equilibrium{"--from-equilibrium", "", "Start at an equilibrium"};
constexpr Flag equilibrium{"--equilibrium", "N", "Start at the one in this row of 'equilibrium'"};
constexpr Flag until{"--until", "T", "The time of the last row"};
constexpr Flag every{"--every", "DT", "The time between rows"};
constexpr Flag rtol{"--rtol", "X", "The relative error allowed in each step"};
constexpr Flag cohort_interval{"--cohort-interval", "DT",
                               "The longest time in which births join one cohort"};
constexpr Flag classes{"--classes", "N", "The sub-cohorts that stand for one distribution (32)"};
constexpr Flag replicates{"--replicates", "N", "Run this many times, with a column to tell which"};
constexpr Flag threads{"--threads", "N", "Use at most this many; it does not change the result"};
constexpr Flag seed{"--seed", "N", "Which random numbers to draw (1)"};
constexpr Flag engine{"--engine", "NAME", "The numerical method; by default the one that fits"};
constexpr Flag population{"--population", "NAME", "Whose life to follow (the first population's)"};
constexpr Flag hold{"--at", "STATE=VALUE", "Hold an environment state here, not at its start",
                    true};
constexpr Flag sensitivity{"--sensitivity", "", "A row for each parameter: its effect on lambda"};
constexpr Flag matrix{"--matrix", "", "A row for each pair of bins: the kernel and its elasticity"};
constexpr Flag kernel{"--kernel", "cdf|midpoint",
                      "Integrate a kernel over each bin (cdf), or take its density at midpoints"};
constexpr Flag edges{"--edges", "keep|lose",
                     "Keep what leaves the domain in the edge bins (keep), or lose it"};

}  // namespace pspm::library::flag
