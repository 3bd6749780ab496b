#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "library/io/plot/figure.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

// Ages at which share times value is under this part of its peak are left out, since the last few
// survivors would fill the axis.
constexpr double least_shown = 1e-5;

// More bins than this are joined by a line.
constexpr std::size_t most_dots = 30;

// A model's state may have the same name as one of the numbers, which come after the states.
std::size_t number_column(const std::vector<Heading>& headings, std::string_view name) {
  const auto found = std::ranges::find(headings.rbegin(), headings.rend(), name, &Heading::name);
  return static_cast<std::size_t>(headings.rend() - found) - 1;
}

// A named row with a line from 0 to its value.
void add_stem(Panel& panel, const std::string& name, double value) {
  const auto y = static_cast<double>(panel.y_names.size());
  panel.curves.push_back({{{0, y}, {value, y}}});
  panel.curves.push_back({{{value, y}}, "", Curve::Style::dots});
  panel.y_names.push_back(name);
}

class StructurePlot : public Plot {
 public:
  [[nodiscard]] bool watches_structure() const override { return true; }
  void begin(const std::vector<Heading>& headings) override {
    table_.begin(headings);
    population_ = index_of(headings, "population").value_or(0);
    share_ = number_column(headings, "stable");
    value_ = number_column(headings, "reproductive_value");
  }
  void row(std::span<const Cell> cells) override { table_.row(cells); }

  [[nodiscard]] Figure figure() const override {
    Figure panels;
    const auto age = index_of(table_.headings, "age");
    if (const auto width = index_of(table_.headings, "age_width"); age && width) {
      return by_age(*age, *width);
    }
    for (std::size_t state = population_ + 1; state < share_; ++state) {
      add_panels(state, panels);
    }
    if (panels.empty()) {
      panels = {{{"stable share"}, {}}, {{"reproductive value"}, {}}};
      for (const auto& cells : table_.rows) {
        add_stem(panels[0], std::get<std::string>(cells[population_]), number_in(cells[share_]));
        add_stem(panels[1], std::get<std::string>(cells[population_]), number_in(cells[value_]));
      }
    }
    return panels;
  }

 private:
  // Over the cells that share one bin of a state.
  struct Margin {
    double share = 0;
    double weighted_value = 0;
    double plain_value = 0;
    int cells = 0;
  };

  // In continuous time a row stands for a span of ages, and each birth state has its own line.
  [[nodiscard]] Figure by_age(std::size_t ages, std::size_t widths) const {
    const bool seasonal = !table_.rows.empty() && std::isnan(number_in(table_.rows[0][widths]));
    Figure panels{{table_.headings[ages], {seasonal ? "stable share" : "stable density"}},
                  {table_.headings[ages], {"reproductive value"}}};
    double last_age = HUGE_VAL;
    double largest = 0;
    for (const auto& cells : table_.rows) {
      const double age = number_in(cells[ages]);
      const std::array values{number_in(cells[share_]) / (seasonal ? 1 : number_in(cells[widths])),
                              number_in(cells[value_])};
      largest = std::max(age < last_age ? 0 : largest, values[0] * values[1]);
      for (std::size_t i = 0; i < panels.size(); ++i) {
        auto& curves = panels[i].curves;
        if (age < last_age) {
          curves.push_back({{},
                            i == 0 ? std::get<std::string>(cells[population_]) : "",
                            seasonal ? Curve::Style::dots : Curve::Style::line,
                            static_cast<int>(curves.size())});
        }
        if (values[0] * values[1] >= least_shown * largest) {
          curves.back().points.push_back({age, values.at(i)});
        }
      }
      last_age = age;
    }
    return panels;
  }

  void add_panels(std::size_t state, Figure& panels) const {
    std::map<std::string, std::map<double, Margin>> populations;
    for (const auto& cells : table_.rows) {
      if (const auto* x = std::get_if<double>(&cells[state])) {
        Margin& margin = populations[std::get<std::string>(cells[population_])][*x];
        const double share = number_in(cells[share_]);
        const double value = number_in(cells[value_]);
        margin.share += share;
        margin.weighted_value += share > 0 ? share * value : 0;
        margin.plain_value += value;
        ++margin.cells;
      }
    }
    Panel shares{table_.headings[state], {"stable share"}};
    Panel values{table_.headings[state], {"reproductive value"}};
    for (const auto& [name, margins] : populations) {
      const Curve blank{
          .label = populations.size() > 1 ? name : "",
          .style = margins.size() > most_dots ? Curve::Style::line : Curve::Style::dots,
          .colour = static_cast<int>(shares.curves.size())};
      Curve& share = shares.curves.emplace_back(blank);
      Curve& value = values.curves.emplace_back(blank);
      for (const auto& [x, margin] : margins) {
        share.points.push_back({x, margin.share});
        value.points.push_back(
            {x, margin.cells == 1 ? margin.plain_value : margin.weighted_value / margin.share});
      }
    }
    if (!populations.empty()) {
      panels.insert(panels.end(), {shares, values});
    }
  }

  ResultTable table_;
  std::size_t population_ = 0;
  std::size_t share_ = 0;
  std::size_t value_ = 0;
};

class ElasticityPlot : public Plot {
 public:
  void begin(const std::vector<Heading>& headings) override {
    column_ = index_of(headings, "elasticity").value_or(0);
    parameter_ = index_of(headings, "parameter").value_or(0);
  }

  void row(std::span<const Cell> cells) override {
    if (const double elasticity = number_in(cells[column_]); std::isfinite(elasticity)) {
      rows_.emplace_back(elasticity, std::get<std::string>(cells[parameter_]));
    }
  }

  [[nodiscard]] Figure figure() const override {
    auto sorted = rows_;
    std::ranges::stable_sort(sorted, {}, [](const auto& row) { return -std::abs(row.first); });
    Panel panel{{"elasticity of lambda"}, {}};
    for (const auto& [elasticity, name] : sorted) {
      add_stem(panel, name, elasticity);
    }
    return {panel};
  }

 private:
  std::size_t parameter_ = 0;
  std::size_t column_ = 0;
  std::vector<std::pair<double, std::string>> rows_;
};

// The table lists every pair of cells: the labels of both, then the numbers.
class KernelPlot : public Plot {
 public:
  void begin(const std::vector<Heading>& headings) override {
    headings_ = headings;
    labels_ = index_of(headings, "next_population").value_or(0);
    for (const char* name : {"survival", "fecundity", "sensitivity", "elasticity"}) {
      shown_.push_back(number_column(headings, name));
    }
  }

  void row(std::span<const Cell> cells) override {
    const auto label = cells.first(labels_);
    if (cells_.empty() || !std::ranges::equal(label, cells_.back())) {
      cells_.emplace_back(label.begin(), label.end());
    }
    for (const std::size_t column : shown_) {
      entries_.push_back(static_cast<float>(std::max(0.0, number_in(cells[column]))));
    }
  }

  // Each population with a single state has its own maps; failing any, the whole matrix has.
  [[nodiscard]] Figure figure() const override {
    Figure panels;
    for (std::size_t first = 0, end = 0; first < cells_.size(); first = end) {
      while (end < cells_.size() && cells_[end][0] == cells_[first][0]) {
        ++end;
      }
      std::vector<std::size_t> varying;
      for (std::size_t state = 1; state < labels_; ++state) {
        if (cells_[first][state] != cells_[end - 1][state]) {
          varying.push_back(state);
        }
      }
      if (varying.size() == 1) {
        add_maps(std::get<std::string>(cells_[first][0]) + ": ", headings_[varying[0]],
                 {first, end - first, number_in(cells_[first][varying[0]]),
                  number_in(cells_[end - 1][varying[0]])},
                 panels);
      }
    }
    if (panels.empty()) {
      add_maps("", {"bin"}, {0, cells_.size(), 1, static_cast<double>(cells_.size())}, panels);
    }
    return panels;
  }

 private:
  struct Block {
    std::size_t first;
    std::size_t count;
    double first_midpoint;
    double last_midpoint;
  };

  void add_maps(const std::string& prefix, const Heading& axis, const Block& block,
                Figure& panels) const {
    constexpr std::size_t most_pixels = 500;
    const std::size_t pixels = std::clamp<std::size_t>(block.count, 2, most_pixels);
    const double half = block.count == 1 ? 0.5
                                         : (block.last_midpoint - block.first_midpoint) /
                                               static_cast<double>(2 * (block.count - 1));
    const double low = block.first_midpoint - half;
    const double high = block.last_midpoint + half;
    for (std::size_t part = 0; part < shown_.size(); ++part) {
      HeatMap map{prefix + headings_[shown_[part]].name,
                  {low, low},
                  {high, high},
                  pixels,
                  std::vector<double>(pixels * pixels)};
      // A pixel shows the largest of its entries, so that a thin line stays visible.
      const std::size_t samples = std::max(pixels, block.count);
      for (std::size_t x = 0; x < samples; ++x) {
        for (std::size_t y = 0; y < samples; ++y) {
          const std::size_t from = block.first + x * block.count / samples;
          const std::size_t to = block.first + y * block.count / samples;
          double& pixel = map.values[y * pixels / samples * pixels + x * pixels / samples];
          pixel =
              std::max<double>(pixel, entries_[(from * cells_.size() + to) * shown_.size() + part]);
        }
      }
      panels.push_back({.x = axis, .y = {"next " + axis.name, axis.unit}, .heat = std::move(map)});
    }
  }

  std::vector<Heading> headings_;
  std::size_t labels_ = 0;
  std::vector<std::size_t> shown_;  // the columns that get a map
  std::vector<std::vector<Cell>> cells_;
  std::vector<float> entries_;
};

}  // namespace

std::unique_ptr<Plot> structure_plot() { return std::make_unique<StructurePlot>(); }
std::unique_ptr<Plot> elasticity_plot() { return std::make_unique<ElasticityPlot>(); }
std::unique_ptr<Plot> kernel_plot() { return std::make_unique<KernelPlot>(); }

}  // namespace pspm::library
