#include <algorithm>

#include "runtime/demography/life_cycle.hpp"
#include "runtime/renewal/varied.hpp"
#include "runtime/support/text.hpp"

namespace pspm::demography {
namespace {

using renewal::Generation;
using renewal::Index;
using renewal::MatrixXd;
using renewal::Perron;
using renewal::perron;
using renewal::Plan;
using renewal::solve;
using renewal::VectorXd;

// Derivatives are along one parameter, then along the discount rate.
constexpr Index by_parameter = 0;
constexpr Index by_discount = 1;

const renewal::Cycle& chosen_cycle(const renewal::Community& community, const std::string& name) {
  if (const auto resident = index_of(community.cycles, name)) {
    return community.cycles[*resident];
  }
  const int table = find_population(community.plan.model, name);
  return *std::ranges::find_if(community.cycles, [&](const renewal::Cycle& cycle) {
    return std::ranges::any_of(
        cycle.kinds, [&](int kind) { return community.kinds[kind].newborn.population == table; });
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
    const VectorXd worth =
        (dominant.left.transpose() * (generation.next() - generation.transitions) * visits);
    double total = 0;
    for (const Generation::Member& member : generation.members) {
      const auto& outlets = plan.physiologies[member.population].outlets;
      for (Index y = 0; y < std::ssize(outlets); ++y) {
        total += (outlets[y].is_birth ? dominant.left : worth)[member.rows[y]] *
                 member.life.slopes(y, direction) * made[member.kind];
      }
    }
    return total;
  }

  MatrixXd visits;
  Perron dominant{HUGE_VAL, {}, {}};
};

class ContinuousCycle : public LifeCycle {
 public:
  ContinuousCycle(const Model& model, const Settings& settings, const Options& options,
                  const Observer& observer)
      : settings_(settings),
        community_(model, 2, options.refined ? renewal::Accuracy().refined() : renewal::Accuracy(),
                   Backend::interpreter),
        cycle_(chosen_cycle(community_, options.subject.population)) {
    name = cycle_.name;
    has_rivals = community_.cycles.size() > 1;
    community_.warn_of_classes(observer);
    community_.set_parameters(renewal::Varied(model, settings, {}).at({}));
    rates.R0 = Lifetime(community_.follow(cycle_)).dominant.root;
    rates.growth_rate = rates.R0 > 0 ? community_.growth_rate(cycle_) : -HUGE_VAL;
  }

  double mean_age_of_parents() override { return -slope_of_R0(by_discount); }

  Rates slopes(int parameter, double value) override {
    community_.set_parameters(renewal::Varied(community_.plan.model, settings_, {parameter})
                                  .at(VectorXd::Constant(1, value)));
    const Generation discounted = community_.follow(cycle_, rates.growth_rate);
    const Perron dominant = perron(discounted.next());
    const VectorXd both =
        discounted.slopes_of(dominant.right).topRows(discounted.kinds()).transpose() *
        dominant.left;
    const bool has_root = std::abs(dominant.root - 1) < 1e-6;
    return {has_root ? -both[by_parameter] / both[by_discount] : NAN, slope_of_R0(by_parameter)};
  }

  std::vector<renewal::Cohort> stable() override {
    const double rate = rates.growth_rate;
    const Generation discounted =
        community_.follow(cycle_, rate, renewal::usual_depth * renewal::usual_depth);
    if (discounted.last_mortality() + rate <= 0) {
      throw Error(Fault::numerics, {}, "there is no stable distribution",
                  "births decline faster than old individuals die", "not-solved");
    }
    const Perron dominant = perron(discounted.next());
    return census(discounted, dominant.right, dominant.left);
  }

 private:
  double slope_of_R0(Index direction) {
    const Generation generation = community_.follow(cycle_);
    return Lifetime(generation).slope(community_.plan, generation, direction);
  }

  Settings settings_;
  renewal::Community community_;
  const renewal::Cycle& cycle_;
};

}  // namespace

std::unique_ptr<LifeCycle> continuous_cycle(const Model& model, const Settings& settings,
                                            const Options& options, const Observer& observer) {
  return std::make_unique<ContinuousCycle>(model, settings, options, observer);
}

}  // namespace pspm::demography
