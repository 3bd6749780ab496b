#include "runtime/analysis/evolution/singular_points.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/numerics/nonlinear/roots.hpp"
#include "runtime/support/spelling.hpp"

namespace pspm::evolution {
namespace {

// A zero is bracketed to this share of the range, which is about what the gradient's noise allows.
constexpr double continuous_bracket = 1e-10;
constexpr double map_bracket = 1e-6;

// Two strategies are one if their traits and abundances differ by under these shares. The last is
// loose, and only tells apart the equilibria that one trait may have. All are tuned.
constexpr double same_traits = 1e-5;
constexpr double map_same_traits = 1e-3;
constexpr double same_abundance = 1e-2;

// A map's differences may move a strategy by this share of its value before their step is cut. It
// is tuned: a cut costs some evaluations, and adds noise to the second derivatives.
constexpr double tolerated_bias = 2e-5;
constexpr int most_step_cuts = 3;

// Halving the step of a central difference cuts its error fourfold if fitness is smooth. This much
// deviation is allowed for the terms of higher order; it is tuned.
constexpr double richardson_slack = 0.4;

// The number of starts along each trait. It keeps the lattice at 64 points or fewer.
int lattice_side(Index traits) { return traits == 2 ? 5 : traits == 3 ? 3 : traits < 7 ? 2 : 1; }

class SingularSearch {
 public:
  explicit SingularSearch(Selection& selection)
      : selection_(selection), fitness_(selection.fitness), is_map_(fitness_.system->is_map) {}

  std::vector<SingularPoint> run(const VectorXd& parameter,
                                 const Receiver<GradientBranch>& gradients) {
    fitness_.fd_step = fitness_.usual_fd_step();
    if (fitness_.traits() == 1) {
      const auto branches = selection_.branches(parameter);
      has_residents_ = !branches.empty();
      std::ranges::for_each(branches, [this](const ResidentBranch& branch) { scan(branch); });
      for (std::size_t i = 0; gradients && i < branches.size(); ++i) {
        gradients(selection_.gradients_along(branches[i]));
      }
    } else {
      search_lattice(parameter);
    }
    if (found_.empty() && !selection_.varied) {
      selection_.warn(has_residents_ ? "no singular strategy was found in this range"
                                     : "the population persists nowhere in this range",
                      has_residents_ ? fmt::format("selection leads out of it, or to extinction; "
                                                   "{} shows the way",
                                                   option_name("radiate"))
                                     : "try another range");
    }
    std::ranges::stable_sort(found_, {}, [this](const VectorXd& point) { return trait_at(point); });
    std::vector<SingularPoint> points;
    for (const VectorXd& point : found_) {
      points.push_back(without_bias(point));
    }
    return points;
  }

 private:
  [[nodiscard]] double trait_at(const VectorXd& point) const {
    return point[fitness_.first_trait(0)];
  }

  void add(const VectorXd& point) {
    const double least = is_map_ ? map_same_traits : same_traits;
    const auto is_same = [&](const VectorXd& known) {
      const VectorXd gap =
          (known - point).cwiseQuotient(fitness_.scale_at(point).at(point)).cwiseAbs();
      return gap.segment(fitness_.first_trait(0), fitness_.traits()).maxCoeff() < least &&
             gap[fitness_.abundance(0)] < same_abundance;
    };
    if (std::ranges::none_of(found_, is_same)) {
      found_.push_back(point);
    }
  }

  void warn_of_no_effect(Index trait) const {
    selection_.warn(fmt::format("over all or a part of its range, '{}' has no effect on fitness",
                                selection_.evolving.traits[trait].range.name),
                    is_map_ ? "a threshold has an effect only when it passes a bin or a season's "
                              "end; try a wider range"
                            : fmt::format("no singular strategy is listed there; {} shows where",
                                          option_name("gradient")));
  }

  // Adds the zero between two neighbours on a branch, whose gradients differ in sign.
  void locate(const VectorXd& a, const VectorXd& b, double at_a, double at_b) {
    std::array ends{a, b};
    const auto between = [&](double trait) {
      const double share = (trait - trait_at(ends[0])) / (trait_at(ends[1]) - trait_at(ends[0]));
      return fitness_.newton_solve(ends[0] + share * (ends[1] - ends[0]));
    };
    const auto gradient = [&](double trait) -> std::optional<double> {
      const auto point = between(trait);
      if (!point) {
        return std::nullopt;
      }
      const double value = fitness_.gradients(*point)[0];
      ends[(value < 0) == (at_b < 0) ? 1 : 0] = *point;
      return value;
    };
    const double width = (is_map_ ? map_bracket : continuous_bracket) * fitness_.widths()[0];
    const auto bracket = numerics::bracketed_root(gradient, {trait_at(a), trait_at(b), at_a, at_b},
                                                  {.width = width, .residual = 0});
    if (const auto point = bracket ? between(bracket->root()) : std::nullopt) {
      add(*point);
    } else {
      selection_.warn(fmt::format("a singular strategy near {} = {:.4g} could not be located",
                                  selection_.evolving.traits[0].range.name, trait_at(b)),
                      "the equilibrium turns back there; try a narrower range");
    }
  }

  // Whether a mutant one step of the differences away does as well as the resident.
  bool is_neutral(const VectorXd& point, const VectorXd& neighbour) {
    const VectorXd own = fitness_.traits_of(point, 0);
    const double step =
        std::copysign(fitness_.fd_step * fitness_.widths()[0], trait_at(neighbour) - own[0]);
    return std::abs(fitness_.of_mutant(point, own.array() + step) -
                    fitness_.of_mutant(point, own)) < fitness_.resolution().fitness;
  }

  // The points from `first` to `last` have gradients that cannot be told from 0. In a map that may
  // be noise, or a threshold between two bins, so it takes a steady change of sign to be a
  // strategy.
  void examine_zeros(const ResidentBranch& branch, const std::vector<double>& gradients,
                     std::size_t first, std::size_t last) {
    const bool is_inside = first > 0 && last + 1 < branch.size();
    if (is_map_ && is_inside && gradients[first - 1] * gradients[last + 1] < 0) {
      const auto stretch = std::span(gradients).subspan(first - 1, last - first + 3);
      const auto turns_back = [&](double a, double b) { return (b - a) * stretch.back() <= 0; };
      if (std::ranges::adjacent_find(stretch, turns_back) == stretch.end()) {
        std::size_t i = first;
        while ((gradients[i] < 0) == (stretch.front() < 0)) {
          ++i;
        }
        locate(branch[i - 1], branch[i], gradients[i - 1], gradients[i]);
        return;
      }
    }
    const auto is_at_end = [&] {
      return !is_inside && branch.size() > 1 &&
             !is_neutral(branch[first], branch[first > 0 ? first - 1 : 1]);
    };
    if (first == last && (!is_map_ || is_at_end())) {
      add(branch[first]);
    } else {
      warn_of_no_effect(0);
    }
  }

  void scan(const ResidentBranch& branch) {
    std::vector<double> gradients(branch.size());
    std::ranges::transform(branch, gradients.begin(),
                           [this](const VectorXd& point) { return fitness_.gradients(point)[0]; });
    const auto is_zero = [&](std::size_t i) {
      return std::abs(gradients[i]) * fitness_.widths()[0] < fitness_.resolution().gradient;
    };
    for (std::size_t i = 0; i < branch.size(); ++i) {
      if (is_zero(i)) {
        const std::size_t first = i;
        while (i + 1 < branch.size() && is_zero(i + 1)) {
          ++i;
        }
        examine_zeros(branch, gradients, first, i);
      } else if (i > 0 && !is_zero(i - 1) && gradients[i - 1] * gradients[i] < 0) {
        locate(branch[i - 1], branch[i], gradients[i - 1], gradients[i]);
      }
    }
  }

  // Noise gives a map's Jacobian full rank even where some direction has no selection. So does a
  // jump of fitness on just one side of the point.
  bool has_neutral_direction(const VectorXd& point) {
    const MatrixXd sensitivity = fitness_.equilibrium_sensitivity(point);
    for (Index i = 0; i < fitness_.traits(); ++i) {
      const ParameterRange& range = selection_.evolving.traits[i].range;
      for (const double share : {-fitness_.fd_step, fitness_.fd_step}) {
        const VectorXd beside = point + share * fitness_.widths()[i] * sensitivity.col(i);
        const double value = fitness_.traits_of(beside, 0)[i];
        if (value >= range.from && value <= range.to &&
            fitness_.gradients(beside).cwiseProduct(fitness_.widths()).norm() <
                fitness_.resolution().gradient) {
          return true;
        }
      }
    }
    const auto widths = fitness_.widths().asDiagonal();
    const MatrixXd scaled = widths * fitness_.convergence(point) * widths;
    return !scaled.allFinite() ||
           std::ranges::any_of(numerics::eigenvalues(scaled), [this](auto root) {
             return std::abs(root) < fitness_.resolution().curvature;
           });
  }

  void search_lattice(const VectorXd& parameter) {
    const Index count = fitness_.traits();
    const int side = lattice_side(count);
    const auto starts = static_cast<int>(std::pow(side, count));
    VectorXd strongest = VectorXd::Zero(count);  // of the gradients at the starts
    for (int start = 0; start < starts; ++start) {
      selection_.observer.progress(1.0 * start / starts);
      VectorXd values(count);
      for (int i = 0, digits = start; i < count; ++i, digits /= side) {
        const ParameterRange& range = selection_.evolving.traits[i].range;
        values[i] = std::lerp(range.from, range.to, (digits % side + 0.5) / side);
      }
      for (const VectorXd& resident : selection_.equilibria(values, parameter)) {
        has_residents_ = true;
        const VectorXd guess = fitness_.embed(selection_.resident, resident, {0});
        strongest = strongest.cwiseMax(fitness_.gradients(guess).cwiseAbs());
        const equilibrium::Problem problem = selection_.singular_system(guess).problem;
        const auto point = newton_solve(problem, guess).solution;
        const Index own = fitness_.abundance(0);
        if (point && point->at[own] > vanishing_share * guess[own] &&
            is_isolated(problem, *point) && !(is_map_ && has_neutral_direction(point->at))) {
          add(point->at);
        }
      }
    }
    for (Index i = 0; i < count && has_residents_ && found_.empty(); ++i) {
      if (strongest[i] * fitness_.widths()[i] < fitness_.resolution().gradient) {
        warn_of_no_effect(i);
      }
    }
  }

  // Richardson's estimate, from the differences over a half and a quarter of the step. It is false
  // where fitness is not smooth on that scale, since a shorter step would not help there.
  bool is_biased(const VectorXd& point) {
    const double step = fitness_.fd_step;
    const auto gradients_with = [&](double shorter) -> VectorXd {
      fitness_.fd_step = shorter;
      const VectorXd gradients = fitness_.gradients(point);
      fitness_.fd_step = step;
      return gradients.cwiseProduct(fitness_.widths());
    };
    const VectorXd half = gradients_with(step / 2);
    const VectorXd first = gradients_with(step) - half;
    const VectorXd second = half - gradients_with(step / 4);
    if (first.norm() < 4 * fitness_.resolution().gradient ||
        (first - 4 * second).norm() > richardson_slack * first.norm()) {
      return false;
    }
    const VectorXd bias = numerics::solve(
        fitness_.convergence(point), MatrixXd(4.0 / 3 * first.cwiseQuotient(fitness_.widths())));
    const VectorXd sizes = fitness_.traits_of(point, 0).cwiseAbs() + step * fitness_.widths();
    return (bias.cwiseAbs().array() > tolerated_bias * sizes.array()).any();
  }

  // Over a wide range the step is long, and the differences vanish beside the true strategy.
  // A point stays if Newton's method takes it further than that step, to some other strategy.
  SingularPoint without_bias(const VectorXd& found) {
    SingularPoint point{found, fitness_.fd_step = fitness_.usual_fd_step()};
    for (int cut = 0; is_map_ && cut < most_step_cuts && is_biased(point.at); ++cut) {
      fitness_.fd_step /= 4;
      const auto closer =
          newton_solve(selection_.singular_system(point.at).problem, point.at).solution;
      if (!closer || fitness_.distance(closer->at, point.at) > point.fd_step) {
        break;
      }
      point = {closer->at, fitness_.fd_step};
    }
    return point;
  }

  Selection& selection_;
  InvasionFitness& fitness_;
  bool is_map_;
  bool has_residents_ = false;
  std::vector<VectorXd> found_;
};

}  // namespace

std::vector<SingularPoint> singular_points(Selection& selection, const VectorXd& parameter,
                                           const Receiver<GradientBranch>& gradients) {
  return SingularSearch(selection).run(parameter, gradients);
}

std::vector<SingularStrategy> singular_strategies(const Model& model, const Settings& settings,
                                                  const Options& options,
                                                  const Receiver<GradientBranch>& gradients,
                                                  const Observer& observer) {
  if (gradients) {
    require_one_trait(options, "the plot of the selection gradient");
  }
  Selection selection(model, settings, options, observer);
  std::vector<SingularStrategy> strategies;
  for (const auto& [point, fd_step] : singular_points(selection, {}, gradients)) {
    selection.fitness.fd_step = fd_step;
    strategies.push_back(selection.strategy_at(point));
  }
  return strategies;
}

}  // namespace pspm::evolution
