// The lives of all kinds of newborn in one constant environment.
#pragma once

#include <deque>

#include "runtime/model/results.hpp"
#include "runtime/renewal/accuracy.hpp"
#include "runtime/renewal/life.hpp"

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
  MatrixXd totals;               // a column for each kind; a row for each kind, then for each sum
  MatrixXd transitions;          // the part of next() that is not by birth
  std::vector<MatrixXd> slopes;  // of each column of `totals`, by the inputs and directions
  MatrixXd bends = {};           // the second derivatives of `totals` along a direction, if given

  [[nodiscard]] Index kinds() const { return totals.cols(); }
  [[nodiscard]] MatrixXd next() const { return totals.topRows(kinds()); }

  /// The slopes of totals * mix.
  [[nodiscard]] MatrixXd slopes_of(const VectorXd& mix) const;

  /// The least mortality of the very old; infinite if all lives end.
  [[nodiscard]] double last_mortality() const;
};

class Community {
 public:
  /// The last of the `directions` is the discount rate. `model` must outlive it.
  Community(const Model& model, int directions, const Accuracy& accuracy, Backend backend);
  Community(const Community&) = delete;
  Community& operator=(const Community&) = delete;
  Community(Community&&) = delete;
  Community& operator=(Community&&) = delete;
  ~Community() = default;

  const Plan plan;
  const std::vector<Kind> kinds;
  const std::vector<Cycle> cycles;
  std::vector<double> globals;

  /// As from Varied::at.
  void set_parameters(const MatrixXd& values_and_slopes);

  void set_range(const Grid& grid, double low, double high);

  /// With the discount rate and the directions, as kernels read them.
  [[nodiscard]] std::span<const double> parameters() const { return parameters_; }

  /// `direction` is by the inputs and directions.
  Generation follow(const Cycle& cycle, double discount = 0, double depth = usual_depth,
                    const VectorXd* direction = nullptr);

  /// The root of the Euler-Lotka equation; minus infinity if nobody reproduces.
  double growth_rate(const Cycle& cycle);

  /// Says which distributions at birth are only approximated.
  void warn_of_classes(const Observer& observer) const;

 private:
  void share_parameters();

  int classes_;
  std::vector<double> parameters_;
  std::deque<LifeTracker> trackers_;
  std::vector<Nursery> nurseries_;
  std::vector<std::vector<VectorXd>> sizes_;  // for each birth of each kind
};

}  // namespace pspm::renewal
