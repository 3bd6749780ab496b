#include "library/io/plot/sweep_plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

constexpr std::size_t most_lines = 7;

// One quantity: a single column, or three with the mean in the middle.
struct Plotted {
  Heading heading;
  std::size_t column;
  bool has_extremes;
};

bool is_even(const sweep::Dimension& dimension) {
  const auto place = [&](std::size_t i) {
    return dimension.is_logarithmic ? std::log(std::abs(dimension.values[i])) : dimension.values[i];
  };
  bool even = dimension.names.size() == 1 && dimension.size() > 1 && place(1) != place(0);
  for (std::size_t i = 2; even && i < dimension.size(); ++i) {
    even = std::abs((place(i) - place(i - 1)) / (place(1) - place(0)) - 1) < 1e-6;
  }
  return even;
}

class SweepPicture : public Plot {
 public:
  SweepPicture(const sweep::Design& design, bool has_extremes)
      : design_(design),
        last_(design.dimensions.back()),
        has_extremes_(has_extremes),
        parameters_(design.names().size()),
        x_(parameters_ - last_.names.size()) {}

  void begin(const std::vector<Heading>& headings) override { table_.begin(headings); }
  void row(std::span<const Cell> cells) override { table_.row(cells); }

  [[nodiscard]] Figure figure() const override {
    const bool is_map = lines() > most_lines && design_.dimensions.size() == 2 &&
                        table_.rows.size() == design_.dimensions[0].size() * last_.size() &&
                        std::ranges::all_of(design_.dimensions, is_even);
    Figure panels;
    for (const Plotted& quantity : quantities()) {
      panels.push_back(is_map ? heat_map(quantity) : curves(quantity));
    }
    return panels;
  }

 private:
  [[nodiscard]] std::size_t lines() const { return design_.runs() / last_.size(); }

  [[nodiscard]] double number(std::size_t row, std::size_t column) const {
    return number_in(table_.rows[row][column]);
  }

  [[nodiscard]] std::vector<Plotted> quantities() const {
    std::vector<Plotted> all;
    const auto& headings = table_.headings;
    for (std::size_t column = parameters_; column + 2 < headings.size(); ++column) {
      const auto& [name, unit] = headings[column];
      const auto has_number = [&](const auto& cells) {
        return !std::isnan(number_in(cells[column]));
      };
      if (has_extremes_ && name.ends_with("_min") && column + 5 < headings.size()) {
        all.push_back({{name.substr(0, name.size() - 4), unit}, column + 1, true});
        column += 2;
      } else if (name != "replicate" && name != "stable" &&
                 std::ranges::any_of(table_.rows, has_number)) {
        all.push_back({headings[column], column, false});
      }
    }
    return all;
  }

  // The other parameters and the direction.
  [[nodiscard]] std::string line_of(std::size_t row) const {
    std::vector<std::string> parts;
    for (std::size_t column = 0; column < x_; ++column) {
      parts.push_back(fmt::format("{} = {:g}", table_.headings[column].name, number(row, column)));
    }
    if (design_.both_ways) {
      parts.push_back(std::get<std::string>(table_.rows[row][parameters_]));
    }
    return fmt::to_string(fmt::join(parts, ", "));
  }

  [[nodiscard]] Panel curves(const Plotted& quantity) const {
    using Style = Curve::Style;
    const auto stable = index_of(table_.headings, "stable");
    const bool is_joined = lines() <= most_lines && design_.replicates == 1 &&
                           table_.rows.size() == design_.runs() && !stable &&
                           last_.names.size() == 1 && quantity.heading.name != "period" &&
                           (std::ranges::is_sorted(last_.values) ||
                            std::ranges::is_sorted(last_.values, std::greater()));
    Panel panel{.x = table_.headings[x_], .y = quantity.heading, .log_x = last_.is_logarithmic};
    std::map<std::string, std::size_t> first_curves;
    for (std::size_t row = 0; row < table_.rows.size(); ++row) {
      const std::string line = lines() <= most_lines * design_.replicates ? line_of(row) : "";
      const auto [entry, is_new] = first_curves.try_emplace(line, panel.curves.size());
      if (is_new) {
        const int colour = static_cast<int>(first_curves.size()) - 1;
        const Style other = is_joined ? Style::dashed : Style::rings;
        const std::string second = stable ? "unstable" : quantity.has_extremes ? "min, max" : "";
        const std::string first = !line.empty()    ? line
                                  : stable         ? "stable"
                                  : second.empty() ? ""
                                                   : "mean";
        // Rings round the dots of the way back keep those of the way there in sight.
        const Style main = is_joined                                                ? Style::line
                           : design_.both_ways && colour % 2 == 1 && second.empty() ? Style::rings
                                                                                    : Style::dots;
        panel.curves.push_back({{}, first, main, colour});
        panel.curves.push_back(
            {{}, line.empty() || second.empty() ? second : "  " + second, other, colour});
        panel.curves.push_back({{}, "", other, colour});
      }
      const auto add = [&](std::size_t curve, std::size_t column) {
        panel.curves[entry->second + curve].points.push_back(
            {number(row, x_), number(row, column)});
      };
      add(stable && number(row, *stable) == 0 ? 1 : 0, quantity.column);
      if (quantity.has_extremes) {
        add(1, quantity.column - 1);
        add(2, quantity.column + 1);
      }
    }
    return panel;
  }

  [[nodiscard]] Panel heat_map(const Plotted& quantity) const {
    const auto& [name, unit] = quantity.heading;
    Panel panel;
    panel.heat = {.label = (quantity.has_extremes ? "mean " : "") + name +
                           (unit.empty() ? "" : " (" + unit + ")"),
                  .columns = last_.size(),
                  .name = name};
    for (std::size_t row = 0; row < table_.rows.size(); ++row) {
      panel.heat.values.push_back(number(row, quantity.column));
    }
    const auto lay_out = [&](std::size_t parameter, Heading& axis, double Point::* coordinate) {
      const sweep::Dimension& dimension = design_.dimensions[parameter];
      const auto place = [&](double value) {
        return dimension.is_logarithmic ? std::log10(std::abs(value)) : value;
      };
      axis = table_.headings[parameter];
      axis.name = (dimension.is_logarithmic ? "log10 of " : "") + axis.name;
      const double half = (place(dimension.values[1]) - place(dimension.values[0])) / 2;
      panel.heat.low.*coordinate = place(dimension.values.front()) - half;
      panel.heat.high.*coordinate = place(dimension.values.back()) + half;
    };
    lay_out(1, panel.x, &Point::x);
    lay_out(0, panel.y, &Point::y);
    return panel;
  }

  const sweep::Design& design_;
  const sweep::Dimension& last_;
  bool has_extremes_;
  std::size_t parameters_;
  std::size_t x_;  // the column along the horizontal axis
  ResultTable table_;
};

}  // namespace

std::unique_ptr<Plot> sweep_plot(const sweep::Design& design, bool has_extremes) {
  return std::make_unique<SweepPicture>(design, has_extremes);
}

}  // namespace pspm::library
