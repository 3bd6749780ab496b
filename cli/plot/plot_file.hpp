// `--plot`: has gnuplot draw a figure.
#pragma once

#include "cli/output/output_file.hpp"
#include "cli/plot/gnuplot_script.hpp"

namespace pspm::cli {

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

}  // namespace pspm::cli
