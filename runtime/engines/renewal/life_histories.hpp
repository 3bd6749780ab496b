// The lives of all kinds of newborn in one constant environment.
#pragma once

#include <deque>

#include "runtime/engines/renewal/accuracy.hpp"
#include "runtime/engines/renewal/life.hpp"
#include "runtime/model/results.hpp"

namespace pspm::renewal {

/// What one newborn of each kind in a life cycle brings about in its life.
struct Generation {
  struct Member {
    Index kind;  // its position in the cycle
    int population;
    Life life;
    std::vector<Index> rows;  // of `totals`, for each yield
  };

  std::vector<Member> members;
  MatrixXd totals;                 // a column for each kind; a row for each kind, then for each sum
  MatrixXd transitions;            // the part of next() that is not by birth
  std::vector<MatrixXd> jacobian;  // of each column of `totals`, by the inputs and directions
  MatrixXd second_derivatives =
      {};  // the second derivatives of `totals` along a direction, if given

  [[nodiscard]] Index kinds() const { return totals.cols(); }
  [[nodiscard]] MatrixXd next() const { return totals.topRows(kinds()); }

  /// The slopes of totals * mix.
  [[nodiscard]] MatrixXd jacobian_of(const VectorXd& mix) const;

  /// The least mortality of the very old; infinite if all lives end.
  [[nodiscard]] double last_mortality() const;
};

class LifeHistories {
 public:
  /// The last of the `directions` is the discount rate. `model` must outlive it.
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

  /// As from Varied::at.
  void set_parameters(const MatrixXd& values_and_slopes);

  void set_range(const ChebyshevGrid& grid, double low, double high);

  /// With the discount rate and the directions, as kernels read them.
  [[nodiscard]] std::span<const double> parameters() const { return parameters_; }

  /// `direction` is by the inputs and directions.
  Generation follow(const LifeCycle& cycle, double discount = 0,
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
  std::vector<std::vector<VectorXd>> sizes_;  // for each birth of each kind
};

}  // namespace pspm::renewal
