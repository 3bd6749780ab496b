// The cohorts and the environment as one system of ordinary differential equations. Its vector of
// unknowns holds the environment's states, a slice for each moving column, and the boundary
// cohorts.
#pragma once

#include "runtime/engines/common/diagnose.hpp"
#include "runtime/engines/ebt/boundary_cohorts.hpp"
#include "runtime/engines/ebt/cohort_state.hpp"
#include "runtime/numerics/ode/stepper.hpp"

namespace pspm::ebt {

class CohortEquations : public numerics::OdeSystem {
 public:
  CohortEquations(CohortState& state, BoundaryCohorts& boundary);

  /// Lays out the unknowns anew, from the tables.
  void pack(Vector& y);

  /// Makes formulas read `y`, which must stay in place while they do.
  void bind_state(double time, Vector& y);

  /// Does the same, except for the boundary cohorts.
  void bind_closed(double time, Vector& y);

  /// Makes `y` the state of the cohorts and the environment.
  void unpack(double time, Vector& y);

  /// The unknowns that formulas about one row can read, sums apart.
  void components_of(Row who, std::vector<std::size_t>& components);

  /// Each table has spare rows after its own, which hold a `shadow` of some rows for a moment.
  /// Shadow cohorts count in all sums, and their offspring are the original's. If there are not
  /// `count` spare rows, the next layout has them.
  bool has_spare_rows(int table, std::size_t count);
  void set_shadows(std::span<const Row> originals);

  /// Where a row's moving columns are among the unknowns, in the order of its layout.
  [[nodiscard]] std::size_t component(Row who, std::size_t moving) const {
    return slices_[first_slice_[who.table] + moving].offset + who.row;
  }

  void rates(double time, Vector& y, Vector& slope) override;
  double error_norm(const Vector& before, const Vector& after, const Vector& error) override;
  void linearize(double time, Vector& y, const Vector& slope,
                 numerics::Linearization& result) override;

  /// Whether a step took an environment state below 0, although its rate at 0 forbids that. A long
  /// step can pass over the pole of a saturating response, and converge to a false root beyond it.
  bool has_jumped_zero(const numerics::Step& step);

  /// Whether no state differs between the two by more than a small share of its usual size.
  [[nodiscard]] bool are_close(const Vector& a, const Vector& b) const;

  /// The rate whose variable had the largest error in a step, with its row.
  struct Blame {
    Location where;
    std::string name;
    Row who;
    double value;
  };
  Blame blame(const numerics::Step& step) const;

  /// A variable that starts at 0 has no size for its error to be relative to. If it rises as a
  /// high power of time, no first step is short enough, and the caller must let a tiny one pass.
  bool forgive_zeros = false;

  void serialize(Archive& archive) {
    archive(extents_, slices_, packs_, spare_rows_, linearizations_, linearized_at_,
            cohorts_are_stiff_);
  }

 private:
  /// One moving column of one table, among the unknowns.
  struct Slice {
    int table = 0;
    int column = 0;
    double** binding = nullptr;  // its place in `pointers_`
    std::size_t offset = 0;
    std::size_t whole = 0;  // the rows that fill whole vectors
    std::size_t size = 0;
    double largest = 0;

    void serialize(Archive& archive) { archive(largest); }
  };
  struct Extent {
    double largest = 0;
    bool has_been_negative = false;

    void serialize(Archive& archive) { archive(largest, has_been_negative); }
  };

  [[nodiscard]] double floor_of(const Slice& slice) const;
  [[nodiscard]] double relative_error(std::size_t i, double floor, const Vector& before,
                                      const Vector& after, const Vector& error) const;
  [[nodiscard]] double floor_of_state(std::size_t state) const;
  [[nodiscard]] bool has_sudden_deaths(const Vector& before, const Vector& after) const;
  void find_diagonal(double time, Vector& y, const Vector& slope, numerics::Linearization& result);
  void differences(double time, const Vector& slope, Vector& change);

  CohortState& state_;
  BoundaryCohorts& boundary_;
  std::unique_ptr<Evaluator> kernel_;
  std::size_t states_;
  std::vector<Extent> extents_;
  std::vector<Slice> slices_;
  std::vector<std::size_t> first_slice_;  // by table
  std::size_t tail_ = 0;
  long packs_ = 0;
  std::vector<std::vector<double*>> pointers_;
  std::vector<TableView> views_;
  std::vector<double> scalars_;
  std::vector<double*> outputs_;
  std::vector<Vector> flux_outputs_;
  std::span<const Row> shadows_;
  std::vector<std::size_t> spare_rows_;  // wanted, by table
  long linearizations_ = 0;
  double linearized_at_ = -1;
  bool cohorts_are_stiff_ = false;
  Vector perturbed_;
  Vector change_;
};

}  // namespace pspm::ebt
