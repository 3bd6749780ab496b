#include <algorithm>

#include "runtime/analysis/demography/life_cycle.hpp"
#include "runtime/analysis/equilibrium/life_table.hpp"
#include "runtime/analysis/equilibrium/map_system.hpp"

namespace pspm::demography {
namespace {

class SeasonalCycle : public CycleAnalysis {
 public:
  SeasonalCycle(const Model& model, const Settings& settings, const Options& options)
      : model_(model), settings_(settings), season_(model), rtol_(options.refined ? 1e-12 : 1e-11) {
    const std::vector<int> first = life_cycles(model);
    const int own = first[population_of(model, options.subject)];
    name = model.populations[own].name;
    for (const int each : first) {
      members_.push_back(each == own);
      has_rivals = has_rivals || each != own;
    }
    rates = rates_at(settings);
    period = season_.length();
  }

  double mean_age_of_parents() override {
    const auto table = table_at(settings_);
    return period *
           std::log(numerics::perron(table.next(-1e-5)).root /
                    numerics::perron(table.next(1e-5)).root) /
           2e-5;
  }

  // Central differences, or one-sided ones at the edge of a range. If the two sides disagree, the
  // parameter sits on a switch.
  Rates jacobian(int parameter, double value) override {
    const double fd_step = 1e-5 * (value != 0 ? std::abs(value) : 0.1);
    std::vector<Rates> sides;
    for (const double step : {fd_step, -fd_step}) {
      Settings there = settings_;
      there.values[model_.parameters[parameter].name] = value + step;
      try {
        const Rates found = rates_at(there);
        sides.push_back(
            {(found.growth_rate - rates.growth_rate) / step, (found.R0 - rates.R0) / step});
      } catch (const Error&) {
        continue;  // out of range
      }
    }
    if (sides.empty()) {
      return {NAN, NAN};
    }
    const double mean = (sides.front().R0 + sides.back().R0) / 2;
    const double noise = 1e3 * rtol_ * rates.R0 / fd_step;
    if (!(std::abs(sides.front().R0 - mean) <= 0.01 * std::abs(mean) + noise)) {
      return {NAN, NAN};
    }
    return {(sides.front().growth_rate + sides.back().growth_rate) / 2, mean};
  }

  std::vector<renewal::Cohort> stable() override { return table_at(settings_).stable(); }

 private:
  equilibrium::LifeTable table_at(const Settings& settings) {
    const std::vector<double> values = resolve_parameters(model_, settings);
    season_.set_parameters(Eigen::Map<const Eigen::VectorXd>(values.data(), std::ssize(values)));
    return {season_, {season_.founders().environment}, members_, rtol_};
  }

  Rates rates_at(const Settings& settings) {
    const auto table = table_at(settings);
    return {table.growth_rate() / season_.length(), table.offspring()};
  }

  const Model& model_;
  Settings settings_;
  equilibrium::Season season_;
  double rtol_;
  std::vector<bool> members_;
};

}  // namespace

std::unique_ptr<CycleAnalysis> seasonal_cycle(const Model& model, const Settings& settings,
                                              const Options& options) {
  return std::make_unique<SeasonalCycle>(model, settings, options);
}

}  // namespace pspm::demography
