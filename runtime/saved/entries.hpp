// The entries of a state file that several engines have.
#pragma once

#include <cstdint>

#include "runtime/model/model.hpp"
#include "runtime/saved/snapshot.hpp"

namespace pspm {

/// The time and the states among `globals`, and how often each slot has been drawn.
void save_environment(const Model& model, std::span<const double> globals,
                      std::span<const std::uint64_t> draws, Snapshot& saved);
std::vector<double> restore_globals(const Model& model, const Snapshot& saved);
std::vector<std::uint64_t> restore_draws(const Model& model, const Snapshot& saved);

/// What the names of a population's entries start with.
std::string prefix_of(const Population& population);

/// The model's columns of a population, with room for `extra` ones after its temporaries. `age` is
/// the name of what the engine keeps in that column.
Columns restore_members(const Population& population, const std::string& age, std::size_t extra,
                        const Snapshot& saved);

}  // namespace pspm
