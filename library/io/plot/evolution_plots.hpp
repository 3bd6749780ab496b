// The figures of `evolve`, each for one kind of result.
#pragma once

#include "library/io/plot/figure.hpp"
#include "runtime/analysis/evolution/evolution.hpp"

namespace pspm::library {

/// The selection gradient along a trait, with a mark at each change of sign.
Figure gradient_figure(const std::vector<evolution::GradientBranch>& branches,
                       const Heading& trait);

/// Each trait against the parameter, with a curve for each kind of strategy.
Figure strategy_figure(const std::vector<evolution::StrategyBranch>& branches,
                       const Heading& parameter, const std::vector<Heading>& traits);

/// Where the mutant invades, and where each invades the other.
Figure invasibility_figure(const std::vector<evolution::Invasibility>& columns,
                           const Heading& trait);

/// Each trait of each species against time.
Figure tree_figure(const std::vector<evolution::RadiationStep>& steps,
                   const std::vector<Heading>& traits);

}  // namespace pspm::library
