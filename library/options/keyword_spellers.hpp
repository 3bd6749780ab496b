// Options and commands as the packages for Python and R spell them: as keywords and functions.
#pragma once

#include "runtime/support/speller.hpp"

namespace pspm::library {

/// Writes `cohort_interval=`, `engine="ipm"` and `Model.run(verify=True)`.
const Speller& python_speller();

/// Writes `cohort_interval=`, `engine="ipm"` and `pspm_run(verify=TRUE)`.
const Speller& r_speller();

}  // namespace pspm::library
