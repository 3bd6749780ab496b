// What the engines' parts in `demography` share.
#pragma once

#include "library/execution/method.hpp"
#include "runtime/analysis/demography/demography.hpp"

namespace pspm::library {

/// `options` has what is special to an engine. The job gives the subject, and the tables to write.
void write_demography(const Job& job, demography::DemographyOptions options, const Sinks& to);

/// Rules out the other kind of time, and models that have no growth rate.
Unsupported demography_needs(TimeKind time, const std::string& engine);

}  // namespace pspm::library
