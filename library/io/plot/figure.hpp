// What a picture shows, apart from how it is drawn. A kind of plot is a Plot.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "runtime/model/results.hpp"

namespace pspm::library {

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

/// Values on an even grid, with x running fastest.
struct HeatMap {
  std::string label = {};
  Point low = {};  // the outer corners
  Point high = {};
  std::size_t columns = 0;
  std::vector<double> values = {};
  std::string name = {};  // for --panels
  bool is_yes_or_no = false;
};

struct Note {
  Point at;
  std::string text;
};

struct Panel {
  Heading x;
  Heading y;
  std::vector<Curve> curves = {};
  bool log_y = false;
  std::vector<std::string> y_names = {};  // if any, they stand at y = 0, 1, ... from the top
  HeatMap heat = {};                      // if it has values, it takes the place of curves
  HeatMap backdrop = {};                  // shades from 0 to 1, under the curves
  std::vector<Note> notes = {};
  bool log_x = false;
};

/// Panels are stacked; those with the same x heading share their axis.
using Figure = std::vector<Panel>;

/// Watches the rows of a result, then says what to draw.
class Plot : public TableSink {
 public:
  [[nodiscard]] virtual Figure figure() const = 0;

  /// If so, it is shown the table of --structure instead of the result.
  [[nodiscard]] virtual bool watches_structure() const { return false; }
};

/// Every column against the first, in bounded memory. An array's elements share a panel.
std::unique_ptr<Plot> course_plot();

/// The stable distribution and the reproductive value against each state.
std::unique_ptr<Plot> structure_plot();

/// The elasticity to each parameter.
std::unique_ptr<Plot> elasticity_plot();

/// Heat maps of a projection kernel's parts, sensitivity and elasticity.
std::unique_ptr<Plot> kernel_plot();

}  // namespace pspm::library
