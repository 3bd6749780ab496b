// Boundary cohorts, which are still taking births: de Roos (1988), Numer. Methods Partial Differ.
// Equ. 4, 173-195. A boundary cohort is open, and closes to become an ordinary one.
//
// Such a cohort starts empty, so its mean state x has no equation of its own. With a reference
// state r, its density N and its moment P = N (x - r) do:
//
//     N' = B - mu(x) N        P' = N g(x) - mu(x) P + B (x_birth - r)
//
// De Roos expands g and mu about r. Taking them at the mean has the same order, and needs no
// derivatives, which piecewise rates may lack.
//
// The age is such a state, with g = 1. A Runge-Kutta method keeps linear invariants, so a size that
// is linear in the age stays so to rounding, and their thresholds tie as an individual's do.
#pragma once

#include "runtime/engines/ebt/newborn_classes.hpp"
#include "runtime/saved/archive.hpp"

namespace pspm::ebt {

/// What the rate kernel has written.
struct RateOutputs {
  const double* scalars;
  double* const* columns;

  [[nodiscard]] double at(KernelOutputIndex output, std::size_t parent) const {
    return output.per_parent ? columns[output.position][parent] : scalars[output.position];
  }
};

struct BoundaryCohort {
  int table = 0;
  std::size_t row = 0;
  std::size_t birth_flux = 0;
  std::vector<double> key;
  std::vector<double> reference;  // by column
  std::size_t offset = 0;         // of N among the unknowns; each column's P is that far on
  double opened_at = 0;
  double empty_at = 0;        // the last time it was seen empty
  bool is_blocked = false;    // its newborns die at once
  bool is_postponed = false;  // a block is due at birth, and waits until it closes

  void serialize(Archive& archive) {
    archive(table, row, birth_flux, key, reference, offset, opened_at, empty_at, is_blocked,
            is_postponed);
  }
};

class BoundaryCohorts {
 public:
  explicit BoundaryCohorts(CohortState& state) : state_(state) {}

  /// Gives every flow somewhere to go, after any change to the tables. Returns whether that took
  /// new cohorts.
  bool open();

  /// Makes an open cohort an ordinary one, if it has been taking births for some time.
  bool close_if_filled(int table, std::size_t row);
  void close_all();

  /// Returns the boundary cohort in a row, or null if the row is closed.
  BoundaryCohort* at_row(int table, std::size_t row);

  std::vector<double> unknowns;  // as they are between steps
  std::vector<BoundaryCohort> open_cohorts;
  bool has_closed_some = false;   // since they were last opened
  bool has_closed_empty = false;  // for the caller to reset

  /// Sets the open cohorts' columns from the unknowns.
  void derive(const double* values, const TableView* views) const;

  /// Writes the unknowns' derivatives. The open rows' own rates, which `first_rate` finds by table,
  /// become 0.
  void rates(const double* values, const RateOutputs& outputs,
             std::span<const std::size_t> first_rate, double* derivatives) const;

  /// Returns the largest relative error.
  [[nodiscard]] double error(const double* before, const double* after, const double* errors,
                             bool forgive_zeros) const;

  void serialize(Archive& archive) {
    archive(unknowns, open_cohorts, has_closed_some, has_closed_empty, inflows_, offsets_);
  }

 private:
  /// The part of one parent's births that goes to one boundary cohort.
  struct BirthShare {
    std::size_t cohort;
    std::size_t parent;
    double share;
    std::size_t offsets;  // where its newborns' columns, less their centres, are in `offsets_`

    void serialize(Archive& archive) { archive(cohort, parent, share, offsets); }
  };
  /// Where the births of one flux go.
  struct Inflow {
    NewbornClasses fixed;  // kept if the recipe reads only parameters
    std::vector<BirthShare> parts;
    std::vector<double> bin_widths;  // by column; 0 where values must match exactly

    void serialize(Archive& archive) { archive(parts, bin_widths); }
  };

  void find_rows();
  void assign_births(std::size_t birth_flux, bool may_open);
  const NewbornClasses& newborns_of(std::size_t birth_flux, NewbornClasses& made);
  void choose_bins(std::size_t birth_flux, const NewbornClasses& newborns);
  std::size_t open_cohort(std::size_t birth_flux, const NewbornClasses& newborns, std::size_t row,
                          const std::vector<double>& key);
  void close(const BoundaryCohort& cohort);

  CohortState& state_;
  std::vector<Inflow> inflows_{state_.plan.birth_fluxes.size()};
  std::vector<double> offsets_;
};

}  // namespace pspm::ebt
