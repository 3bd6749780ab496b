#include "library/io/plot/evolution_plots.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "library/io/tables/evolution_tables.hpp"

namespace pspm::library {
namespace {

using evolution::StrategyKind;
using CurvesByKind = std::map<StrategyKind, Curve>;

// A gradient gets a close-up if its largest size is this many times its median, and that shows up
// to so many medians. Both are tuned by eye.
constexpr double close_up_from = 20;
constexpr double close_up_height = 3;

CurvesByKind curves_by_kind(Curve::Style attracting, Curve::Style repelling) {
  CurvesByKind curves;
  for (const bool attracts : {true, false}) {
    for (const bool is_invadable : {true, false}) {
      const StrategyKind kind = evolution::strategy_kind(attracts, is_invadable);
      curves[kind] = {{},
                      std::string(name_of(kind)),
                      attracts ? attracting : repelling,
                      static_cast<int>(kind) + 1};
    }
  }
  return curves;
}

void add_filled(const CurvesByKind& curves, Panel& panel) {
  for (const auto& [kind, curve] : curves) {
    if (!curve.points.empty()) {
      panel.curves.push_back(curve);
    }
  }
}

// Selection is often far stronger at the ends of a range than where it vanishes.
Figure with_close_up(const Panel& whole) {
  std::vector<double> sizes;
  for (const Point& point : whole.curves[0].points) {
    sizes.push_back(std::isnan(point.y) ? 0 : std::abs(point.y));
  }
  std::ranges::sort(sizes);
  if (sizes.empty() || sizes.back() <= close_up_from * sizes[sizes.size() / 2]) {
    return {whole};
  }
  Panel close = whole;
  close.y = {"the same, near 0"};
  for (Point& point : close.curves[0].points) {
    point.y = std::abs(point.y) > close_up_height * sizes[sizes.size() / 2] ? NAN : point.y;
  }
  for (Curve& curve : close.curves) {
    curve.label.clear();
  }
  return {whole, close};
}

// One point may lie on a zero, but a stretch without selection gets no mark.
void mark_zeros(const evolution::GradientBranch& branch, CurvesByKind& marks) {
  for (std::size_t i = 1; i < branch.size(); ++i) {
    const evolution::GradientPoint& here = branch[i];
    const evolution::GradientPoint& before =
        branch[i > 1 && branch[i - 1].gradient == 0 ? i - 2 : i - 1];
    if (before.gradient * here.gradient < 0) {
      const double share = before.gradient / (before.gradient - here.gradient);
      const bool attracts = (here.gradient - before.gradient) * (here.trait - before.trait) < 0;
      const bool is_invadable = std::lerp(before.curvature, here.curvature, share) > 0;
      marks[evolution::strategy_kind(attracts, is_invadable)].points.push_back(
          {std::lerp(before.trait, here.trait, share), 0});
    }
  }
}

}  // namespace

Figure gradient_figure(const std::vector<evolution::GradientBranch>& branches,
                       const Heading& trait) {
  Curve gradient;
  Curve zero{.style = Curve::Style::dashed};
  auto marks = curves_by_kind(Curve::Style::dots, Curve::Style::rings);
  for (const evolution::GradientBranch& branch : branches) {
    if (!gradient.points.empty()) {
      gradient.points.push_back({branch.front().trait, NAN});
    }
    for (const evolution::GradientPoint& point : branch) {
      gradient.points.push_back({point.trait, point.gradient});
    }
    mark_zeros(branch, marks);
  }
  if (!gradient.points.empty()) {
    const auto [left, right] = std::ranges::minmax(gradient.points, {}, &Point::x);
    zero.points = {{left.x, 0}, {right.x, 0}};
  }
  Panel panel{trait, {"selection gradient"}, {gradient, zero}};
  add_filled(marks, panel);
  return with_close_up(panel);
}

Figure strategy_figure(const std::vector<evolution::StrategyBranch>& branches,
                       const Heading& parameter, const std::vector<Heading>& traits) {
  Figure figure;
  for (std::size_t trait = 0; trait < traits.size(); ++trait) {
    const auto place = [trait](const evolution::StrategyBranch::Point& point) {
      return Point{point.parameter, point.strategy.traits[trait]};
    };
    auto curves = curves_by_kind(Curve::Style::line, Curve::Style::dashed);
    for (const evolution::StrategyBranch& branch : branches) {
      for (std::size_t i = 1; i < branch.points.size(); ++i) {
        const Point before = place(branch.points[i - 1]);
        auto& points = curves[branch.points[i].strategy.kind].points;
        if (points.empty() || points.back().x != before.x || points.back().y != before.y) {
          points.insert(points.end(), {{before.x, NAN}, before});
        }
        points.push_back(place(branch.points[i]));
      }
    }
    add_filled(curves, figure.emplace_back(Panel{parameter, traits[trait]}));
  }
  return figure;
}

Figure invasibility_figure(const std::vector<evolution::Invasibility>& columns,
                           const Heading& trait) {
  const std::size_t side = columns.size();
  const double half = (columns[1].resident - columns[0].resident) / 2;
  const double low = columns.front().resident - half;
  const double high = columns.back().resident + half;
  Figure figure(2, {{"resident " + trait.name, trait.unit}, {"mutant " + trait.name, trait.unit}});
  figure[0].heat = {
      "shaded: the mutant invades", {low, low}, {high, high}, side, {}, "invasion", true};
  figure[1].heat = {
      "shaded: each invades the other", {low, low}, {high, high}, side, {}, "mutual", true};
  for (std::size_t mutant = 0; mutant < side; ++mutant) {
    for (std::size_t resident = 0; resident < side; ++resident) {
      const bool invades = columns[resident].fitness[mutant] > 0;
      figure[0].heat.values.push_back(invades ? 1 : 0);
      figure[1].heat.values.push_back(invades && columns[mutant].fitness[resident] > 0 ? 1 : 0);
    }
  }
  return figure;
}

Figure tree_figure(const std::vector<evolution::RadiationStep>& steps,
                   const std::vector<Heading>& traits) {
  Figure figure;
  for (std::size_t trait = 0; trait < traits.size(); ++trait) {
    std::map<int, Curve> lines;
    for (const evolution::RadiationStep& step : steps) {
      for (const evolution::RadiationStep::Species& species : step.species) {
        const auto [line, is_new] = lines.try_emplace(species.number);
        if (is_new && species.parent) {
          line->second = {{lines[*species.parent].points.back()},
                          "",
                          Curve::Style::line,
                          static_cast<int>(lines.size()) - 1};
        }
        line->second.points.push_back({step.time, species.traits[trait]});
      }
    }
    Panel& panel = figure.emplace_back(Panel{{"evolutionary time"}, traits[trait]});
    for (auto& [species, line] : lines) {
      panel.curves.push_back(std::move(line));
    }
  }
  return figure;
}

}  // namespace pspm::library
