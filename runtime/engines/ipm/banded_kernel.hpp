// One transition density, discretised over the bins of one axis. Bin i gets the share
// F(edge i + 1 | z) - F(edge i | z) from a source in state z, or under the midpoint rule a share in
// proportion to f(midpoint i | z) (Easterling, Ellner and Dixon 2000, Ecology 81, 694-708).
// Only the band of bins with a share above rounding error is stored.
#pragma once

#include <span>
#include <vector>

#include "runtime/engines/ipm/formulas.hpp"
#include "runtime/engines/ipm/plan.hpp"
#include "runtime/model/distributions.hpp"

namespace pspm::ipm {

/// The bins that one distribution reaches.
struct Band {
  std::size_t first = 0;
  std::size_t size = 0;
  std::size_t offset = 0;  // of its shares
  double below = 0;        // shares that fall outside the domain, whether kept or lost
  double above = 0;
  bool narrow = false;   // it follows a state more finely than the mesh resolves
  bool invalid = false;  // an error only if someone uses it
};

/// A band for each combination of the states that the distribution reads.
class BandedKernel {
 public:
  BandedKernel(const Model& model, const Mesh& mesh, const SubKernel& sub_kernel,
               const TransitionDensity& transition_density, const Scheme& scheme,
               Formulas& formulas);

  /// Rebuilds the bands if an argument has changed.
  void update();

  [[nodiscard]] const Band& operator[](std::size_t i) const { return bands_[i]; }
  [[nodiscard]] std::span<const double> shares(const Band& band) const {
    return {shares_.data() + band.offset, band.size};
  }
  [[nodiscard]] Error error(std::size_t band) const;

  [[nodiscard]] const TransitionDensity& transition_density() const { return transition_density_; }
  [[nodiscard]] const Location& where() const { return transition_density_.distribution.where; }
  [[nodiscard]] const Axis& axis() const { return axis_; }

  /// The axes that the distribution reads. The first runs fastest in the numbering of bands.
  [[nodiscard]] const std::vector<int>& reads() const { return reads_; }

 private:
  bool load_arguments();
  void reserve();
  [[nodiscard]] std::span<const double> arguments(std::size_t band) const;
  [[nodiscard]] double position(double value) const;
  [[nodiscard]] std::size_t nearest_bin(double position) const;
  [[nodiscard]] bool loses() const;
  double* open(Band& band, std::size_t first, std::size_t last);
  void build(Band& band, std::span<const double> given);
  void place_points(Band& band, std::span<const Share> points);
  void integrate(Band& band, const BoundDistribution& bound, std::span<const double> given);
  void integrate_normal(std::span<const double> given, Band& band, double* shares);
  void use_midpoints(const Band& band, const BoundDistribution& bound);

  const TransitionDensity& transition_density_;
  const Grid& target_;
  const Axis& axis_;
  const Formulas& formulas_;
  Scheme scheme_;
  int table_;
  std::vector<Expr> inputs_;
  std::vector<int> reads_;
  std::vector<std::size_t> cells_;  // for each band, a cell that has its states
  std::vector<const double*> columns_;
  Values arguments_;
  std::vector<Band> bands_;
  Values shares_;
  bool built_ = false;

  Columns scores_{1};
  Vector tails_;
  std::unique_ptr<Evaluator> normal_tail_;
};

}  // namespace pspm::ipm
