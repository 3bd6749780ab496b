#include "library/io/plot/census_plot.hpp"

#include <algorithm>
#include <cmath>

namespace pspm::library {
namespace {

constexpr std::size_t most_times = 512;
constexpr std::size_t most_sampled = 4000;
constexpr std::size_t most_variables = 12;
constexpr std::size_t most_courses = 10;
constexpr std::size_t bins = 100;

template <class Item>
void keep_every_other(std::vector<Item>& items) {
  for (std::size_t i = 1; 2 * i < items.size(); ++i) {
    items[i] = std::move(items[2 * i]);
  }
  items.resize((items.size() + 1) / 2);
}

}  // namespace

CensusPlot::CensusPlot(const Model& model) {
  for (std::size_t table = 0; table < model.populations.size(); ++table) {
    const Population& population = model.populations[table];
    const std::string owner = model.populations.size() > 1 ? population.name + "." : "";
    int column = first_variable_column;
    for (const Variable& variable : population.variables) {
      samples_.push_back({table,
                          column++,
                          {owner + variable.name, variable.unit},
                          variable.role != Variable::Role::state});
    }
  }
  std::ranges::stable_partition(samples_, &Samples::is_trait);
  samples_.resize(std::min(samples_.size(), most_variables));
}

void CensusPlot::count(double time, std::span<const TableView> tables) {
  if (counted_++ % stride_ != 0) {
    return;
  }
  if (times_.size() == most_times) {
    stride_ *= 2;
    keep_every_other(times_);
    std::ranges::for_each(samples_, keep_every_other<std::vector<float>>, &Samples::by_time);
  }
  times_.push_back(time);
  for (Samples& samples : samples_) {
    const auto [columns, rows] = tables[samples.table];
    auto& sample = samples.by_time.emplace_back(std::min(rows, most_sampled));
    for (std::size_t i = 0; i < sample.size(); ++i) {
      sample[i] = static_cast<float>(columns[samples.column][i * rows / sample.size()]);
    }
  }
}

void CensusPlot::begin(const std::vector<Heading>& headings) {
  headings_ = headings;
  has_replicates_ = headings[1].name == "replicate";
}

void CensusPlot::row(std::span<const Cell> cells) {
  const auto number = has_replicates_ ? static_cast<std::size_t>(std::get<double>(cells[1])) : 1;
  if (number > most_courses) {
    return;
  }
  if (number > courses_.size()) {
    courses_.emplace_back(course_plot())->begin(headings_);
  }
  std::vector<Cell> shown(cells.begin(), cells.end());
  if (has_replicates_) {
    shown[1] = {};
  }
  courses_.back()->row(shown);
}

std::optional<Panel> CensusPlot::distribution(const Samples& samples) const {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const auto& sample : samples.by_time) {
    for (const double value : sample) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  if (!(low < high) || !std::isfinite(high - low) || times_.size() < 2) {
    return std::nullopt;
  }
  const double margin = 0.03 * (high - low);
  const double half_step = (times_[1] - times_[0]) / 2;
  const std::size_t columns = times_.size();
  HeatMap map{.low = {times_[0] - half_step, low - margin},
              .high = {times_[0] + static_cast<double>(2 * columns - 1) * half_step, high + margin},
              .columns = columns,
              .values = std::vector<double>(bins * columns)};
  for (std::size_t time = 0; time < columns; ++time) {
    std::array<double, bins> counts{};
    for (const double value : samples.by_time[time]) {
      ++counts[static_cast<std::size_t>((value - map.low.y) / (map.high.y - map.low.y) * bins)];
    }
    // The root lets the rare show beside the common.
    const double most = std::max(1.0, std::ranges::max(counts));
    for (std::size_t bin = 0; bin < bins; ++bin) {
      map.values[bin * columns + time] = std::sqrt(counts[bin] / most);
    }
  }
  return Panel{.x = headings_[0], .y = samples.heading, .backdrop = std::move(map)};
}

Figure CensusPlot::figure() const {
  Figure panels;
  for (const bool traits : {true, false}) {
    const bool is_wanted = panels.empty();
    for (const Samples& samples : samples_) {
      if (auto panel =
              is_wanted && samples.is_trait == traits ? distribution(samples) : std::nullopt) {
        panels.push_back(std::move(*panel));
      }
    }
  }
  const std::size_t first = panels.size();
  for (const auto& course : courses_) {
    std::size_t place = first;
    for (Panel& panel : course->figure()) {
      if (place == panels.size()) {
        panels.push_back(std::move(panel));
      } else {
        for (Curve& curve : panel.curves) {
          curve.label.clear();
          curve.colour +=
              panel.curves.size() == 1 ? static_cast<int>(panels[place].curves.size()) : 0;
          panels[place].curves.push_back(std::move(curve));
        }
      }
      ++place;
    }
  }
  return panels;
}

}  // namespace pspm::library
