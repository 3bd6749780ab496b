// Demography in seasonal time, from a life table. Its derivatives are finite differences.
#include <algorithm>

#include "runtime/analysis/demography/euler_lotka.hpp"
#include "runtime/analysis/equilibrium/life_table.hpp"
#include "runtime/model/transform/life_cycles.hpp"
#include "runtime/numerics/nonlinear/differences.hpp"

namespace pspm::demography {
namespace {

using Eigen::VectorXd;

// All of these are tuned. A season is integrated so finely that differences keep six digits.
constexpr double usual_rtol = 1e-11;
constexpr double refined_rtol = 1e-12;

// The step of a difference is relative. A parameter at 0 is stepped as if it were `size_of_zero`.
constexpr double relative_step = 1e-5;
constexpr double size_of_zero = 0.1;

// The two sides of a smooth point agree within this share, plus the noise of R0, which is up to
// this many times the tolerance.
constexpr double smooth_share = 0.01;
constexpr double noise_in_rtols = 1e3;

class SeasonalAnalysis : public EulerLotkaAnalysis {
 public:
  SeasonalAnalysis(const Model& model, const Settings& settings, const DemographyOptions& options,
                   const Observer& observer)
      : EulerLotkaAnalysis(model, settings),
        season_(model, observer),
        rtol_(options.refined ? refined_rtol : usual_rtol) {
    const std::vector<int> first = life_cycles(model);
    const int own = first[population_of(model, options.subject)];
    name = model.populations[own].name;
    for (const int each : first) {
      members_.push_back(each == own);
      has_rivals = has_rivals || each != own;
    }
    growth_ = growth_at(settings);
    period_ = season_.length();
  }

  double mean_age_of_parents() override {
    const auto table = table_at(settings_);
    const auto log_offspring = [&](double rate) -> VectorXd {
      return VectorXd::Constant(1, std::log(table.offspring(rate)));
    };
    const auto weighted = [&](double log_weight) -> VectorXd {
      return VectorXd::Constant(1, std::log(table_at(settings_, std::exp(log_weight)).offspring()));
    };
    // The table counts newborns once in this many generations.
    const double generations =
        season_.has_one_generation() ? 1 : numerics::central_difference(weighted, relative_step)[0];
    return -period_ * numerics::central_difference(log_offspring, relative_step)[0] / generations;
  }

  // The differences are central, or one-sided at the edge of a range. If the two sides disagree,
  // the parameter sits on a switch.
  Growth derivatives(int parameter, double value) override {
    const auto moved = [&](double distance) -> VectorXd {
      Settings there = settings_;
      there.values[model_.parameters[parameter].name] = value + distance;
      const Growth found = growth_at(there);
      return Eigen::Vector2d(found.rate, found.R0);
    };
    const Eigen::Vector2d here(growth_.rate, growth_.R0);
    const double fd_step = relative_step * (value != 0 ? std::abs(value) : size_of_zero);
    std::vector<VectorXd> sides;
    for (const double step : {fd_step, -fd_step}) {
      try {
        sides.push_back(numerics::forward_difference(moved, here, step));
      } catch (const Error& error) {
        // One side may lie beyond the edge of a range or of a formula's domain.
        if (step < 0 && sides.empty() && equilibrium::is_not_a_number(error)) {
          throw;
        }
      }
    }
    if (sides.empty()) {
      return {NAN, NAN};
    }
    const VectorXd mean = (sides.front() + sides.back()) / 2;
    const double noise = noise_in_rtols * rtol_ * growth_.R0 / fd_step;
    const bool is_smooth =
        std::abs(sides.front()[1] - mean[1]) <= smooth_share * std::abs(mean[1]) + noise;
    return is_smooth ? Growth{mean[0], mean[1]} : Growth{NAN, NAN};
  }

  std::vector<renewal::Cohort> stable_cohorts() override { return table_at(settings_).stable(); }

 private:
  equilibrium::LifeTable table_at(const Settings& settings, double birth_weight = 1) {
    const std::vector<double> values = resolve_parameters(model_, settings);
    season_.set_parameters(Eigen::Map<const Eigen::VectorXd>(values.data(), std::ssize(values)));
    season_.weigh_births(members_, birth_weight);
    return {season_, {season_.founders().environment}, members_, rtol_};
  }

  Growth growth_at(const Settings& settings) {
    const auto table = table_at(settings);
    const auto offspring = [&](double weight) {
      return weight == 1 ? table.offspring() : table_at(settings, weight).offspring();
    };
    return {table.growth_rate() / season_.length(),
            season_.has_one_generation() ? table.offspring()
                                         : equilibrium::reproduction_number(offspring, rtol_)};
  }

  equilibrium::Season season_;
  double rtol_;
  std::vector<bool> members_;
};

}  // namespace

std::unique_ptr<LifeCycleAnalysis> seasonal_analysis(const Model& model, const Settings& settings,
                                                     const DemographyOptions& options,
                                                     const Observer& observer) {
  return std::make_unique<SeasonalAnalysis>(model, settings, options, observer);
}

}  // namespace pspm::demography
