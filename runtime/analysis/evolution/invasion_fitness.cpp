#include "runtime/analysis/evolution/invasion_fitness.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/analysis/equilibrium/systems.hpp"
#include "runtime/support/text.hpp"

namespace pspm::evolution {

using equilibrium::Unknown;

InvasionFitness::InvasionFitness(const EvolvingPopulations& lineage, int count, bool has_mutant,
                                 const equilibrium::Options& options, const Observer& observer,
                                 const std::optional<ParameterRange>& varied)
    : residents(count),
      histories(lineage.histories(count + (has_mutant ? 1 : 0))),
      observer_(observer),
      widths_(lineage.traits.size()) {
  std::vector<int> parameters = histories.traits;
  std::vector<ParameterRange> ranges;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    ranges.push_back(lineage.traits[i % lineage.traits.size()].range);
  }
  if (varied) {
    parameters.push_back(find_parameter(lineage.model, varied->name));
    ranges.push_back(*varied);
  }
  all_widths_.resize(std::ssize(ranges));
  std::vector<VectorXd> samples(3, all_widths_);
  for (Index i = 0; i < all_widths_.size(); ++i) {
    all_widths_[i] = std::abs(ranges[i].to - ranges[i].from);
    for (std::size_t level = 0; level < samples.size(); ++level) {
      samples[level][i] = ranges[i].levels().at(level);
    }
  }
  widths_ = all_widths_.head(traits());
  // Making a system may involve a search, in which alike species would draw warnings.
  const Observer quiet{observer.progress};
  system = make_system(histories.model, lineage.settings, parameters, samples, options,
                       histories.names.size() == 1 ? observer : quiet);
  describer = std::make_unique<equilibrium::Describer>(histories.model, *system, options.stability,
                                                       observer);
  for (const auto& names : histories.names) {
    const auto& unknowns = system->unknowns;
    const auto is_own = [&](const Unknown& unknown) {
      const std::string first = unknown.name.substr(0, unknown.name.find('['));
      return unknown.role == Unknown::Role::life_cycle && std::ranges::count(names, first) > 0;
    };
    if (std::ranges::count_if(unknowns, is_own) != 1) {
      throw Error(Fault::model, lineage.model.populations[lineage.populations[0]].where,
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

std::vector<VectorXd> InvasionFitness::search(const VectorXd& varied) {
  auto found = find_equilibria(*system, varied, {[](double) {}, observer_.warn});
  std::erase_if(found, [this](const VectorXd& point) { return !(point[abundance(0)] > 0); });
  return found;
}

VectorXd InvasionFitness::lift(const InvasionFitness& other, const VectorXd& point,
                               const std::vector<int>& sources) {
  const Index extra = all_widths_.size() - std::ssize(abundances_) * traits();
  VectorXd lifted = VectorXd::Zero(system->size() + all_widths_.size());
  lifted.tail(extra) = point.tail(extra);
  for (Index i = 0; i < system->size(); ++i) {
    lifted[i] = point[index_of(other.system->unknowns, system->unknowns[i].name).value_or(0)];
  }
  for (std::size_t i = 0; i < sums_.size() && !other.sums_.empty(); ++i) {
    lifted[sums_[i]] = point[other.sums_[i % other.sums_.size()]];
  }
  for (int species = 0; species < std::ssize(abundances_); ++species) {
    const int source = sources[species < residents ? species : 0];
    const auto sharers = static_cast<double>(std::ranges::count(sources, source));
    lifted[abundance(species)] = species < residents ? point[other.abundance(source)] / sharers : 0;
    lifted.segment(first_trait(species), traits()) = other.traits_of(point, source);
  }
  return settle_sums(std::move(lifted));
}

VectorXd InvasionFitness::settle_sums(VectorXd point) {
  if (sums_.empty()) {
    return point;
  }
  const auto settled = tracer_for(*system, sums_, sums_, scale_at(point)).settle(point);
  if (!settled) {
    throw Error(Fault::numerics, {}, "the sums that a mutant reads could not be found", {},
                "not-solved");
  }
  return settled->at;
}

std::optional<VectorXd> InvasionFitness::settle(const VectorXd& guess) {
  const std::vector<Index> active = system->active(guess);
  const auto settled = tracer_for(*system, active, active, scale_at(guess)).settle(guess);
  const auto has_vanished = [&](Index i) {
    return system->unknowns[i].is_abundance() && !(settled->at[i] > 1e-9 * guess[i]);
  };
  return settled && std::ranges::none_of(active, has_vanished) ? std::optional(settled->at)
                                                               : std::nullopt;
}

MatrixXd InvasionFitness::drift(const VectorXd& point) {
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
  return settle_sums(std::move(point));
}

double InvasionFitness::fitness(const VectorXd& point, const VectorXd& mutant) {
  return system->evaluate(with_mutant(point, mutant)).values[abundance(residents)];
}

VectorXd InvasionFitness::mutant_gradient(const VectorXd& point, const VectorXd& mutant) {
  if (system->is_map) {
    // A map's own slopes are one-sided, and too short to span the bins of a mesh.
    VectorXd gradient(traits());
    for (Index i = 0; i < traits(); ++i) {
      const VectorXd shift = fd_step() * widths_[i] * VectorXd::Unit(traits(), i);
      gradient[i] =
          (fitness(point, mutant + shift) - fitness(point, mutant - shift)) / (2 * shift[i]);
    }
    return gradient;
  }
  const MatrixXd jacobian = system->evaluate(with_mutant(point, mutant)).jacobian;
  const MatrixXd by_traits = jacobian.middleCols(first_trait(residents), traits());
  const Index own = abundance(residents);
  MatrixXd gradient = by_traits.row(own);
  if (!sums_.empty()) {
    gradient -= MatrixXd(jacobian(own, sums_))
                    .lazyProduct(numerics::solve(MatrixXd(jacobian(sums_, sums_)),
                                                 MatrixXd(by_traits(sums_, Eigen::all))));
  }
  return gradient.transpose();
}

VectorXd InvasionFitness::gradients(const VectorXd& point) {
  VectorXd all(residents * traits());
  // Where nothing else depends on them, a resident's own slopes are those of a mutant like it.
  const bool are_own = sums_.empty() && !system->is_map;
  const MatrixXd jacobian = are_own ? system->evaluate(point).jacobian : MatrixXd();
  for (int species = 0; species < residents; ++species) {
    if (are_own) {
      all.segment(species * traits(), traits()) =
          jacobian.row(abundance(species)).segment(first_trait(species), traits());
    } else {
      all.segment(species * traits(), traits()) = mutant_gradient(point, traits_of(point, species));
    }
  }
  return all;
}

MatrixXd InvasionFitness::gradient_slopes(const VectorXd& point, const MatrixXd& drift) {
  MatrixXd jacobian(drift.cols(), drift.cols());
  for (Index i = 0; i < drift.cols(); ++i) {
    const double step = fd_step() * widths_[i % traits()];
    const VectorXd shift = step * drift.col(i);
    jacobian.col(i) = (gradients(point + shift) - gradients(point - shift)) / (2 * step);
  }
  return jacobian;
}

// Of fitness: a row for each of the mutant's traits, and a column for each direction.
MatrixXd InvasionFitness::mixed_derivatives(const VectorXd& point, const MatrixXd& directions) {
  if (system->is_map) {
    return MatrixXd::Constant(traits(), directions.cols(), NAN);
  }
  const Index own = abundance(residents);
  const MatrixXd jacobian = sums_.empty() ? MatrixXd() : system->evaluate(point).jacobian;
  const auto cancelling = [&](const VectorXd& change) -> VectorXd {
    return -numerics::solve(MatrixXd(jacobian(sums_, sums_)), MatrixXd(change(sums_)));
  };
  // The sums follow any change, so that their own equations go on holding.
  const auto bend = [&](VectorXd direction) {
    if (sums_.empty()) {
      return direction.isZero(0) ? 0 : system->second_derivatives(point, direction, own)[own];
    }
    direction(sums_) += cancelling(jacobian * direction);
    const VectorXd second_derivatives = system->second_derivatives(point, direction, own);
    return second_derivatives[own] +
           VectorXd(jacobian.row(own))(sums_).dot(cancelling(second_derivatives));
  };
  MatrixXd mixed(traits(), directions.cols());
  for (Index i = 0; i < traits(); ++i) {
    const VectorXd mutation = widths_[i] * VectorXd::Unit(point.size(), first_trait(residents) + i);
    for (Index j = 0; j < directions.cols(); ++j) {
      const VectorXd other = widths_[j] * directions.col(j);
      mixed(i, j) =
          (bend(other + mutation) - bend(other - mutation)) / (4 * widths_[i] * widths_[j]);
    }
  }
  return mixed;
}

MatrixXd InvasionFitness::convergence(const VectorXd& point) {
  const MatrixXd moves = drift(point);
  MatrixXd together = moves;
  together.middleRows(first_trait(residents), traits()).setIdentity();
  const MatrixXd exact = mixed_derivatives(with_mutant(point, traits_of(point, 0)), together);
  return exact.allFinite() ? exact : gradient_slopes(point, moves);
}

MatrixXd InvasionFitness::curvature(const VectorXd& point, int species) {
  const VectorXd own = traits_of(point, species);
  MatrixXd mutations = MatrixXd::Zero(point.size(), traits());
  mutations.middleRows(first_trait(residents), traits()).setIdentity();
  MatrixXd second = mixed_derivatives(with_mutant(point, own), mutations);
  if (second.allFinite()) {
    return second;
  }
  for (Index i = 0; i < traits(); ++i) {
    const VectorXd shift = fd_step() * widths_[i] * VectorXd::Unit(traits(), i);
    second.col(i) = (mutant_gradient(point, own + shift) - mutant_gradient(point, own - shift)) /
                    (2 * shift[i]);
  }
  return (second + second.transpose()) / 2;
}

double rightmost(const MatrixXd& matrix) {
  if (!matrix.allFinite()) {
    throw Error(Fault::numerics, {}, "the derivatives of fitness are not finite", {}, "not-solved");
  }
  return std::ranges::max(numerics::eigenvalues(matrix), {}, [](auto root) { return root.real(); })
      .real();
}

}  // namespace pspm::evolution
