// The steady states of a model in continuous time. The unknowns are the environment states that
// can change, the sums that individuals read, and the birth rate of each life cycle.
//
// The equations are R0 = 1 for each life cycle, that the environment's rates are 0, and that each
// sum is the birth rates times its integral over a life.
// Diekmann, Gyllenberg and Metz (2003), Theor. Popul. Biol. 63, 309-338.
#pragma once

#include "runtime/analysis/equilibrium/system.hpp"
#include "runtime/engines/renewal/cache.hpp"
#include "runtime/engines/renewal/census.hpp"
#include "runtime/engines/renewal/varied.hpp"
#include "runtime/numerics/nonlinear/characteristic.hpp"

namespace pspm::equilibrium {

/// A grid whose relative error of interpolation is over this gets more nodes, and then a warning.
constexpr double grid_tolerance = 1e-6;

class RenewalSystem : public System {
 public:
  /// `model` must outlive it.
  RenewalSystem(const Model& model, const Settings& settings, const std::vector<int>& varied,
                const renewal::Accuracy& accuracy, const Observer& observer);

  VectorXd start(const VectorXd& varied) override;
  Residuals evaluate(const VectorXd& point) override { return equations(point, true); }
  Residuals evaluate_present(const VectorXd& point) override { return equations(point, false); }
  VectorXd second_derivatives(const VectorXd& point, const VectorXd& direction,
                              Index rare) override;
  double births(const VectorXd& point, Index unknown) override;
  std::vector<double> outputs(const VectorXd& point) override;
  Spectrum spectrum(const VectorXd& point, const std::vector<Complex>& hints) override;
  Complex characteristic_determinant(const VectorXd& point, Complex z) override;
  double invasion_rate(const VectorXd& point, Index unknown) override;
  SteadyState snapshot(const VectorXd& point, std::optional<double> widest) override;

  [[nodiscard]] bool has_grids() const { return !plan_.grids.empty(); }

  /// Sets the range of each grid to what lives span at these points. False if they had it already.
  bool fit_grids(const std::vector<VectorXd>& points);

  void copy_ranges(const RenewalSystem& other);

  /// The largest relative error of interpolation there.
  double grid_error(const VectorXd& point);

 private:
  struct Stock {
    Index unknown;
    std::shared_ptr<const renewal::Generation> generation;
    numerics::DensePerron dominant;
  };

  void move_to(const VectorXd& point);
  Residuals equations(const VectorXd& point, bool absent_too);

  /// Follows the life cycles, and sets the globals of the sums that are not unknowns.
  std::vector<Stock> follow(const VectorXd& point, bool absent_too,
                            double cutoff = renewal::usual_survival_cutoff);

  /// The equations of the inputs, and their derivatives by the inputs, the directions and the sums.
  MatrixXd balance(const VectorXd& point, const VectorXd& sums);

  /// The least and the greatest coordinate of a grid among the individuals that matter.
  void widen(const renewal::ChebyshevGrid& grid, const std::vector<Stock>& stocks,
             std::pair<double, double>& span);
  [[nodiscard]] bool covers(const renewal::ChebyshevGrid& grid,
                            std::pair<double, double> span) const;
  [[nodiscard]] double error_of(const renewal::ChebyshevGrid& grid) const;
  std::vector<Stock> follow_for_output(const VectorXd& point, bool absent_too);

  numerics::Characteristic characteristic(const VectorXd& point, double cutoff,
                                          double& last_mortality);

  Observer observer_;
  renewal::LifeHistories histories_;
  renewal::LifeHistoryCache cache_{histories_};
  const renewal::Plan& plan_;
  renewal::Varied varied_;
  Index inputs_;
  Index directions_;
  renewal::NodeBlock no_rows_{0};
  renewal::NodeFormulas balances_;
  renewal::NodeFormulas outputs_;
  VectorXd sums_;
  std::optional<VectorXd> values_;  // of the varied parameters, as last set
};

}  // namespace pspm::equilibrium
