// One pass over all cohorts that finds the switches that are out of date, and what is due.
#pragma once

#include "runtime/ebt/diagnose.hpp"

namespace pspm::ebt {

class Watch {
 public:
  struct Stale {
    Row who;
    const numerics::Mode* mode;
    double held;
    double wanted;
  };
  struct Flagged {
    Row who;
    unsigned flags;
  };

  explicit Watch(Community& community);

  /// Looks at the community as it is shown.
  void look();

  /// Gives the stale modes the values they should have.
  void update();

  /// Looks and updates until no mode is stale, since one switch may read another.
  void synchronize();

  double& stored(Row who, const numerics::Mode& mode);

  std::vector<Stale> stale;
  std::vector<Flagged> flagged;  // to be trusted only if nothing is stale

 private:
  Community& community_;
  std::unique_ptr<Evaluator> kernel_;
  std::vector<double> scalars_;
  std::vector<Vector> columns_;
  std::vector<double*> pointers_;
  Vector zeros_;
};

}  // namespace pspm::ebt
