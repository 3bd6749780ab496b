// `--panels`: the parts of a figure that the user asks for.
#pragma once

#include "library/io/plot/figure.hpp"

namespace pspm::library {

/// `list` is like "adults,R:log", or empty for all. The work is done by now, so a name that fits
/// no panel only gets a warning.
Figure chosen_panels(const Figure& all, const std::string& list, const Observer& observer);

}  // namespace pspm::library
