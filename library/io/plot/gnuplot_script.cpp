#include "library/io/plot/gnuplot_script.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/support/text.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::library {
namespace {

// The Okabe-Ito colours, which stay apart for colour-blind readers.
constexpr std::array palette{"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                             "#E69F00", "#56B4E9", "#000000"};

constexpr std::string_view shades =
    "set palette defined (0 'white', 1 '#9ECAE1', 4 '#0072B2', 10 '#08153A')\n";

// In inches.
constexpr double panel_width = 5.4;
constexpr double left_margin = 1.15;
constexpr double axis_margin = 0.65;
constexpr double small_margin = 0.18;
constexpr double legend_sample = 0.7;
constexpr double legend_letter = 0.08;

constexpr std::size_t longest_legend = 14;

// Between single quotes gnuplot expands nothing: no backquotes, macros or escapes. Its scanner
// loses track of doubled quotes, so a quote is joined on as a string of its own.
std::string literal(const std::string& text) {
  std::string quoted = "'";
  for (const char c : text) {
    quoted +=
        c == '\'' ? R"('."\047".')" : std::string(1, static_cast<unsigned char>(c) < ' ' ? ' ' : c);
  }
  return quoted + "'";
}

// "m^-2" becomes "m⁻²". Other exponents stay as typed.
std::string with_superscripts(const std::string& unit) {
  static const auto raised = split_characters("⁰¹²³⁴⁵⁶⁷⁸⁹");
  std::string text;
  for (std::size_t i = 0; i < unit.size(); ++i) {
    const std::size_t first = i + (unit.compare(i, 2, "^-") == 0 ? 2 : 1);
    const std::size_t end = std::min(unit.find_first_not_of("0123456789", first), unit.size());
    if (unit[i] != '^' || end <= first || unit[end] == '.') {
      text += unit[i];
      continue;
    }
    for (++i; i < end; ++i) {
      text += unit[i] == '-' ? "⁻" : raised[unit[i] - '0'];
    }
    --i;
  }
  return text;
}

std::string axis_label(const Heading& heading, bool two_lines) {
  if (heading.unit.empty()) {
    return literal(heading.name);
  }
  return literal(heading.name) + (two_lines ? R"(."\n".)" : ".' '.") +
         literal("(" + with_superscripts(heading.unit) + ")");
}

bool can_show(const Panel& panel, const Point& point) {
  return std::isfinite(point.x) && std::isfinite(point.y) && (!panel.log_y || point.y > 0);
}

struct Range {
  double low = INFINITY;
  double high = -INFINITY;

  void include(const Panel& panel, double Point::* coordinate) {
    if (!panel.backdrop.values.empty()) {
      low = std::min(low, panel.backdrop.low.*coordinate);
      high = std::max(high, panel.backdrop.high.*coordinate);
    }
    for (const Curve& curve : panel.curves) {
      for (const Point& point : curve.points) {
        if (can_show(panel, point)) {
          low = std::min(low, point.*coordinate);
          high = std::max(high, point.*coordinate);
        }
      }
    }
  }

  // Gnuplot refuses an empty range, and one of rounding errors would show them as dynamics.
  [[nodiscard]] Range widened() const {
    if (low > high || (low == 0 && high == 0)) {
      return {low > high ? 0.1 : 0, 1};
    }
    const double size = std::max(std::abs(low), std::abs(high));
    return high - low > 1e-5 * size ? *this : Range{low - 0.1 * size, high + 0.1 * size};
  }
};

// Powers of ten alone would leave a short axis with one label, or none.
std::string log_tics(double low, double high) {
  if (!(high < 100 * low)) {
    return "autofreq";
  }
  const double decade = std::pow(10, std::floor(std::log10(low)));
  std::vector<double> tics;
  for (const double factor : {1, 2, 5, 10, 20, 50, 100, 200, 500}) {
    tics.push_back(factor * decade);
  }
  return fmt::format("({:e})", fmt::join(tics, ", "));
}

// About four ticks, at multiples of 1, 2 or 5.
std::string y_axis(const Panel& panel) {
  if (!panel.y_names.empty()) {
    std::vector<std::string> tics;
    for (const std::string& name : panel.y_names) {
      tics.push_back(fmt::format("{} {}", literal(name), tics.size()));
    }
    return fmt::format("set yrange [{}-0.5:-0.5]\nset ytics ({})\nset yzeroaxis lt -1\n",
                       tics.size(), fmt::join(tics, ", "));
  }
  Range range;
  range.include(panel, &Point::y);
  auto [low, high] = range.widened();
  if (panel.log_y) {
    return fmt::format("set yrange [{:e}:{:e}]\nset logscale y\nset ytics {}\n", low / 1.5,
                       high * 1.5, log_tics(low / 1.5, high * 1.5));
  }
  low = low > 0 && low < 0.3 * high ? 0 : low;
  const double rough = std::max((high - low) / 5, 1e-300);
  const double decade = std::pow(10, std::floor(std::log10(rough)));
  const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
  const double room = 0.04 * (high - low);
  return fmt::format("unset logscale y\nset yrange [{:.12e}:{:.12e}]\nset ytics {:e}\n",
                     low == 0 ? 0 : low - room, high + room, step);
}

std::vector<std::string> labels_of(const Panel& panel) {
  std::vector<std::string> labels;
  for (const Curve& curve : panel.curves) {
    if (!curve.label.empty()) {
      labels.push_back(curve.label);
    }
  }
  return labels;
}

// One that the panel before has too is not repeated.
bool has_legend(const Figure& figure, std::size_t panel) {
  const auto labels = labels_of(figure[panel]);
  const auto earlier = panel > 0 ? labels_of(figure[panel - 1]) : decltype(labels)();
  return labels.size() <= longest_legend && !std::ranges::all_of(labels, [&](const auto& label) {
           return std::ranges::count(earlier, label) > 0;
         });
}

double right_margin(const Figure& figure) {
  double margin = 0.35;
  for (std::size_t panel = 0; panel < figure.size(); ++panel) {
    for (const std::string& label : labels_of(figure[panel])) {
      const double width = legend_sample + legend_letter * std::min(count_characters(label), 60);
      margin = std::max(margin, has_legend(figure, panel) ? width : 0);
    }
  }
  return margin;
}

std::string image_of(const HeatMap& map) {
  const std::size_t rows = map.values.size() / map.columns;
  return fmt::format(
      "'-' matrix using ({:e}+($1+0.5)*{:e}):({:e}+($2+0.5)*{:e}):3 with image notitle", map.low.x,
      (map.high.x - map.low.x) / static_cast<double>(map.columns), map.low.y,
      (map.high.y - map.low.y) / static_cast<double>(rows));
}

std::string rows_of(const HeatMap& map) {
  std::string data;
  for (std::size_t first = 0; first < map.values.size(); first += map.columns) {
    data +=
        fmt::format("{:.4g}\n", fmt::join(std::span(map.values).subspan(first, map.columns), " "));
  }
  return data + "e\n";
}

std::string plot_command(const Panel& panel) {
  constexpr std::array styles{"lines lw 1.5", "lines lw 1.5 dt 2", "points pt 7 ps 0.5",
                              "points pt 6 ps 0.9"};
  std::string command = "plot NaN notitle";
  std::string data;
  if (!panel.backdrop.values.empty()) {
    command =
        std::string(shades) + "set cbrange [0:1]\nunset colorbox\nplot " + image_of(panel.backdrop);
    data = rows_of(panel.backdrop);
  }
  for (const Curve& curve : panel.curves) {
    const auto shown = std::ranges::count_if(
        curve.points, [&](const Point& point) { return can_show(panel, point); });
    if (shown == 0) {
      continue;
    }
    const bool lone = shown == 1 && curve.style <= Curve::Style::dashed;
    command += fmt::format(", '-' with {} lc rgb '{}' title {}",
                           styles.at(static_cast<int>(lone ? Curve::Style::dots : curve.style)),
                           palette.at(curve.colour % palette.size()), literal(curve.label));
    bool broken = true;
    for (const Point& point : curve.points) {
      const bool visible = can_show(panel, point);
      data += visible ? fmt::format("{} {}\n", point.x, point.y) : broken ? "" : "\n";
      broken = !visible;
    }
    data += "e\n";
  }
  return command + '\n' + data;
}

std::string terminal(ImageFormat format, double width, double height) {
  if (format == ImageFormat::svg) {
    return fmt::format("svg size {:.0f},{:.0f} font 'sans-serif,12' background 'white'", 96 * width,
                       96 * height);
  }
  if (format == ImageFormat::png) {
    return fmt::format("pngcairo size {:.0f},{:.0f} font 'sans,9' fontscale 3 lw 3 ps 3 dl 1",
                       300 * width, 300 * height);
  }
  return fmt::format("pdfcairo size {}in,{}in font 'sans,13'", width, height);
}

std::string heat_map_command(const Panel& panel) {
  const auto& [label, low, high, columns, values, name, is_yes_or_no] = panel.heat;
  double least = 0;
  double most = is_yes_or_no ? 3 : 0;  // a yes gets a light shade
  for (const double value : values) {
    least = std::isfinite(value) ? std::min(least, value) : least;
    most = std::isfinite(value) ? std::max(most, value) : most;
  }
  return fmt::format(
      "set title {}\nset xlabel {}\nset ylabel {}\nset xrange [{:e}:{:e}]\nset yrange [{:e}:{:e}]\n"
      "{}set colorbox\nset cbrange [{:e}:{:e}]\nplot {}\n{}",
      literal(label), axis_label(panel.x, false), axis_label(panel.y, false), low.x, high.x, low.y,
      high.y, is_yes_or_no ? "un" : "", least, most > least ? most : least + 1,
      image_of(panel.heat), rows_of(panel.heat));
}

// Two abreast, each with its own colour scale.
std::string heat_map_script(const Figure& figure, ImageFormat format) {
  const std::size_t rows = (figure.size() + 1) / 2;
  std::string script = fmt::format(
      "set encoding utf8\nset terminal {} noenhanced\nset tics nomirror out scale 0.6\n"
      "set format '%g'\nset format cb '%g'\nset size square\n{}set multiplot layout {},2\n",
      terminal(format, 9, 3.7 * static_cast<double>(rows)), shades, rows);
  for (const Panel& panel : figure) {
    script += heat_map_command(panel);
  }
  return script + "unset multiplot\n";
}

}  // namespace

std::string gnuplot_script(const Figure& figure, ImageFormat format) {
  if (!figure[0].heat.values.empty()) {
    return heat_map_script(figure, format);
  }
  constexpr std::size_t tallest = 6;
  const std::size_t columns = (figure.size() + tallest - 1) / tallest;
  const std::size_t rows = (figure.size() + columns - 1) / columns;
  const bool one_axis = std::ranges::all_of(
      figure, [&](const Panel& panel) { return panel.x.name == figure[0].x.name; });
  const double panel_height =
      std::max(rows == 1 ? 3.2 : 1.45, 0.2 * static_cast<double>(figure[0].y_names.size()));
  const double pitch = panel_height + small_margin + (one_axis ? 0 : axis_margin);
  const double column_width = left_margin + panel_width + right_margin(figure);
  const double width = static_cast<double>(columns) * column_width;
  const double height = static_cast<double>(rows) * pitch + (one_axis ? axis_margin : 0);

  std::string script = fmt::format(
      "set encoding utf8\nset terminal {} noenhanced\nset border 3\n"
      "set tics nomirror out scale 0.6\nset format y '%g'\nset multiplot\n",
      terminal(format, width, height));
  for (std::size_t i = 0; i < figure.size(); ++i) {
    const Panel& panel = figure[i];
    const std::size_t column = i / rows;
    const double left = static_cast<double>(column) * column_width + left_margin;
    const double top = height - small_margin - static_cast<double>(i % rows) * pitch;
    const bool labelled = !one_axis || i % rows == rows - 1 || i + 1 == figure.size();
    Range x;
    for (const Panel& other : figure) {
      if (other.x.name == panel.x.name) {
        x.include(other, &Point::x);
      }
    }
    if (!panel.y_names.empty() && x.low < x.high) {
      // Room for the dots at the ends of the longest stems.
      x = {1.05 * x.low, 1.05 * x.high};
    }
    script += fmt::format(
        "set lmargin at screen {}\nset rmargin at screen {}\nset tmargin at screen {}\n"
        "set bmargin at screen {}\nset xrange [{:.12e}:{:.12e}]\nset format x '{}'\nset xlabel {}\n"
        "unset label\nset label {} at screen {},{} center rotate by 90\n",
        left / width, (left + panel_width) / width, top / height, (top - panel_height) / height,
        x.widened().low, x.widened().high, labelled ? "%g" : "",
        labelled ? axis_label(panel.x, false) : "''", axis_label(panel.y, true),
        (left - left_margin + 0.2) / width, (top - panel_height / 2) / height);
    script += panel.log_x && x.widened().low > 0 ? "set logscale x\n" : "unset logscale x\n";
    script += has_legend(figure, i) ? "set key at graph 1.02,1 left top Left reverse samplen 2\n"
                                    : "unset key\n";
    for (const auto& [at, text] : panel.notes) {
      script += fmt::format("set label {} at {:e},{:e} offset 0.5,0.6 front\n", literal(text), at.x,
                            at.y);
    }
    script += y_axis(panel) + plot_command(panel);
  }
  return script + "unset multiplot\n";
}

}  // namespace pspm::library
