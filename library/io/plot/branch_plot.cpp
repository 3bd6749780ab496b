#include "library/io/plot/branch_plot.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "library/io/tables/equilibrium_tables.hpp"

namespace pspm::library {
namespace {

using equilibrium::Bifurcation;
using equilibrium::BifurcationDiagram;
using equilibrium::BranchPoint;

struct Mark {
  Bifurcation bifurcation;
  const char* letter;
};

constexpr std::array marks{Mark{Bifurcation::transcritical, "T"},
                           Mark{Bifurcation::fold, "F"},
                           Mark{Bifurcation::hopf, "H"},
                           Mark{Bifurcation::period_doubling, "PD"},
                           Mark{Bifurcation::neimark_sacker, "NS"},
                           Mark{Bifurcation::singular_strategy, "S"}};

// A label takes about these shares of a panel's width and height.
constexpr Point label_size{0.03, 0.1};

std::optional<int> mark_of(const BranchPoint& point) {
  const auto* found = std::ranges::find(marks, point.bifurcation, &Mark::bifurcation);
  return found != marks.end() ? std::optional<int>(found - marks.begin()) : std::nullopt;
}

void add_segment(Curve& curve, Point from, Point to) {
  if (curve.points.empty() || curve.points.back().x != from.x || curve.points.back().y != from.y) {
    curve.points.insert(curve.points.end(), {{NAN, NAN}, from});
  }
  curve.points.push_back(to);
}

double real_part_at(const BranchPoint& point) {
  const auto& stability = point.equilibrium.stability;
  return stability && stability->eigenvalue ? stability->eigenvalue->real() + 0.0 : NAN;
}

// Labels that would overlap become one, which has each letter once.
void merge_crowded(Panel& panel) {
  const auto extent = [&](double Point::* coordinate) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const Curve& curve : panel.curves) {
      for (const Point& point : curve.points) {
        low = std::fmin(low, point.*coordinate);
        high = std::fmax(high, point.*coordinate);
      }
    }
    return high - low;
  };
  const Point near{label_size.x * extent(&Point::x), label_size.y * extent(&Point::y)};
  std::vector<Note> kept;
  for (const Note& note : panel.notes) {
    const auto beside = std::ranges::find_if(kept, [&](const Note& other) {
      return std::abs(other.at.x - note.at.x) <= near.x &&
             std::abs(other.at.y - note.at.y) <= near.y;
    });
    if (beside == kept.end()) {
      kept.push_back(note);
    } else if (beside->text.find(note.text) == std::string::npos) {
      beside->text += "," + note.text;
    }
  }
  panel.notes = kept;
}

class BranchPlot : public Plot {
 public:
  BranchPlot(const Model& model, const BifurcationDiagram& diagram)
      : model_(model), diagram_(diagram) {}

  void begin(const std::vector<Heading>& /*headings*/) override {}
  void row(std::span<const Cell> /*cells*/) override {}

  [[nodiscard]] Figure figure() const override {
    if (diagram_.is_plane()) {
      return {plane()};
    }
    Figure panels;
    for (std::size_t i = 0; i < model_.outputs.size(); ++i) {
      const auto output = [i](const BranchPoint& point, double /*branch*/) {
        return point.equilibrium.outputs[i] + 0.0;
      };
      panels.push_back(branches({model_.outputs[i].name, model_.outputs[i].unit}, output));
    }
    if (!panels.empty()) {
      return panels;
    }
    if (!diagram_.has_stability) {
      return {branches({"branch"}, [](const BranchPoint&, double branch) { return branch; })};
    }
    return {branches({"eigenvalue_re", eigenvalue_unit(model_)},
                     [](const BranchPoint& point, double) { return real_part_at(point); })};
  }

 private:
  /// The height of a point, on the branch of this number.
  using Height = std::function<double(const BranchPoint&, double)>;

  // The first curves of a panel of branches. Those of the marks follow.
  enum Line { stable, unstable, undecided, first_mark };

  [[nodiscard]] Heading axis(std::size_t i) const {
    const Parameter& parameter = model_.parameters[diagram_.parameters[i]];
    return {parameter.name, parameter.unit};
  }

  [[nodiscard]] Line line_at(const BranchPoint& point) const {
    const auto& stability = point.equilibrium.stability;
    if (!stability) {
      return diagram_.has_stability ? undecided : stable;
    }
    return stability->kind == equilibrium::Stability::Kind::stable ? stable : unstable;
  }

  [[nodiscard]] Panel branches(const Heading& y, const Height& height) const {
    Panel panel{axis(0), y};
    panel.curves = {{{}, diagram_.has_stability ? "stable" : "", Curve::Style::line, 0},
                    {{}, "unstable", Curve::Style::dashed, 0},
                    {{}, "undecided", Curve::Style::line, 4}};
    for (int i = 0; i < std::ssize(marks); ++i) {
      panel.curves.push_back({{}, name_of(marks[i].bifurcation), Curve::Style::rings, i + 1});
    }
    double number = 0;
    for (const auto& [points] : diagram_.branches) {
      ++number;
      const auto place = [&](const BranchPoint& point) {
        return Point{point.parameters[0], height(point, number)};
      };
      for (std::size_t i = 0; i < points.size(); ++i) {
        const Point at = place(points[i]);
        const auto mark = mark_of(points[i]);
        if (i > 0) {
          // A bifurcation is neutral itself, so the segment before it goes by its other end.
          add_segment(panel.curves[line_at(points[mark ? i - 1 : i])], place(points[i - 1]), at);
        }
        if (mark && std::isfinite(at.y)) {
          panel.curves[first_mark + *mark].points.push_back(at);
          panel.notes.push_back({at, marks[*mark].letter});
        }
      }
    }
    std::erase_if(panel.curves, [](const Curve& curve) { return curve.points.empty(); });
    merge_crowded(panel);
    return panel;
  }

  [[nodiscard]] Panel plane() const {
    Panel panel{axis(0), axis(1)};
    for (int i = 0; i < std::ssize(marks); ++i) {
      const int colour = i + 1 == std::ssize(marks) ? i + 1 : i;  // black, not a second blue
      panel.curves.push_back({{}, name_of(marks[i].bifurcation), Curve::Style::line, colour});
      panel.curves.push_back({{}, "  (unstable)", Curve::Style::dashed, colour});
    }
    for (const auto& [points] : diagram_.branches) {
      for (std::size_t i = 1; i < points.size(); ++i) {
        const BranchPoint& from = points[i - 1];
        const BranchPoint& to = points[i];
        const bool dashed = from.borders_stable == false && to.borders_stable == false;
        add_segment(panel.curves[2 * mark_of(to).value_or(0) + (dashed ? 1 : 0)],
                    {from.parameters[0], from.parameters[1]}, {to.parameters[0], to.parameters[1]});
      }
    }
    for (std::size_t i = 0; i < panel.curves.size(); i += 2) {
      if (panel.curves[i].points.empty()) {
        panel.curves[i + 1].label = panel.curves[i].label;
      }
    }
    std::erase_if(panel.curves, [](const Curve& curve) { return curve.points.empty(); });
    return panel;
  }

  const Model& model_;
  const BifurcationDiagram& diagram_;
};

}  // namespace

std::unique_ptr<Plot> branch_plot(const Model& model, const BifurcationDiagram& diagram) {
  return std::make_unique<BranchPlot>(model, diagram);
}

}  // namespace pspm::library
