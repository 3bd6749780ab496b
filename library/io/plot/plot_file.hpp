// `--plot`: has gnuplot draw a figure.
#pragma once

#include "library/io/output_file.hpp"
#include "library/io/plot/gnuplot_script.hpp"

namespace pspm::library {

class PlotFile {
 public:
  /// Fails now, rather than after a long run, if the picture could not be made.
  explicit PlotFile(const std::string& path);
  void draw(const Figure& figure, const Observer& observer);

 private:
  ImageFormat format_;
  std::string gnuplot_;
  OutputFile file_;
};

}  // namespace pspm::library
