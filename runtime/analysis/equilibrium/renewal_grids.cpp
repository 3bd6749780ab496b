// The ranges over which RenewalSystem interpolates sums over pairs.
#include <algorithm>

#include "runtime/analysis/equilibrium/renewal_system.hpp"

namespace pspm::equilibrium {
namespace {

// All of these are tuned. A tight range interpolates best, but must be fitted again more often.

// A grid covers a life up to the age by which all but this share of it has accrued.
constexpr double uncovered_share = 1e-8;

// Lives may start this share under a range.
constexpr double low_slack = 1e-5;

// A range is kept while it has at most these shares of the lives' span to spare at its ends.
constexpr double most_spare_below = 1e-3;
constexpr double most_spare_above = 0.2;

// A new range has this share to spare at its upper end, and is never empty.
constexpr double spare_above = 0.02;
constexpr double least_width = 1e-100;

// It starts at 0 if the lives start under this share of their end.
constexpr double as_good_as_zero = 1e-6;

}  // namespace

void RenewalSystem::widen(const renewal::ChebyshevGrid& grid, const std::vector<Stock>& stocks,
                          std::pair<double, double>& span) {
  const int table = grid.coordinate->table;
  renewal::NodeFormulas coordinate(*plan_.model.graph, {grid.coordinate}, table);
  coordinate.set_parameters(histories_.parameters());
  renewal::NodeBlock rows(plan_.physiologies[table].columns);
  for (const Stock& stock : stocks) {
    for (const auto& member : stock.generation->members) {
      const double last_age = member.life.age_by_which(uncovered_share);
      for (const renewal::Segment& segment : member.life.segments) {
        if (member.population != table || segment.length == 0 || segment.age > last_age) {
          continue;
        }
        (*rows).col(stage_column).setConstant(segment.stage);
        for (int state = 0; state < segment.states.cols(); ++state) {
          (*rows).col(renewal::column_of(state)) = segment.states.col(state);
        }
        const numerics::Nodes values = coordinate(histories_.globals.data(), rows);
        for (const double value :
             {values.minCoeff(), values.maxCoeff(), numerics::gauss().at(0).dot(values),
              numerics::gauss().at(1).dot(values)}) {
          span = {std::min(span.first, value), std::max(span.second, value)};
        }
      }
    }
  }
}

bool RenewalSystem::covers(const renewal::ChebyshevGrid& grid,
                           std::pair<double, double> span) const {
  const auto range = histories_.parameters().subspan(grid.low, 2);
  const double slack = low_slack * (range[0] > 0 ? range[0] : range[1] - range[0]);
  return range[0] - slack <= span.first && span.second <= range[1];
}

bool RenewalSystem::fit_grids(const std::vector<VectorXd>& points) {
  std::vector spans(plan_.grids.size(), std::pair(HUGE_VAL, -HUGE_VAL));
  std::vector of_absent = spans;
  for (const VectorXd& point : points) {
    for (const bool absent_too : {false, true}) {
      const std::vector<Stock> stocks = follow_for_output(point, absent_too);
      for (std::size_t i = 0; i < spans.size(); ++i) {
        // Where nobody is present the sum is 0 for all, whatever the range.
        const bool matters = !absent_too || absent(point).size() < histories_.cycles.size();
        widen(plan_.grids[i], stocks, (matters ? spans : of_absent)[i]);
      }
    }
  }
  bool changed = false;
  for (std::size_t i = 0; i < spans.size(); ++i) {
    auto [low, high] = spans[i].first <= spans[i].second ? spans[i] : of_absent[i];
    const auto range = histories_.parameters().subspan(plan_.grids[i].low, 2);
    const bool fits = covers(plan_.grids[i], {low, high}) &&
                      low - range[0] < most_spare_below * (high - low) &&
                      range[1] - high < most_spare_above * (high - low);
    if (fits || !(low <= high)) {
      continue;
    }
    // The sum often has a corner where the newborns are, so that end gets no room to spare.
    const double room =
        high > low ? spare_above * (high - low) : spare_above * std::abs(high) + least_width;
    histories_.set_range(plan_.grids[i], low > as_good_as_zero * high ? low : std::min(low, 0.0),
                         high + room);
    changed = true;
  }
  values_.reset();
  return changed;
}

void RenewalSystem::copy_ranges(const RenewalSystem& other) {
  for (const renewal::ChebyshevGrid& grid : plan_.grids) {
    const auto range = other.histories_.parameters().subspan(grid.low, 2);
    histories_.set_range(grid, range[0], range[1]);
  }
}

double RenewalSystem::error_of(const renewal::ChebyshevGrid& grid) const {
  std::vector<double> samples;
  samples.reserve(grid.samples.size());
  for (const Expr slot : grid.samples) {
    samples.push_back(slot->op == Op::global ? histories_.globals[slot->index] : 0);
  }
  return renewal::interpolation_error(samples);
}

double RenewalSystem::grid_error(const VectorXd& point) {
  follow_for_output(point, false);
  double worst = 0;
  for (const renewal::ChebyshevGrid& grid : plan_.grids) {
    worst = std::max(worst, error_of(grid));
  }
  return worst;
}

}  // namespace pspm::equilibrium
