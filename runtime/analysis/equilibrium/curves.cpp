#include "runtime/analysis/equilibrium/curves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "runtime/numerics/nonlinear/differences.hpp"

namespace pspm::equilibrium {
namespace {

// Relative steps of the central differences. They are tuned: a map's own Jacobian is a difference,
// and its noise needs the longer one.
constexpr double fd_step_of_flows = 1e-5;
constexpr double fd_step_of_maps = 1e-4;

// A curve ends where its frequency is down to this share of its first, since it then meets a fold.
constexpr double least_frequency_share = 1e-3;

// A Neimark-Sacker curve ends at this frequency, where it meets a period doubling.
constexpr double highest_frequency = 0.999 * std::numbers::pi;

// Two frequencies within this share of each other are those of one bifurcation.
constexpr double same_frequency = 1e-3;

// The system's equations and those of a bifurcation. A crossing root's frequency is one more
// coordinate.
class Augmented {
 public:
  Augmented(const Region& region, const TracedPoint& seed)
      : system_(region.system),
        bifurcation_(seed.bifurcation),
        active_(system_.active(seed.at)),
        size_(seed.at.size()),
        scale_(region.scale_at(seed.at)) {
    const MatrixXd jacobian = system_.evaluate(seed.at).jacobian * scale_.at(seed.at).asDiagonal();
    row_scales_ = jacobian(active_, Eigen::all).cwiseAbs().rowwise().maxCoeff().cwiseInverse();
    column_scales_ = scale_.at(seed.at)(active_);
  }

  Residuals operator()(const VectorXd& extended) const {
    const VectorXd at = extended.head(size_);
    const Residuals plain = system_.evaluate(at);
    const Index rows = system_.size();
    Residuals all{VectorXd::Zero(rows + 2), MatrixXd::Zero(rows + 2, size_ + 1)};
    all.values.head(rows) = plain.values;
    all.jacobian.topLeftCorner(rows, size_) = plain.jacobian;

    if (bifurcation_ != Bifurcation::hopf && bifurcation_ != Bifurcation::neimark_sacker) {
      all.jacobian(rows + 1, size_) = 1;  // the frequency stays
    }
    if (bifurcation_ == Bifurcation::transcritical) {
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
      const double fd_step = (system_.is_map ? fd_step_of_maps : fd_step_of_flows) / speed;
      return numerics::central_difference(
          [&](double distance) { return test(extended + distance * direction); }, fd_step);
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
      if (bifurcation_ != Bifurcation::fold) {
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
    if (bifurcation_ == Bifurcation::fold) {
      const MatrixXd jacobian = system_.evaluate(at).jacobian(active_, active_);
      return VectorXd::Constant(
          1, numerics::determinant(
                 MatrixXd(row_scales_.asDiagonal() * jacobian * column_scales_.asDiagonal())));
    }
    const Complex value = system_.characteristic_determinant(at, {0, extended[size_]});
    // Without the division, every fold would be a solution at frequency 0.
    const Eigen::Vector2d parts(value.real(), value.imag() / extended[size_]);
    return parts.head(bifurcation_ == Bifurcation::period_doubling ? 1 : 2);
  }

  System& system_;
  Bifurcation bifurcation_;
  std::vector<Index> active_;
  Index size_;
  Scale scale_;
  VectorXd row_scales_;
  VectorXd column_scales_;
};

}  // namespace

Trace trace_curve(const Region& region, const TracedPoint& seed, Index held) {
  System& system = region.system;
  const Index rows = system.size();
  const Index size = seed.at.size();
  std::vector<Index> equations = system.active(seed.at);
  std::vector<Index> free = equations;
  equations.insert(equations.end(), {seed.invader >= 0 ? seed.invader : rows, rows + 1});
  free.insert(free.end(), {rows, rows + 1, size});
  Scale scale = region.scale_at(seed.at);
  scale.append(seed.root.imag());
  PseudoArclength continuation = continuation_for(system, equations, free, scale);
  continuation.problem.evaluate = Augmented(region, seed);
  region.add_bounds(continuation);
  continuation.problem.bounds.push_back({size, least_frequency_share * seed.root.imag(), -1});
  if (seed.bifurcation == Bifurcation::neimark_sacker) {
    continuation.problem.bounds.push_back({size, highest_frequency, 1});
  }
  VectorXd at(size + 1);
  at << seed.at, seed.root.imag();
  const auto start = continuation.start(at, rows + held);
  if (!start) {
    region.observer.warn(
        with_cause({{},
                    fmt::format("a curve could not be started at {}", region.place(at)),
                    message_of(continuation.failure()),
                    Severity::warning},
                   continuation.failure()));
    return {};
  }
  const auto traced = [&](const Solution& point) {
    const VectorXd plain = point.at.head(size);
    return TracedPoint{plain,
                       region.describer.spectrum(plain),
                       seed.bifurcation,
                       seed.invader,
                       {0, point.at[size]}};
  };
  return region.trace(
      continuation, *start, traced(*start), true,
      [&](const TracedPoint&, const Solution&, const Solution& to) { return Trace{traced(to)}; });
}

bool passes_through(const Region& region, const Trace& curve, const TracedPoint& seed) {
  const Scale scale = region.scale_at(seed.at);
  return std::ranges::any_of(curve, [&](const TracedPoint& traced) {
    return traced.bifurcation == seed.bifurcation && traced.invader == seed.invader &&
           scale.same(seed.at, traced.at) &&
           std::abs(traced.root.imag() - seed.root.imag()) <= same_frequency * seed.root.imag();
  });
}

}  // namespace pspm::equilibrium
