// One sub-kernel as a linear map between the cells of two populations, applied by variable
// elimination (Koller and Friedman 2009, Probabilistic Graphical Models, chapter 9):
//
//     out(x', y') = sum over y of g(y' | y) * sum over x of f(x' | x, y) w(x, y) in(x, y)
//
// The product of the transition densities is never formed. They are applied one at a time, and each
// state of the source is summed out as soon as no later one reads it. Two states of n bins that
// change independently thus cost 2 n^2 b operations at band width b, not n^2 b^2.
#pragma once

#include <deque>
#include <span>
#include <vector>

#include "runtime/engines/ipm/banded_kernel.hpp"

namespace pspm::ipm {

/// How many individuals have passed through a transition density, and what happened to them.
struct Tally {
  const BandedKernel* bands = nullptr;
  double all = 0;
  double below = 0;
  double above = 0;
  double narrow = 0;
};

class Transfer {
 public:
  Transfer(const Model& model, const Mesh& mesh, const SubKernel& sub_kernel, const Scheme& scheme,
           Formulas& formulas);

  void update();

  /// Adds the arrivals to `to`. Throws if an occupied cell has an impossible rate.
  void add(const double* from, double* to);

  /// Applies the transpose. A cell with an impossible distribution gets NaN.
  void add_transposed(const double* to, double* from);

  [[nodiscard]] const SubKernel& sub_kernel() const { return sub_kernel_; }
  [[nodiscard]] std::span<Tally> tallies() { return tallies_; }

 private:
  // An axis of the array between two contractions.
  struct Dimension {
    int axis;
    bool of_source;
    std::size_t bins;
    bool operator==(const Dimension&) const = default;
  };
  using Shape = std::vector<Dimension>;

  // Each element of `input` goes to one place of the next array, or along one band from there.
  struct Contraction {
    struct Loop {
      std::size_t count;
      std::size_t output_stride;
      std::size_t band_stride;
    };
    std::vector<Loop> loops;
    BandedKernel* bands = nullptr;
    Values input;
  };

  void plan_contractions();
  static Shape still_needed(const Shape& shape, std::span<BandedKernel* const> pending);
  void add_contraction(const Shape& input, const Shape& output, BandedKernel* bands);
  void check_limits(const double* densities) const;

  const SubKernel& sub_kernel_;
  const Grid* source_;
  const Grid& target_;
  const Formulas& formulas_;
  const double* weights_;
  std::vector<const double*> limits_;
  std::deque<BandedKernel> kernels_;
  std::vector<Contraction> contractions_;
  std::vector<Tally> tallies_;  // one for each contraction with bands
};

}  // namespace pspm::ipm
