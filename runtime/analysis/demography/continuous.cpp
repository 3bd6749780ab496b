#include <algorithm>

#include "runtime/analysis/demography/life_cycle.hpp"
#include "runtime/engines/renewal/varied.hpp"
#include "runtime/support/text.hpp"

namespace pspm::demography {
namespace {

using numerics::DensePerron;
using numerics::perron;
using numerics::solve;
using renewal::Generation;
using renewal::Index;
using renewal::MatrixXd;
using renewal::Plan;
using renewal::VectorXd;

// Derivatives are along one parameter, then along the discount rate.
constexpr Index by_parameter = 0;
constexpr Index by_discount = 1;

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

// A transition is no birth, so it is followed on until the individual's offspring appear.
struct Lifetime {
  explicit Lifetime(const Generation& generation) {
    const Index size = generation.kinds();
    if (!generation.next().allFinite()) {
      return;
    }
    visits = solve(MatrixXd(MatrixXd::Identity(size, size) - generation.transitions),
                   MatrixXd(MatrixXd::Identity(size, size)));
    if (visits.allFinite()) {
      dominant = perron((generation.next() - generation.transitions) * visits);
    }
  }

  /// Of R0, along a direction.
  [[nodiscard]] double slope(const Plan& plan, const Generation& generation,
                             Index direction) const {
    if (!std::isfinite(dominant.root)) {
      return NAN;
    }
    const VectorXd made = visits * dominant.right;
    const VectorXd newborn_values =
        (dominant.left.transpose() * (generation.next() - generation.transitions) * visits);
    double total = 0;
    for (const Generation::Member& member : generation.members) {
      const auto& channels = plan.physiologies[member.population].channels;
      for (Index y = 0; y < std::ssize(channels); ++y) {
        total += (channels[y].is_birth ? dominant.left : newborn_values)[member.rows[y]] *
                 member.life.jacobian(y, direction) * made[member.kind];
      }
    }
    return total;
  }

  MatrixXd visits;
  DensePerron dominant{HUGE_VAL, {}, {}};
};

class ContinuousCycle : public CycleAnalysis {
 public:
  ContinuousCycle(const Model& model, const Settings& settings, const Options& options,
                  const Observer& observer)
      : settings_(settings),
        histories_(model, 2, options.refined ? renewal::Accuracy().refined() : renewal::Accuracy(),
                   Backend::interpreter),
        cycle_(chosen_cycle(histories_, options.subject.population)) {
    name = cycle_.name;
    has_rivals = histories_.cycles.size() > 1;
    histories_.warn_of_classes(observer);
    histories_.set_parameters(renewal::Varied(model, settings, {}).at({}));
    rates.R0 = Lifetime(histories_.follow(cycle_)).dominant.root;
    rates.growth_rate = rates.R0 > 0 ? histories_.growth_rate(cycle_) : -HUGE_VAL;
  }

  double mean_age_of_parents() override { return -slope_of_R0(by_discount); }

  Rates jacobian(int parameter, double value) override {
    histories_.set_parameters(renewal::Varied(histories_.plan.model, settings_, {parameter})
                                  .at(VectorXd::Constant(1, value)));
    const Generation discounted = histories_.follow(cycle_, rates.growth_rate);
    const DensePerron dominant = perron(discounted.next());
    const VectorXd both =
        discounted.jacobian_of(dominant.right).topRows(discounted.kinds()).transpose() *
        dominant.left;
    const bool has_root = std::abs(dominant.root - 1) < 1e-6;
    return {has_root ? -both[by_parameter] / both[by_discount] : NAN, slope_of_R0(by_parameter)};
  }

  std::vector<renewal::Cohort> stable() override {
    const double rate = rates.growth_rate;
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
  double slope_of_R0(Index direction) {
    const Generation generation = histories_.follow(cycle_);
    return Lifetime(generation).slope(histories_.plan, generation, direction);
  }

  Settings settings_;
  renewal::LifeHistories histories_;
  const renewal::LifeCycle& cycle_;
};

}  // namespace

std::unique_ptr<CycleAnalysis> continuous_cycle(const Model& model, const Settings& settings,
                                                const Options& options, const Observer& observer) {
  return std::make_unique<ContinuousCycle>(model, settings, options, observer);
}

}  // namespace pspm::demography
