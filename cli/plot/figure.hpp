// What a picture shows, apart from how it is drawn. A kind of plot is a Picture.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "runtime/model/results.hpp"

namespace pspm::cli {

struct Point {
  double x;
  double y;  // a line breaks where it is not finite
};

struct Curve {
  enum class Style { line, dashed, dots, rings };
  std::vector<Point> points = {};
  std::string label = {};  // for the legend, if any
  Style style = Style::line;
  int colour = 0;  // a place in the palette, which repeats
};

struct Panel {
  Heading x;
  Heading y;
  std::vector<Curve> curves = {};
  bool log_y = false;
};

/// Panels are stacked; those with the same x heading share their axis.
using Figure = std::vector<Panel>;

/// Watches the rows of a result, then says what to draw.
class Picture : public TableSink {
 public:
  [[nodiscard]] virtual Figure figure() const = 0;
};

/// Every column against the first, in bounded memory. An array's elements share a panel.
std::unique_ptr<Picture> course_picture();

}  // namespace pspm::cli
