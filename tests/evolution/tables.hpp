// Runs the analyses of evolution, and reads their tables.
#pragma once

#include "equilibrium/tables.hpp"
#include "runtime/analysis/evolution/evolution.hpp"

namespace pspm::test {

using Words = std::vector<std::string>;
using Numbers = std::vector<double>;
using TraitRange = equilibrium::ParameterRange;

evolution::Options evolving(std::vector<TraitRange> traits);

Result strategies(const Model& model, std::vector<TraitRange> traits,
                  const Settings& settings = {});
Result strategies_along(const Model& model, const TraitRange& trait,
                        const equilibrium::ParameterRange& varied);
Result gradients(const Model& model, const TraitRange& trait, const Settings& settings = {});
Result invasibility(const Model& model, const TraitRange& trait, std::size_t points);

/// The last rows, sorted by the trait.
Result end_of_radiation(const Model& model, const TraitRange& trait, const Settings& settings = {});

Words kinds_in(const Result& result, std::size_t column = 1);

}  // namespace pspm::test
