// The pairwise invasibility plot: the fitness of each mutant among each resident, on a square grid.
#include <fmt/format.h>

#include "runtime/analysis/evolution/selection.hpp"
#include "runtime/support/spelling.hpp"

namespace pspm::evolution {
namespace {

// A new search at every so many residents shows whether other populations or equilibria have come
// up. It is tuned: a search costs far more than following the last equilibrium.
constexpr std::size_t residents_between_searches = 10;

// Takes the equilibrium with most populations present, if that has more than the one followed.
void search_again(Selection& selection, double trait, std::optional<VectorXd>& followed) {
  const auto found = selection.equilibria(VectorXd::Constant(1, trait));
  const auto absent = [&](std::size_t k) {
    return selection.resident.system->absent(found[k]).size();
  };
  if (found.size() > 1 && absent(0) == absent(1)) {
    selection.warn("some residents have several equilibria",
                   fmt::format("the plot keeps to one for as long as it lasts; {} shows all",
                               option_name("gradient")));
  }
  if (!found.empty() &&
      (!followed || absent(0) + 1 < selection.fitness.system->absent(*followed).size())) {
    followed = selection.fitness.embed(selection.resident, found[0], {0});
  }
}

}  // namespace

void pairwise_invasibility(const Model& model, const Settings& settings, const Options& options,
                           std::size_t points, const Receiver<Invasibility>& receive,
                           const Observer& observer) {
  require_one_trait(options, option_name("pip"));
  Selection selection(model, settings, options, observer);
  InvasionFitness& fitness = selection.fitness;
  const ParameterRange& range = selection.evolving.traits[0].range;
  std::vector<double> values;
  for (std::size_t i = 0; i < points; ++i) {
    values.push_back(
        std::lerp(range.from, range.to, static_cast<double>(i) / static_cast<double>(points - 1)));
  }
  std::optional<VectorXd> resident;
  for (std::size_t i = 0; i < points; ++i) {
    observer.progress(static_cast<double>(i) / static_cast<double>(points));
    if (resident) {
      (*resident)[fitness.first_trait(0)] = values[i];
      resident = fitness.newton_solve(*resident);
    }
    if (!resident || i % residents_between_searches == 0) {
      search_again(selection, values[i], resident);
    }
    Invasibility column{values[i], values, std::vector<double>(points, NAN)};
    for (std::size_t j = 0; resident && j < points; ++j) {
      const double value =
          i == j ? 0 : fitness.of_mutant(*resident, VectorXd::Constant(1, values[j]));
      column.fitness[j] = std::abs(value) < fitness.resolution().fitness ? 0 : value;
    }
    receive(column);
  }
}

}  // namespace pspm::evolution
