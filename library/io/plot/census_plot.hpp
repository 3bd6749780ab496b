// A run as individuals: how its traits are distributed over time, above each replicate's course.
#pragma once

#include "library/io/plot/figure.hpp"
#include "runtime/model/model.hpp"

namespace pspm::library {

class CensusPlot : public Plot {
 public:
  explicit CensusPlot(const Model& model);

  /// The populations' tables, with a row for each individual, at evenly spaced times.
  void count(double time, std::span<const TableView> tables);

  void begin(const std::vector<Heading>& headings) override;
  void row(std::span<const Cell> cells) override;

  /// Where no trait varies, it shows the states instead.
  [[nodiscard]] Figure figure() const override;

 private:
  struct Samples {
    std::size_t table;
    int column;
    Heading heading;
    bool is_trait;
    std::vector<std::vector<float>> by_time = {};
  };

  [[nodiscard]] std::optional<Panel> distribution(const Samples& samples) const;

  std::vector<Samples> samples_;
  std::vector<double> times_;
  std::size_t counted_ = 0;
  std::size_t stride_ = 1;
  std::vector<Heading> headings_;
  bool has_replicates_ = false;
  std::vector<std::unique_ptr<Plot>> courses_;
};

}  // namespace pspm::library
