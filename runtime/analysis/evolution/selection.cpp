#include "runtime/analysis/evolution/selection.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/analysis/equilibrium/branches.hpp"
#include "runtime/support/spelling.hpp"

namespace pspm::evolution {
namespace {

// A resident that persists at no end of the range, nor in its middle, is looked for at the ends of
// this many parts. It is tuned: each part costs a search.
constexpr int search_parts = 16;

// These are the relative steps of the forward differences of the gradient. They are tuned: a map's
// gradient has more noise.
constexpr double continuous_newton_step = 1e-6;
constexpr double map_newton_step = 1e-3;

VectorXd joined(const VectorXd& first, const VectorXd& second) {
  VectorXd both(first.size() + second.size());
  both.head(first.size()) = first;
  both.tail(second.size()) = second;
  return both;
}

}  // namespace

void require_one_trait(const Options& options, std::string_view what) {
  if (options.traits.size() > 1) {
    throw usage_error(fmt::format("{} takes one trait", what),
                      "hold the others with " + option_name("set"), "flag-conflict");
  }
}

Selection::Selection(const Model& model, const Settings& settings, const Options& options,
                     const Observer& given, std::optional<ParameterRange> along)
    : evolving(model, settings, options),
      varied(std::move(along)),
      observer(given),
      resident(evolving, 1, false, options.equilibria, observer, varied),
      fitness(evolving, 1, true, options.equilibria, observer, varied),
      describer_(*resident.system, options.equilibria.stability, observer) {}

void Selection::warn(std::string message, std::string hint) const {
  observer.warn({{}, std::move(message), std::move(hint), Severity::warning});
}

std::vector<VectorXd> Selection::equilibria(const VectorXd& traits, const VectorXd& parameter) {
  return resident.search(joined(traits, parameter));
}

std::vector<ResidentBranch> Selection::branches(const VectorXd& parameter) {
  const ParameterRange& range = evolving.traits[0].range;
  std::vector<VectorXd> seeds;
  const auto search_at = [&](double value) {
    std::ranges::copy(equilibria(VectorXd::Constant(1, value), parameter),
                      std::back_inserter(seeds));
  };
  std::ranges::for_each(range.levels(), search_at);
  for (int i = 0; i <= search_parts && seeds.empty(); ++i) {
    search_at(std::lerp(range.from, range.to, 1.0 * i / search_parts));
  }
  equilibrium::Describer plain(*resident.system, false, observer);
  equilibrium::Region region{*resident.system, plain, {range}, observer};
  if (varied) {
    region.ranges.push_back(*varied);
  }
  std::vector<ResidentBranch> found;
  trace_branches(region, 0, seeds, [&](const equilibrium::Trace& traced) {
    ResidentBranch branch;
    for (const equilibrium::TracedPoint& each : traced) {
      if (!(each.at[resident.abundance(0)] > 0)) {
        continue;
      }
      const VectorXd point = fitness.embed(resident, each.at, {0});
      if (const auto middle =
              branch.empty() ? std::nullopt : fitness.newton_solve((branch.back() + point) / 2)) {
        branch.push_back(*middle);
      }
      branch.push_back(point);
    }
    if (!branch.empty()) {
      found.push_back(std::move(branch));
    }
  });
  return found;
}

equilibrium::PseudoArclength Selection::singular_system(const VectorXd& point,
                                                        const std::vector<Index>& also) {
  const Index size = fitness.system->size();
  std::vector<Index> equations = fitness.system->active(point);
  for (Index i = 0; i < fitness.traits(); ++i) {
    equations.push_back(size + i);
  }
  std::vector<Index> free = equations;
  free.insert(free.end(), also.begin(), also.end());
  const equilibrium::Scale scale = fitness.scale_at(point);
  const auto evaluate = [this, free, scale, size](const VectorXd& at) {
    const equilibrium::Residuals balance = fitness.system->evaluate(at);
    const VectorXd gradients = fitness.gradients(at);
    equilibrium::Residuals all{joined(balance.values, gradients),
                               MatrixXd::Zero(size + fitness.traits(), at.size())};
    all.jacobian.topRows(size) = balance.jacobian;
    for (const Index i : free) {
      const double step =
          (fitness.system->is_map ? map_newton_step : continuous_newton_step) * scale.at(at)[i];
      all.jacobian.col(i).tail(fitness.traits()) =
          (fitness.gradients(at + step * VectorXd::Unit(at.size(), i)) - gradients) / step;
    }
    return all;
  };
  equilibrium::PseudoArclength made = continuation_for(*fitness.system, equations, free, scale);
  made.problem.evaluate = evaluate;
  for (Index i = 0; i < fitness.traits(); ++i) {
    made.problem.bounds.push_back({size + i, evolving.traits[i].range.from, -1});
    made.problem.bounds.push_back({size + i, evolving.traits[i].range.to, 1});
  }
  return made;
}

SingularStrategy Selection::strategy_at(const VectorXd& point) {
  // Mutations are taken to be in proportion to each trait's range.
  const double width = fitness.widths()[0];
  const VectorXd units = fitness.widths() / width;
  const auto largest = [&](const MatrixXd& matrix) {
    return spectral_abscissa(units.asDiagonal() * matrix * units.asDiagonal());
  };
  const double curvature = largest(fitness.curvature(point, 0));
  const double convergence = largest(fitness.convergence(point));
  const double least = fitness.resolution().curvature / (width * width);
  if (std::abs(curvature) < least || std::abs(convergence) < least) {
    warn("fitness is flat to second order at a singular strategy",
         "its kind is in doubt; look at " + option_name("pip"));
  }
  const VectorXd traits = fitness.traits_of(point, 0);
  const VectorXd alone = resident.embed(fitness, point, {0});
  return {{traits.begin(), traits.end()},
          strategy_kind(convergence<0, curvature> least),
          describer_.describe(alone, describer_.spectrum(alone)),
          curvature,
          convergence};
}

GradientBranch Selection::gradients_along(const ResidentBranch& branch) {
  const double least =
      fitness.system->is_map ? fitness.resolution().gradient / fitness.widths()[0] : 0;
  GradientBranch found;
  for (const VectorXd& point : branch) {
    const double gradient = fitness.gradients(point)[0];
    found.push_back({point[fitness.first_trait(0)], std::abs(gradient) < least ? 0 : gradient,
                     fitness.curvature(point, 0)(0, 0), fitness.system->outputs(point)});
  }
  return found;
}

void selection_gradients(const Model& model, const Settings& settings, const Options& options,
                         const Receiver<GradientBranch>& receive, const Observer& observer) {
  require_one_trait(options, option_name("gradient"));
  Selection selection(model, settings, options, observer);
  for (const ResidentBranch& branch : selection.branches()) {
    receive(selection.gradients_along(branch));
  }
}

}  // namespace pspm::evolution
