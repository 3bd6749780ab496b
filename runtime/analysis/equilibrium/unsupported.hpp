// Whether a model can have a steady state. docs/equilibria.md lists what rules one out.
#pragma once

#include "runtime/model/model.hpp"

namespace pspm::equilibrium {

/// Names the line that rules out equilibria, if one does.
///
/// A seasonal model may switch at a fixed time if that is as good as never. Where that depends on
/// parameters, it passes here, and the analysis judges it.
std::optional<Diagnostic> unsupported(const Model& model);

/// Throws that objection.
void require_supported(const Model& model);

/// The objection to a trait that differs between individuals, for which a mesh has no axis.
std::optional<Diagnostic> varying_trait(const Model& model);

/// A switch this many seasons away or more means never.
constexpr double never_in_seasons = 1e6;

}  // namespace pspm::equilibrium
