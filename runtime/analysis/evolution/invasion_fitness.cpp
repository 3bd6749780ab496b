#include "runtime/analysis/evolution/invasion_fitness.hpp"

#include <algorithm>

#include "runtime/analysis/equilibrium/systems.hpp"
#include "runtime/support/text.hpp"

namespace pspm::evolution {
namespace {

using equilibrium::Unknown;

// Both are tuned. The first differences exact gradients, and balances truncation against rounding.
// The second must span some bins of a mesh, since a threshold has no effect within one.
constexpr double continuous_fd_step = 1e-5;
constexpr double map_fd_step = 1e-2;

// The errors of fitness in a map: a few times the tolerances to which its structure is iterated.
constexpr double ipm_noise = 3e-11;
constexpr double seasonal_noise = 3e-8;

// These are tuned to lie above the errors of the compiler's derivatives, as integrated over a life.
constexpr Resolution continuous_resolution{0, 1e-9, 1e-6};

}  // namespace

InvasionFitness::InvasionFitness(const EvolvingPopulations& evolving, int count, bool has_mutant,
                                 const equilibrium::EquilibriumOptions& options,
                                 const Observer& observer,
                                 const std::optional<ParameterRange>& varied)
    : residents(count),
      community(community_model(evolving, count + (has_mutant ? 1 : 0))),
      observer_(observer) {
  std::vector<int> parameters = community.traits;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    ranges_.push_back(evolving.traits[i % evolving.traits.size()].range);
  }
  if (varied) {
    parameters.push_back(find_parameter(evolving.model, varied->name));
    ranges_.push_back(*varied);
  }
  all_widths_.resize(std::ssize(ranges_));
  std::vector<VectorXd> samples(ranges_[0].levels().size(), all_widths_);
  for (Index i = 0; i < all_widths_.size(); ++i) {
    all_widths_[i] = std::abs(ranges_[i].to - ranges_[i].from);
    for (std::size_t level = 0; level < samples.size(); ++level) {
      samples[level][i] = ranges_[i].levels().at(level);
    }
  }
  widths_ = all_widths_.head(std::ssize(evolving.traits));
  // Making a system may involve a search, in which alike species would draw warnings.
  const Observer quiet{observer.progress};
  system = make_system(community.model, evolving.settings, parameters, samples, options,
                       community.names.size() == 1 ? observer : quiet);
  fd_step = usual_fd_step();
  for (const auto& names : community.names) {
    const auto& unknowns = system->unknowns;
    const auto is_own = [&](const Unknown& unknown) {
      const std::string first = unknown.name.substr(0, unknown.name.find('['));
      return unknown.role == Unknown::Role::life_cycle && std::ranges::count(names, first) > 0;
    };
    if (std::ranges::count_if(unknowns, is_own) != 1) {
      throw Error(Fault::model, evolving.model.populations[evolving.populations[0]].where,
                  "a population that evolves must be one resident that reproduces",
                  "give all its start groups the same traits", "cannot-evolve");
    }
    abundances_.push_back(std::ranges::find_if(unknowns, is_own) - unknowns.begin());
  }
  for (Index i = 0; i < system->size(); ++i) {
    if (system->unknowns[i].role == Unknown::Role::sum) {
      sums_.push_back(i);
    }
  }
}

equilibrium::Scale InvasionFitness::scale_at(const VectorXd& point) const {
  return system->scale_at(point, all_widths_);
}

double InvasionFitness::usual_fd_step() const {
  return system->is_map ? map_fd_step : continuous_fd_step;
}

Resolution InvasionFitness::resolution() const {
  if (!system->is_map) {
    return continuous_resolution;
  }
  const double noise = community.model.season.value ? seasonal_noise : ipm_noise;
  return {noise, noise / fd_step,
          std::max(noise / (fd_step * fd_step), continuous_resolution.curvature)};
}

std::vector<VectorXd> InvasionFitness::search(const VectorXd& varied) {
  auto found = find_equilibria(*system, varied, {[](double) {}, observer_.warn});
  std::erase_if(found, [this](const VectorXd& point) { return !(point[abundance(0)] > 0); });
  return found;
}

VectorXd InvasionFitness::embed(const InvasionFitness& other, const VectorXd& point,
                                const std::vector<int>& sources) {
  const Index varied = all_widths_.size() - std::ssize(abundances_) * traits();
  VectorXd guess = VectorXd::Zero(system->size() + all_widths_.size());
  guess.tail(varied) = point.tail(varied);
  for (Index i = 0; i < system->size(); ++i) {
    guess[i] = point[index_of(other.system->unknowns, system->unknowns[i].name).value_or(0)];
  }
  for (std::size_t i = 0; i < sums_.size() && !other.sums_.empty(); ++i) {
    guess[sums_[i]] = point[other.sums_[i % other.sums_.size()]];
  }
  for (int species = 0; species < std::ssize(abundances_); ++species) {
    const int source = sources[species < residents ? species : 0];
    const auto sharers = static_cast<double>(std::ranges::count(sources, source));
    guess[abundance(species)] = species < residents ? point[other.abundance(source)] / sharers : 0;
    guess.segment(first_trait(species), traits()) = other.traits_of(point, source);
  }
  return solve_sums(std::move(guess));
}

VectorXd InvasionFitness::solve_sums(VectorXd point) {
  if (sums_.empty()) {
    return point;
  }
  const auto solved =
      numerics::newton_solve(problem_for(*system, sums_, sums_, scale_at(point)), point).solution;
  if (!solved) {
    throw Error(Fault::numerics, {}, "the sums that a mutant reads could not be found", {},
                "not-solved");
  }
  return solved->at;
}

std::optional<VectorXd> InvasionFitness::newton_solve(const VectorXd& guess) {
  const std::vector<Index> active = system->active(guess);
  const auto solved =
      numerics::newton_solve(problem_for(*system, active, active, scale_at(guess)), guess).solution;
  const auto has_vanished = [&](Index i) {
    return system->unknowns[i].is_abundance() && !(solved->at[i] > vanishing_share * guess[i]);
  };
  return solved && std::ranges::none_of(active, has_vanished) ? std::optional(solved->at)
                                                              : std::nullopt;
}

MatrixXd InvasionFitness::equilibrium_sensitivity(const VectorXd& point) {
  const std::vector<Index> active = system->active(point);
  const MatrixXd jacobian = system->evaluate(point).jacobian(active, Eigen::all);
  const Index count = residents * traits();
  MatrixXd moves = MatrixXd::Zero(point.size(), count);
  moves(active, Eigen::all) = -numerics::solve(
      MatrixXd(jacobian(Eigen::all, active)), MatrixXd(jacobian.middleCols(first_trait(0), count)));
  moves.middleRows(first_trait(0), count).setIdentity();
  return moves;
}

// Sums that depend on who reads them are unknowns, so they follow the mutant's traits.
VectorXd InvasionFitness::with_mutant(VectorXd point, const VectorXd& mutant) {
  point.segment(first_trait(residents), traits()) = mutant;
  return solve_sums(std::move(point));
}

double InvasionFitness::of_mutant(const VectorXd& point, const VectorXd& mutant) {
  return system->fitness(with_mutant(point, mutant), abundance(residents));
}

double spectral_abscissa(const MatrixXd& matrix) {
  if (!matrix.allFinite()) {
    throw Error(Fault::numerics, {}, "the derivatives of fitness are not finite", {}, "not-solved");
  }
  return std::ranges::max(numerics::eigenvalues(matrix), {}, [](auto root) { return root.real(); })
      .real();
}

}  // namespace pspm::evolution
