// One pass over all cohorts that finds the switches that are out of date, and what is due.
#pragma once

#include "runtime/ebt/community.hpp"
#include "runtime/scene/diagnose.hpp"

namespace pspm::ebt {

class Watch {
 public:
  struct Stale {
    Row who;
    const numerics::Mode* mode;
    double held;
    double wanted;
    double* place;
  };
  struct Flagged {
    Row who;
    unsigned flags;
  };

  explicit Watch(Community& community);

  /// Looks at the community as it is shown.
  void look() { look(community_.views()); }

  /// Looks at some rows alone, by table. What it finds is numbered from the first of them.
  struct Rows {
    std::size_t first;
    std::size_t count;
  };
  void look_at(std::span<const Rows> rows);

  /// Gives the stale modes the values they should have.
  void update();

  /// Looks and updates until no mode is stale, since one switch may read another.
  void synchronize();

  std::vector<Stale> stale;
  std::vector<Flagged> flagged;  // to be trusted only if nothing is stale

 private:
  void look(const TableView* views);

  Community& community_;
  std::unique_ptr<Evaluator> kernel_;
  std::vector<double> scalars_;
  std::vector<Vector> columns_;
  std::vector<double*> pointers_;
  Vector zeros_;
  std::vector<std::vector<double*>> parts_{community_.tables.size()};
  std::vector<TableView> views_{community_.tables.size()};
};

}  // namespace pspm::ebt
