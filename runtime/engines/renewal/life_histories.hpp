// The next-generation matrix in a constant environment, K(r) = integral of exp(-r a) b(a) S(a) da,
// for birth rates b and survival S. R0(r) is its Perron root, and the growth rate solves the
// Euler-Lotka equation R0(r) = 1 (de Roos 2008, Ecology Letters 11, 1-15).
#pragma once

#include <deque>

#include "runtime/engines/renewal/accuracy.hpp"
#include "runtime/engines/renewal/life.hpp"
#include "runtime/model/results.hpp"

namespace pspm::renewal {

/// The lifetime integrals of one newborn in each of a life cycle's states at birth.
struct Generation {
  struct Member {
    Index kind;  // the position of its state at birth in the cycle
    int population;
    Life life;
    std::vector<Index> rows;  // of `totals`, for each lifetime integral
  };

  std::vector<Member> members;
  MatrixXd totals;                 // a column and a row for each state at birth, then rows for sums
  MatrixXd transitions;            // the part of next() that is not by birth
  std::vector<MatrixXd> jacobian;  // of each column of `totals`, by the inputs and directions
  MatrixXd second_derivatives = {};  // of `totals` along a direction, if one is given

  [[nodiscard]] Index kinds() const { return totals.cols(); }
  [[nodiscard]] MatrixXd next() const { return totals.topRows(kinds()); }

  /// The Jacobian of totals * birth_rates.
  [[nodiscard]] MatrixXd jacobian_of(const VectorXd& birth_rates) const;

  /// The least mortality of the very old; infinite if all lives end.
  [[nodiscard]] double last_mortality() const;
};

class LifeHistories {
 public:
  /// The last of the `directions` is the Laplace variable r. `model` must outlive it.
  LifeHistories(const Model& model, int directions, const Accuracy& accuracy, Backend backend);
  LifeHistories(const LifeHistories&) = delete;
  LifeHistories& operator=(const LifeHistories&) = delete;
  LifeHistories(LifeHistories&&) = delete;
  LifeHistories& operator=(LifeHistories&&) = delete;
  ~LifeHistories() = default;

  const Plan plan;
  const std::vector<StateAtBirth> kinds;
  const std::vector<LifeCycle> cycles;
  std::vector<double> globals;

  /// The argument is what Varied::at gives.
  void set_parameters(const MatrixXd& values_and_derivatives);

  void set_range(const ChebyshevGrid& grid, double low, double high);

  /// These include the Laplace variable and the directions, as kernels read them.
  [[nodiscard]] std::span<const double> parameters() const { return parameters_; }

  /// Each age a is weighted by exp(-laplace_variable * a). If `direction` is given, it has an entry
  /// for each input and each direction in parameter space, and second derivatives are found too.
  Generation follow(const LifeCycle& cycle, double laplace_variable = 0,
                    double survival_cutoff = usual_survival_cutoff,
                    const VectorXd* direction = nullptr);

  /// The root of the Euler-Lotka equation; minus infinity if nobody reproduces.
  double growth_rate(const LifeCycle& cycle);

  /// Says which distributions at birth are only approximated.
  void warn_of_classes(const Observer& observer) const;

 private:
  void share_parameters();

  int classes_;
  std::vector<double> parameters_;
  std::deque<LifeHistoryIntegrator> integrators_;
  std::vector<BirthStates> birth_states_;
  std::vector<std::vector<VectorXd>> sizes_;  // for each class of each state at birth
};

}  // namespace pspm::renewal
