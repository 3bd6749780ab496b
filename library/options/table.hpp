// Every option of every command. The command line, its help, and the C, C++, R and Python
// interfaces all come from here. To add one, define it here, add it to `all_options` in table.cpp,
// and list it in the commands or methods that read it.
//
// A key may have another meaning in another command, and then has a second entry. In a help text,
// {key} or {key value} names another option.
#pragma once

#include "library/options/option.hpp"

namespace pspm::library {

const OptionList& all_options();

/// The first entry with this key. It throws std::logic_error if there is none.
const Option& option_with_key(std::string_view key);

/// The option's help, with option_name() for each option that it names.
std::string help_of(const Option& option);

namespace option {

constexpr Bounds not_negative{};
constexpr Bounds positive{.excludes_low = true};

// Every command with a model
constexpr auto set =
    AssignmentsOption("set", "NAME=VALUE", "Set a parameter; wins over {params}").repeatable();
constexpr FileOption params{"params", "FILE",
                            "Parameters from a table (name, value); wins over {scenario}"};
constexpr NameOption scenario{"scenario", "NAME",
                              "Use one of the model's sets of parameter values"};
constexpr ChoiceOption cpu{"cpu", "sse2|avx2|avx512",
                           "The vector instructions to use (the widest here)"};

// Where results go
constexpr auto output =
    FileOption("output", "FILE", "Write here; the file appears only when whole").with_letter("o");
constexpr ToggleOption json{"json", "", "Write the table as an array of JSON objects"};
constexpr FileOption against{"against", "FILE",
                             "Compare with a reference table; exit 4 if it differs"};
constexpr NumberOption within{"within", "RTOL",
                              "The relative difference that {against} allows (1e-6)", not_negative};
constexpr FileOption plot{"plot", "FILE", "Draw the result as .svg, .png or .pdf"};
constexpr TextOption panels{"panels", "NAME,NAME:log",
                            "Draw only these quantities, some on a log scale"};
constexpr auto structure =
    FileOption("structure", "FILE", "Write the populations' distributions as a long table")
        .with_optional_value();
constexpr ToggleOption verify{"verify", "",
                              "Repeat at finer accuracy, and say how many digits hold"};
constexpr FileOption record{
    "record", "FILE", "Write as JSON what it takes to repeat the result: version, model, settings"};

// Simulations
constexpr NameOption engine{"engine", "NAME", "The numerical method; by default the one that fits"};
constexpr NumberOption until{"until", "T", "The time of the last row", not_negative};
constexpr NumberOption every{"every", "DT", "The time between rows", positive};
constexpr WholeOption seed{"seed", "N", "Which random numbers to draw (1)"};
constexpr ToggleOption from_equilibrium{"from-equilibrium", "", "Start at an equilibrium"};
constexpr WholeOption equilibrium{"equilibrium", "N",
                                  "Start at the one in this row of 'equilibrium'"};
constexpr FileOption save{"save", "FILE", "Write the last state, for {resume}"};
constexpr FileOption resume{"resume", "FILE", "Go on from a saved state, with its parameters"};

// Cohorts
constexpr NumberOption rtol{"rtol", "X", "The relative error allowed in each step", positive};
constexpr NumberOption cohort_interval{
    "cohort-interval", "DT", "The longest time in which births join one cohort", positive};
constexpr WholeOption classes{
    "classes", "N", "The sub-cohorts that stand for one distribution (32)", {2, 10'000}};

// Integral projection
constexpr ChoiceOption kernel{
    "kernel", "cdf|midpoint",
    "Integrate a kernel over each bin (cdf), or take its density at midpoints"};
constexpr ChoiceOption edges{"edges", "keep|lose",
                             "Keep what leaves the domain in the edge bins (keep), or lose it"};

// Individuals
constexpr NumberOption size{"size", "S", "The individuals per unit density, for {engine ibm} (1)",
                            positive};
constexpr NumberOption step{"step", "DT", "The longest step of a run as individuals", positive};
constexpr WholeOption replicates{"replicates", "N",
                                 "Run this many times, with a column to tell which"};
constexpr WholeOption threads{
    "threads", "N", "Use at most this many; it does not change the result", {1, 1024}};
constexpr WholeOption max_individuals{
    "max-individuals", "N", "Stop with an error past this many (10000000)", {1, 1e9}};

// life and demography
constexpr NameOption population{"population", "NAME",
                                "Whose life to follow (the first population's)"};
constexpr auto hold =
    AssignmentsOption("at", "STATE=VALUE", "Hold an environment state here, not at its start")
        .repeatable();
constexpr ToggleOption sensitivity{"sensitivity", "",
                                   "A row for each parameter: its effect on lambda"};
constexpr ToggleOption matrix{"matrix", "",
                              "A row for each pair of bins: the kernel and its elasticity"};

// equilibrium and continue
constexpr ToggleOption no_stability{"no-stability", "",
                                    "Skip the eigenvalues, and the points they reveal"};
constexpr auto vary =
    RangeOption("vary", "NAME=FROM..TO", "The parameter to vary; give two for a plane")
        .repeatable();
constexpr NameOption singular{
    "singular", "NAME", "In a plane, add the singular strategies of one of its two parameters"};
constexpr WholeOption points{
    "points", "N", "Take steps of about 1/N of a range, or less (50)", {50, 10'000}};

// evolve
constexpr auto trait =
    RangeOption("trait", "NAME=FROM..TO", "A trait, or a parameter that individuals read")
        .repeatable();
constexpr NameOption trait_population{"population", "NAME",
                                      "Whose trait it is, if several have it"};
constexpr RangeOption vary_strategies{"vary", "NAME=FROM..TO",
                                      "Follow the singular strategies along a parameter"};
constexpr ToggleOption gradient{"gradient", "", "The selection gradient along the trait"};
constexpr ToggleOption pip{"pip", "", "The fitness of each mutant among each resident"};
constexpr WholeOption pip_points{
    "points", "N", "The number of trait values in {pip} (81)", {2, 1000}};
constexpr ToggleOption radiate{"radiate", "",
                               "Follow evolution through branchings and extinctions"};

// sweep
constexpr auto vary_sweep =
    SeriesOption("vary", "NAME=VALUES",
                 "FROM..TO:COUNT, the same with :log, or A,B,C; give several for a grid")
        .repeatable();
constexpr FileOption table{"table", "FILE",
                           "Run each row of a table that has parameters as columns"};
constexpr ChoiceOption command{"command", "run|demography|equilibrium", "What to repeat (run)"};
constexpr NumberOption transient{
    "transient", "T", "The time to leave out of each summary (half a run)", not_negative};
constexpr ToggleOption carry{"carry", "", "Start each run where the last one ended"};
constexpr ToggleOption both_ways{"both-ways", "", "Carry the state through the values, and back"};
constexpr NumberOption reseed{
    "reseed", "SHARE",
    "With {carry}: add this share of the start groups, so the extinct can return", not_negative};
constexpr ToggleOption local{"local", "",
                             "Under mpirun or srun, do the whole sweep in this process"};
constexpr FileOption resume_sweep{"resume", "FILE",
                                  "Go on with the unfinished sweep that was writing to this file"};

// check, rates and report
constexpr ChoiceOption emit{"emit", "ir|llvm|asm",
                            "Print the code made for the model's rates instead"};
constexpr auto at =
    AssignmentsOption("at", "NAME=VALUE,...",
                      "States, inputs, time or age; the rest are as at the start and at birth")
        .repeatable();
constexpr ChoiceOption format{"format", "markdown|latex",
                              "By default LaTeX for a .tex file, and else Markdown"};
constexpr ToggleOption standalone{"standalone", "",
                                  "A whole LaTeX document, rather than a part to \\input"};

// new and list
constexpr ChoiceOption kind{"kind", "continuous|seasonal|ipm",
                            "Which short model to start from (continuous)"};
constexpr TextOption from{"from", "MODEL", "Start from a copy of this shipped model instead"};
constexpr ToggleOption markdown{"markdown", "", "Write the standard library's reference page"};

}  // namespace option
}  // namespace pspm::library
