#include "library/io/plot/evolution_plots.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace pspm::library {
namespace {

using Draw = std::function<Figure(const ResultTable&)>;

class TablePicture : public Plot {
 public:
  explicit TablePicture(Draw draw, bool on_the_side = false)
      : draw_(std::move(draw)), on_the_side_(on_the_side) {}

  void begin(const std::vector<Heading>& headings) override { table_.begin(headings); }
  void row(std::span<const Cell> cells) override { table_.row(cells); }
  [[nodiscard]] Figure figure() const override { return draw_(table_); }
  [[nodiscard]] bool watches_structure() const override { return on_the_side_; }

 private:
  Draw draw_;
  bool on_the_side_;
  ResultTable table_;
};

constexpr std::array<std::string_view, 4> kinds{"css", "branching", "repeller", "garden_of_eden"};

// A curve for each kind of strategy; those that attract are solid.
std::vector<Curve> curves_by_kind(Curve::Style attracting, Curve::Style repelling) {
  std::vector<Curve> curves;
  for (const std::string_view kind : kinds) {
    const int place = static_cast<int>(curves.size());
    curves.push_back({{}, std::string(kind), place < 2 ? attracting : repelling, place + 1});
  }
  return curves;
}

void add_filled(std::vector<Curve> curves, Panel& panel) {
  std::erase_if(curves, [](const Curve& curve) { return curve.points.empty(); });
  std::ranges::move(curves, std::back_inserter(panel.curves));
}

// Selection is often far stronger at the ends of a range than where it vanishes.
Figure with_close_up(const Panel& whole) {
  std::vector<double> sizes;
  for (const Point& point : whole.curves[0].points) {
    sizes.push_back(std::isnan(point.y) ? 0 : std::abs(point.y));
  }
  std::ranges::sort(sizes);
  if (sizes.empty() || sizes.back() <= 20 * sizes[sizes.size() / 2]) {
    return {whole};
  }
  Panel close = whole;
  close.y = {"the same, near 0"};
  for (Point& point : close.curves[0].points) {
    point.y = std::abs(point.y) > 3 * sizes[sizes.size() / 2] ? NAN : point.y;
  }
  for (Curve& curve : close.curves) {
    curve.label.clear();
  }
  return {whole, close};
}

Figure draw_gradient(const ResultTable& table) {
  Panel panel{table.headings[1], {"selection gradient"}, {{}, {.style = Curve::Style::dashed}}};
  auto marks = curves_by_kind(Curve::Style::dots, Curve::Style::rings);
  for (std::size_t i = 0; i < table.rows.size(); ++i) {
    const auto& row = table.rows[i];
    const auto& last = table.rows[i > 0 ? i - 1 : 0];
    const Point here{number_in(row[1]), number_in(row[2])};
    const Point before{number_in(last[1]), number_in(last[2])};
    if (row[0] != last[0]) {
      panel.curves[0].points.push_back({here.x, NAN});
    } else if ((here.y > 0) != (before.y > 0)) {
      const double share = before.y / (before.y - here.y);
      const bool attracts = (here.y - before.y) * (here.x - before.x) < 0;
      const bool is_invadable = std::lerp(number_in(last[3]), number_in(row[3]), share) > 0;
      marks[attracts ? (is_invadable ? 1 : 0) : (is_invadable ? 2 : 3)].points.push_back(
          {std::lerp(before.x, here.x, share), 0});
    }
    panel.curves[0].points.push_back(here);
    panel.curves[1].points.push_back({here.x, 0});
  }
  if (auto& zero = panel.curves[1].points; !zero.empty()) {
    const auto [left, right] = std::ranges::minmax(zero, {}, &Point::x);
    zero = {left, right};
  }
  add_filled(std::move(marks), panel);
  return with_close_up(panel);
}

Figure draw_strategies(const ResultTable& table, std::size_t traits) {
  Figure figure;
  for (std::size_t column = 2; column < 2 + traits; ++column) {
    auto curves = curves_by_kind(Curve::Style::line, Curve::Style::dashed);
    for (std::size_t i = 1; i < table.rows.size(); ++i) {
      const auto& row = table.rows[i];
      const auto& last = table.rows[i - 1];
      const Point before{number_in(last[1]), number_in(last[column])};
      auto& points =
          curves[std::ranges::find(kinds, std::get<std::string>(row[2 + traits])) - kinds.begin()]
              .points;
      if (row[0] != last[0]) {
        continue;
      }
      if (points.empty() || points.back().x != before.x || points.back().y != before.y) {
        points.insert(points.end(), {{before.x, NAN}, before});
      }
      points.push_back({number_in(row[1]), number_in(row[column])});
    }
    add_filled(std::move(curves),
               figure.emplace_back(Panel{table.headings[1], table.headings[column]}));
  }
  return figure;
}

Figure draw_invasibility(const ResultTable& table, const std::string& trait) {
  const auto side = static_cast<std::size_t>(std::lround(std::sqrt(table.rows.size())));
  const double half = (number_in(table.rows[1][1]) - number_in(table.rows[0][1])) / 2;
  const double low = number_in(table.rows.front()[0]) - half;
  const double high = number_in(table.rows.back()[0]) + half;
  const std::string& unit = table.headings[0].unit;
  Figure figure(2, {{"resident " + trait, unit}, {"mutant " + trait, unit}});
  figure[0].heat = {
      "shaded: the mutant invades", {low, low}, {high, high}, side, {}, "invasion", true};
  figure[1].heat = {
      "shaded: each invades the other", {low, low}, {high, high}, side, {}, "mutual", true};
  for (std::size_t mutant = 0; mutant < side; ++mutant) {
    for (std::size_t resident = 0; resident < side; ++resident) {
      const double fitness = number_in(table.rows[resident * side + mutant][2]);
      figure[0].heat.values.push_back(fitness > 0 ? 1 : 0);
      const double in_return = number_in(table.rows[mutant * side + resident][2]);
      figure[1].heat.values.push_back(fitness > 0 && in_return > 0 ? 1 : 0);
    }
  }
  return figure;
}

Figure draw_tree(const ResultTable& table, std::size_t traits) {
  Figure figure;
  for (std::size_t column = 3; column < 3 + traits; ++column) {
    std::map<double, Curve> lines;
    for (const auto& row : table.rows) {
      const auto [line, is_new] = lines.try_emplace(number_in(row[1]));
      const double parent = number_in(row[2]);
      if (is_new && !std::isnan(parent)) {
        line->second = {{lines[parent].points.back()},
                        "",
                        Curve::Style::line,
                        static_cast<int>(lines.size()) - 1};
      }
      line->second.points.push_back({number_in(row[0]), number_in(row[column])});
    }
    Panel& panel = figure.emplace_back(Panel{{"evolutionary time"}, table.headings[column]});
    for (auto& [species, line] : lines) {
      panel.curves.push_back(std::move(line));
    }
  }
  return figure;
}

}  // namespace

std::unique_ptr<Plot> gradient_plot(bool on_the_side) {
  return std::make_unique<TablePicture>(draw_gradient, on_the_side);
}

std::unique_ptr<Plot> strategy_plot(std::size_t traits) {
  return std::make_unique<TablePicture>(
      [traits](const ResultTable& table) { return draw_strategies(table, traits); });
}

std::unique_ptr<Plot> invasibility_plot(std::string trait) {
  return std::make_unique<TablePicture>([name = std::move(trait)](const ResultTable& table) {
    return draw_invasibility(table, name);
  });
}

std::unique_ptr<Plot> tree_plot(std::size_t traits) {
  return std::make_unique<TablePicture>(
      [traits](const ResultTable& table) { return draw_tree(table, traits); });
}

}  // namespace pspm::library
