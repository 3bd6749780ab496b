#include "library/io/plot/branch_plot.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

struct Mark {
  std::string name;
  std::string letter;
};

const std::array<Mark, 6>& marks() {
  static const std::array<Mark, 6> all{{{"transcritical", "T"},
                                        {"fold", "F"},
                                        {"hopf", "H"},
                                        {"flip", "PD"},
                                        {"torus", "NS"},
                                        {"singular", "S"}}};
  return all;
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
  const Point near{0.03 * extent(&Point::x), 0.1 * extent(&Point::y)};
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

class BranchPicture : public Plot {
 public:
  explicit BranchPicture(std::size_t parameters) : parameters_(parameters) {}

  void begin(const std::vector<Heading>& headings) override {
    table_.begin(headings);
    // Counted from the end, since an output may have any name.
    point_ = headings.size() - 1 - parameters_;
    has_stability_ = headings[point_ - 1].name == "eigenvalue_im";
  }

  void row(std::span<const Cell> cells) override { table_.row(cells); }

  [[nodiscard]] Figure figure() const override {
    if (parameters_ == 2) {
      return {plane()};
    }
    Figure panels;
    for (std::size_t y = 2; y < point_ - (has_stability_ ? 3 : 0); ++y) {
      panels.push_back(branches(y));
    }
    if (panels.empty()) {
      panels.push_back(branches(has_stability_ ? point_ - 2 : 0));
    }
    return panels;
  }

 private:
  [[nodiscard]] double number(std::size_t row, std::size_t column) const {
    return number_in(table_.rows[row][column]);
  }

  [[nodiscard]] std::optional<int> mark(std::size_t row) const {
    const auto* text = std::get_if<std::string>(&table_.rows[row][point_]);
    return text != nullptr ? index_of(marks(), *text) : std::nullopt;
  }

  // Joins a row to the one before it, if they are on one branch.
  void link(Curve& curve, std::size_t row, std::size_t y) const {
    const Point from{number(row - 1, 1), number(row - 1, y)};
    if (number(row - 1, 0) != number(row, 0)) {
      return;
    }
    if (curve.points.empty() || curve.points.back().x != from.x ||
        curve.points.back().y != from.y) {
      curve.points.insert(curve.points.end(), {{NAN, NAN}, from});
    }
    curve.points.push_back({number(row, 1), number(row, y)});
  }

  [[nodiscard]] Panel branches(std::size_t y) const {
    Panel panel{table_.headings[1], table_.headings[y]};
    panel.curves = {{{}, has_stability_ ? "stable" : "", Curve::Style::line, 0},
                    {{}, "unstable", Curve::Style::dashed, 0},
                    {{}, "undecided", Curve::Style::line, 4}};
    for (int i = 0; i < std::ssize(marks()); ++i) {
      panel.curves.push_back({{}, marks()[i].name, Curve::Style::rings, i + 1});
    }
    for (std::size_t row = 0; row < table_.rows.size(); ++row) {
      if (row > 0) {
        const double stable = has_stability_ ? number(mark(row) ? row - 1 : row, point_ - 3) : 1;
        link(panel.curves[std::isnan(stable) ? 2 : stable == 1 ? 0 : 1], row, y);
      }
      const Point at{number(row, 1), number(row, y)};
      if (const auto kind = mark(row); kind && std::isfinite(at.y)) {
        panel.curves[3 + *kind].points.push_back(at);
        panel.notes.push_back({at, marks()[*kind].letter});
      }
    }
    std::erase_if(panel.curves, [](const Curve& curve) { return curve.points.empty(); });
    merge_crowded(panel);
    return panel;
  }

  [[nodiscard]] Panel plane() const {
    Panel panel{table_.headings[1], table_.headings[2]};
    for (int i = 0; i < std::ssize(marks()); ++i) {
      const int colour = i + 1 == std::ssize(marks()) ? i + 1 : i;  // black, not a second blue
      panel.curves.push_back({{}, marks()[i].name, Curve::Style::line, colour});
      panel.curves.push_back({{}, "  (unstable)", Curve::Style::dashed, colour});
    }
    for (std::size_t row = 1; row < table_.rows.size(); ++row) {
      const bool hidden = number(row - 1, point_ + 2) == 0 && number(row, point_ + 2) == 0;
      link(panel.curves[2 * mark(row).value_or(0) + (hidden ? 1 : 0)], row, 2);
    }
    for (std::size_t i = 0; i < panel.curves.size(); i += 2) {
      if (panel.curves[i].points.empty()) {
        panel.curves[i + 1].label = panel.curves[i].label;
      }
    }
    std::erase_if(panel.curves, [](const Curve& curve) { return curve.points.empty(); });
    return panel;
  }

  std::size_t parameters_;
  ResultTable table_;
  std::size_t point_ = 0;
  bool has_stability_ = false;
};

}  // namespace

std::unique_ptr<Plot> branch_plot(std::size_t parameters) {
  return std::make_unique<BranchPicture>(parameters);
}

}  // namespace pspm::library
