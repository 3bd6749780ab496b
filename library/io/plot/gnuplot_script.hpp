// A figure in gnuplot's language.
#pragma once

#include "library/io/plot/figure.hpp"

namespace pspm::library {

enum class ImageFormat { svg, png, pdf };

/// The script holds its data, names no file, and draws on standard output.
std::string gnuplot_script(const Figure& figure, ImageFormat format);

}  // namespace pspm::library
