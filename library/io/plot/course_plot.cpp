#include <algorithm>
#include <cmath>

#include "library/io/plot/figure.hpp"

namespace pspm::library {
namespace {

// A line of any length as the lowest and highest point of each stretch, so that no peak is lost.
class Outline {
 public:
  void add(Point point) {
    constexpr std::size_t most = 4096;
    if (count_ == 0) {
      first_ = point;
    }
    last_ = point;
    if (count_++ % stride_ != 0) {
      stretches_.back() = joined(stretches_.back(), {point, point});
      return;
    }
    if (stretches_.size() == most) {
      for (std::size_t i = 0; i < most / 2; ++i) {
        stretches_[i] = joined(stretches_[2 * i], stretches_[2 * i + 1]);
      }
      stretches_.resize(most / 2);
      stride_ *= 2;
    }
    stretches_.push_back({point, point});
  }

  [[nodiscard]] std::vector<Point> points() const {
    std::vector<Point> all;
    for (const auto& [low, high] : stretches_) {
      all.push_back(low.x < high.x ? low : high);
      if (low.x != high.x) {
        all.push_back(low.x < high.x ? high : low);
      }
    }
    if (stride_ > 1) {
      all.insert(all.begin(), first_);
      all.push_back(last_);
    }
    return all;
  }

 private:
  struct Stretch {
    Point low;
    Point high;
  };

  static Stretch joined(const Stretch& a, const Stretch& b) {
    return {b.low.y < a.low.y || std::isnan(a.low.y) ? b.low : a.low,
            b.high.y > a.high.y || std::isnan(a.high.y) ? b.high : a.high};
  }

  std::vector<Stretch> stretches_;
  Point first_ = {};
  Point last_ = {};
  long count_ = 0;
  long stride_ = 1;
};

class CoursePicture : public Plot {
 public:
  void begin(const std::vector<Heading>& headings) override {
    headings_ = headings;
    outlines_.resize(headings.size());
  }

  void row(std::span<const Cell> cells) override {
    for (std::size_t i = 1; i < cells.size(); ++i) {
      if (const auto* y = std::get_if<double>(&cells[i])) {
        outlines_[i].add({std::get<double>(cells[0]), *y});
      }
    }
  }

  [[nodiscard]] Figure figure() const override {
    Figure panels;
    for (std::size_t i = 1; i < headings_.size(); ++i) {
      const auto& [name, unit] = headings_[i];
      const std::string stem = name.substr(0, name.find('['));
      Curve curve{outlines_[i].points(), stem == name ? "" : name};
      if (curve.points.empty()) {
        continue;
      }
      if (panels.empty() || panels.back().y.name != stem) {
        panels.push_back({headings_[0], {stem, unit}});
      }
      curve.colour =
          static_cast<int>(stem == name ? panels.size() - 1 : panels.back().curves.size());
      panels.back().curves.push_back(std::move(curve));
    }
    return panels;
  }

 private:
  std::vector<Heading> headings_;
  std::vector<Outline> outlines_;
};

}  // namespace

std::unique_ptr<Plot> course_plot() { return std::make_unique<CoursePicture>(); }

}  // namespace pspm::library
