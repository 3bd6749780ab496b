#include "runtime/analysis/equilibrium/curves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

namespace pspm::equilibrium {
namespace {

// The system's equations and those of a special point. A crossing root's frequency is one more
// coordinate.
class Augmented {
 public:
  Augmented(const Region& region, const BranchPoint& seed)
      : system_(region.system),
        special_(seed.special),
        active_(system_.active(seed.at)),
        size_(seed.at.size()),
        scale_(region.scale_at(seed.at)) {
    const MatrixXd jacobian = system_.evaluate(seed.at).jacobian * scale_.at(seed.at).asDiagonal();
    heights_ = jacobian(active_, Eigen::all).cwiseAbs().rowwise().maxCoeff().cwiseInverse();
    widths_ = scale_.at(seed.at)(active_);
  }

  Residuals operator()(const VectorXd& extended) const {
    const VectorXd at = extended.head(size_);
    const Residuals plain = system_.evaluate(at);
    const Index rows = system_.size();
    Residuals all{VectorXd::Zero(rows + 2), MatrixXd::Zero(rows + 2, size_ + 1)};
    all.values.head(rows) = plain.values;
    all.jacobian.topLeftCorner(rows, size_) = plain.jacobian;

    if (special_ != Special::hopf && special_ != Special::neimark_sacker) {
      all.jacobian(rows + 1, size_) = 1;  // the frequency stays
    }
    if (special_ == Special::transcritical) {
      return all;
    }
    const VectorXd here = test(extended);
    all.values.segment(rows, here.size()) = here;
    // These would be second derivatives of the model. They only steer Newton's iteration.
    VectorXd sizes(size_ + 1);
    sizes << scale_.at(at), extended[size_];
    auto jacobian = all.jacobian.middleRows(rows, here.size());
    const auto along = [&](const VectorXd& direction) -> VectorXd {
      const double speed = (sizes.array() > 0).select(direction.cwiseQuotient(sizes), 0).norm();
      const double fd_step = (system_.is_map ? 1e-4 : 1e-5) / speed;
      return (test(extended + fd_step * direction) - test(extended - fd_step * direction)) /
             (2 * fd_step);
    };
    for (const Index i : active_) {
      jacobian.col(i) = along(VectorXd::Unit(size_ + 1, i));
    }
    if (here.size() == 2) {
      jacobian.col(size_) = along(VectorXd::Unit(size_ + 1, size_));
    }
    // Along the equilibria the test changes far less than across them, so no digits cancel.
    for (const Index i : {rows, rows + 1}) {
      VectorXd follows = VectorXd::Zero(size_ + 1);
      if (special_ != Special::fold) {
        follows(active_) = -numerics::solve(MatrixXd(plain.jacobian(active_, active_)),
                                            MatrixXd(plain.jacobian.col(i)(active_)));
      }
      jacobian.col(i) = along(follows + VectorXd::Unit(size_ + 1, i)) - jacobian * follows;
    }
    return all;
  }

 private:
  [[nodiscard]] VectorXd test(const VectorXd& extended) const {
    const VectorXd at = extended.head(size_);
    if (special_ == Special::fold) {
      const MatrixXd jacobian = system_.evaluate(at).jacobian(active_, active_);
      return VectorXd::Constant(1, numerics::determinant(MatrixXd(heights_.asDiagonal() * jacobian *
                                                                  widths_.asDiagonal())));
    }
    const Complex value = system_.characteristic_determinant(at, {0, extended[size_]});
    // Without the division, every fold would be a solution at frequency 0.
    const Eigen::Vector2d parts(value.real(), value.imag() / extended[size_]);
    return parts.head(special_ == Special::period_doubling ? 1 : 2);
  }

  System& system_;
  Special special_;
  std::vector<Index> active_;
  Index size_;
  Scale scale_;
  VectorXd heights_;
  VectorXd widths_;
};

}  // namespace

Branch trace_curve(const Region& region, const BranchPoint& seed, Index held) {
  System& system = region.system;
  const Index rows = system.size();
  const Index size = seed.at.size();
  std::vector<Index> equations = system.active(seed.at);
  std::vector<Index> free = equations;
  equations.insert(equations.end(), {seed.invader >= 0 ? seed.invader : rows, rows + 1});
  free.insert(free.end(), {rows, rows + 1, size});
  Scale scale = region.scale_at(seed.at);
  scale.append(seed.root.imag());
  PseudoArclength continuation = tracer_for(system, equations, free, scale);
  continuation.evaluate = Augmented(region, seed);
  region.add_stops(continuation);
  continuation.bounds.push_back({size, 1e-3 * seed.root.imag(), -1});  // it meets a fold
  if (seed.special == Special::neimark_sacker) {
    continuation.bounds.push_back({size, 0.999 * std::numbers::pi, 1});  // it meets a flip
  }
  VectorXd at(size + 1);
  at << seed.at, seed.root.imag();
  const auto start = continuation.start(at, rows + held);
  if (!start) {
    region.observer.warn({{},
                          fmt::format("a curve could not be started at {}", region.place(at)),
                          continuation.failure,
                          Severity::warning});
    return {};
  }
  const auto station = [&](const Point& point) {
    const VectorXd plain = point.at.head(size);
    return BranchPoint{
        plain, region.describer.spectrum(plain), seed.special, seed.invader, {0, point.at[size]}};
  };
  return region.trace(
      continuation, *start, station(*start), true,
      [&](const BranchPoint&, const Point&, const Point& to) { return Branch{station(to)}; });
}

bool passes_through(const Region& region, const Branch& curve, const BranchPoint& seed) {
  const Scale scale = region.scale_at(seed.at);
  return std::ranges::any_of(curve, [&](const BranchPoint& station) {
    return station.special == seed.special && station.invader == seed.invader &&
           scale.same(seed.at, station.at) &&
           std::abs(station.root.imag() - seed.root.imag()) <= 1e-3 * seed.root.imag();
  });
}

}  // namespace pspm::equilibrium
