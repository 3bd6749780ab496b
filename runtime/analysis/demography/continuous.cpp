// Demography in continuous time, from the integrals over each life and their exact derivatives.
#include <algorithm>

#include "runtime/analysis/demography/euler_lotka.hpp"
#include "runtime/analysis/equilibrium/next_generation.hpp"
#include "runtime/engines/renewal/varied.hpp"
#include "runtime/support/text.hpp"

namespace pspm::demography {
namespace {

using equilibrium::NextGeneration;
using numerics::DensePerron;
using numerics::perron;
using renewal::Generation;
using renewal::Index;
using renewal::VectorXd;

// Derivatives are along one parameter, then along the growth rate at which births are discounted.
constexpr Index by_parameter = 0;
constexpr Index by_growth_rate = 1;

// The growth rate is a root of the Euler-Lotka equation if that holds within this. It has none if
// births decline faster than old individuals die.
constexpr double root_tolerance = 1e-6;

const renewal::LifeCycle& chosen_cycle(const renewal::LifeHistories& histories,
                                       const std::string& name) {
  if (const auto resident = index_of(histories.cycles, name)) {
    return histories.cycles[*resident];
  }
  const int table = population_of(histories.plan.model, {name});
  return *std::ranges::find_if(histories.cycles, [&](const renewal::LifeCycle& cycle) {
    return std::ranges::any_of(
        cycle.kinds, [&](int kind) { return histories.kinds[kind].newborn.population == table; });
  });
}

class ContinuousAnalysis : public EulerLotkaAnalysis {
 public:
  ContinuousAnalysis(const Model& model, const Settings& settings, const DemographyOptions& options,
                     const Observer& observer)
      : EulerLotkaAnalysis(model, settings),
        histories_(model, 2, options.refined ? renewal::Accuracy().refined() : renewal::Accuracy(),
                   Backend::interpreter),
        cycle_(chosen_cycle(histories_, options.subject.population)) {
    name = cycle_.name;
    has_rivals = histories_.cycles.size() > 1;
    histories_.warn_of_classes(observer);
    histories_.set_parameters(renewal::Varied(model, settings, {}).at({}));
    growth_.R0 = NextGeneration(histories_.plan, histories_.follow(cycle_)).R0();
    growth_.rate = growth_.R0 > 0 ? histories_.growth_rate(cycle_) : -HUGE_VAL;
  }

  double mean_age_of_parents() override { return -derivative_of_R0(by_growth_rate); }

  Growth derivatives(int parameter, double value) override {
    histories_.set_parameters(renewal::Varied(histories_.plan.model, settings_, {parameter})
                                  .at(VectorXd::Constant(1, value)));
    const Generation discounted = histories_.follow(cycle_, growth_.rate);
    const DensePerron dominant = perron(discounted.next());
    const VectorXd both =
        discounted.jacobian_of(dominant.right).topRows(discounted.kinds()).transpose() *
        dominant.left;
    const bool has_root = std::abs(dominant.root - 1) < root_tolerance;
    return {has_root ? -both[by_parameter] / both[by_growth_rate] : NAN,
            derivative_of_R0(by_parameter)};
  }

  std::vector<renewal::Cohort> stable_cohorts() override {
    const double rate = growth_.rate;
    const Generation discounted = histories_.follow(
        cycle_, rate, renewal::usual_survival_cutoff * renewal::usual_survival_cutoff);
    if (discounted.last_mortality() + rate <= 0) {
      throw Error(Fault::numerics, {}, "there is no stable distribution",
                  "births decline faster than old individuals die", "not-solved");
    }
    const DensePerron dominant = perron(discounted.next());
    return census(discounted, dominant.right, dominant.left);
  }

 private:
  double derivative_of_R0(Index direction) {
    const Generation generation = histories_.follow(cycle_);
    return NextGeneration(histories_.plan, generation).gradient()[direction];
  }

  renewal::LifeHistories histories_;
  const renewal::LifeCycle& cycle_;
};

}  // namespace

std::unique_ptr<LifeCycleAnalysis> continuous_analysis(const Model& model, const Settings& settings,
                                                       const DemographyOptions& options,
                                                       const Observer& observer) {
  return std::make_unique<ContinuousAnalysis>(model, settings, options, observer);
}

}  // namespace pspm::demography
