// The demography of a projection matrix, which engines/ipm computes.
#include <fmt/format.h>

#include <algorithm>

#include "runtime/analysis/demography/life_cycle_analysis.hpp"
#include "runtime/engines/ipm/demography.hpp"
#include "runtime/engines/ipm/sensitivity.hpp"
#include "runtime/engines/ipm/stochastic.hpp"

namespace pspm::demography {
namespace {

// The kernel is listed for at most this many cells, which make four million rows.
constexpr std::size_t most_kernel_cells = 2000;

ipm::Scheme scheme_of(const DemographyOptions& options) {
  return options.refined ? options.scheme.refined() : options.scheme;
}

StateClass class_at(const ipm::Mesh& mesh, std::size_t cell) {
  const auto grid = std::ranges::find_if(
      mesh.grids, [&](const ipm::Grid& each) { return cell < each.first + each.cells; });
  StateClass found{static_cast<int>(grid - mesh.grids.begin())};
  for (const ipm::Axis& axis : grid->axes) {
    found.variables.push_back(axis.midpoint((cell - grid->first) / axis.stride % axis.bins));
  }
  return found;
}

class DiscreteAnalysis : public LifeCycleAnalysis {
 public:
  DiscreteAnalysis(const Model& model, const Settings& settings, const DemographyOptions& options,
                   const Observer& observer)
      : settings_(settings),
        simulation_{.until = options.steps, .seed = options.seed},
        observer_(observer),
        matrix_(model, resolve_parameters(model, settings), options.subject, scheme_of(options),
                observer),
        cycle_(matrix_.cycle()) {
    name = model.populations[cycle_.population].name;
    has_rivals = std::ranges::count(cycle_.members, false) > 0;
  }

  std::optional<Diagnostic> caveat(const DemographyOptions& options) override {
    if (!options.sensitivities || !ipm::has_changing_environment(cycle_)) {
      return std::nullopt;
    }
    return Diagnostic{{},
                      "these are sensitivities of lambda in the held environment, not of the "
                      "stochastic growth rate",
                      fmt::format("for those, compare two values with {} and one {}",
                                  option_name("set"), option_name("seed")),
                      Severity::warning};
  }

  GrowthRates rates() override {
    const ipm::Rates held = matrix_.rates();
    GrowthRates found{std::log(held.lambda),
                      held.lambda,
                      held.R0.value_or(NAN),
                      held.generation_time.value_or(NAN),
                      held.damping_ratio.value_or(NAN),
                      held.life_expectancy.value_or(NAN)};
    if (ipm::has_changing_environment(cycle_)) {
      const auto [rate, low, high] =
          ipm::stochastic_growth(cycle_, matrix_.stable(), simulation_, observer_);
      found.stochastic_growth_rate = {rate, low.value_or(NAN), high.value_or(NAN)};
    }
    return found;
  }

  void prepare_sensitivities() override {
    matrix_.require_simple_lambda();
    sensitivity_ = std::make_unique<ipm::Sensitivity>(cycle_, settings_, matrix_.stable(),
                                                      matrix_.reproductive_value(), observer_);
  }

  ParameterSensitivity sensitivity(int parameter, double value) override {
    const double derivative = sensitivity_->to(parameter);
    return {value, derivative, derivative * value / matrix_.lambda()};
  }

  std::optional<ProjectionKernel> kernel() override {
    const std::vector<std::size_t> cells = cycle_.cells();
    if (cells.size() > most_kernel_cells) {
      throw usage_error(fmt::format("the kernel has {} bins each way, and at most {} can be listed",
                                    cells.size(), most_kernel_cells),
                        "use fewer bins for this", "run-too-large");
    }
    return ProjectionKernel{structure(), entries(cells, ipm::Part::survivors),
                            entries(cells, ipm::Part::newborns), matrix_.lambda()};
  }

  std::vector<StableClass> structure() override {
    const ipm::Values shares = matrix_.stable();
    const ipm::Values values = matrix_.reproductive_value();
    std::vector<StableClass> classes;
    for (const std::size_t cell : cycle_.cells()) {
      classes.push_back(
          {class_at(cycle_.mesh, cell), shares.empty() ? NAN : shares[cell], values[cell]});
    }
    return classes;
  }

 private:
  [[nodiscard]] Eigen::MatrixXd entries(const std::vector<std::size_t>& cells,
                                        ipm::Part part) const {
    Eigen::MatrixXd found(cells.size(), cells.size());
    for (Eigen::Index from = 0; from < found.cols(); ++from) {
      const ipm::Values column = matrix_.column(cells[from], part);
      for (Eigen::Index to = 0; to < found.rows(); ++to) {
        found(to, from) = column[cells[to]];
      }
    }
    return found;
  }

  Settings settings_;
  ipm::Options simulation_;
  Observer observer_;
  ipm::Demography matrix_;
  const ipm::HeldProjection& cycle_;
  std::unique_ptr<ipm::Sensitivity> sensitivity_;
};

}  // namespace

std::unique_ptr<LifeCycleAnalysis> discrete_analysis(const Model& model, const Settings& settings,
                                                     const DemographyOptions& options,
                                                     const Observer& observer) {
  return std::make_unique<DiscreteAnalysis>(model, settings, options, observer);
}

}  // namespace pspm::demography
