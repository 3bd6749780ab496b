#include "runtime/analysis/equilibrium/season_iteration.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace pspm::equilibrium {
namespace {

using renewal::Cohort;
using renewal::survival_state;

// All of these are tuned.
// The model's `negligible` holds if it is under the first share of the newborns; else the second.
constexpr double largest_negligible = 1e-4;
constexpr double usual_negligible = 1e-10;

// Seasons repeat once the state changes by less than this many times the tolerance.
constexpr double repeat_in_rtols = 10;

// The iteration gives up after this many seasons, or so many in a row without progress.
constexpr int most_seasons = 600;
constexpr int most_idle_seasons = 60;
constexpr std::size_t most_cohorts = 1000;

// A solution that takes this many Gauss-Seidel sweeps has feedback that defeats them. They then
// stop.
constexpr int most_sweeps = 40;

// A residual under this share of the best is progress. One so many times the best is a setback,
// after which Anderson's method starts afresh.
constexpr double progress_share = 0.5;
constexpr double setback = 30;

// Anderson's method may move no number by more than this share beyond the plain iterate.
constexpr double longest_leap = 0.3;

// It leaves alone a number that has moved by less than this share. It would only magnify rounding,
// and so break the tie of a state that ends the season on a threshold.
constexpr double least_motion = 1e-11;

// Births on more days of a season than this are taken to drift.
constexpr std::size_t most_phases = 64;

}  // namespace

VectorXd flat(const SteadyState& state) {
  std::vector<double> all(state.environment.begin(), state.environment.end());
  for (const Cohort& cohort : state.cohorts) {
    all.push_back(std::log(cohort.state[survival_state]));
    all.insert(all.end(), cohort.state.begin() + 1, cohort.state.end());
  }
  return Eigen::Map<VectorXd>(all.data(), std::ssize(all));
}

SteadyState filled(SteadyState state, const VectorXd& all) {
  Index next = state.environment.size();
  state.environment = all.head(next);
  for (Cohort& cohort : state.cohorts) {
    cohort.state = all.segment(next, cohort.state.size());
    cohort.state[survival_state] = std::exp(cohort.state[survival_state]);
    next += cohort.state.size();
  }
  return state;
}

VectorXd sizes_of(const SteadyState& state) {
  VectorXd sizes = flat(state).unaryExpr([](double x) { return x != 0 ? std::abs(x) : 1; });
  Index next = state.environment.size();
  for (const Cohort& cohort : state.cohorts) {
    sizes[next] = 1;
    next += cohort.state.size();
  }
  return sizes;
}

SeasonIteration::SeasonIteration(const Season& season, const SeasonUnknowns& unknowns,
                                 const SteadyState& founders, const Observer& observer, double rtol)
    : season_(season), unknowns_(unknowns), founders_(founders), observer_(observer), rtol_(rtol) {
  const auto& populations = season.model().populations;
  bool can_drift = false;
  for (int p = 0; p < std::ssize(populations); ++p) {
    can_drift |= season.can_drift(p);
  }
  const auto is_shared = [](Expr node) {
    return node->op == Op::global || (node->reads & reads_sums) != 0;
  };
  for (const Population& population : populations) {
    std::vector<Index>& clocks = clocks_.emplace_back(1, renewal::age_state);
    int column = first_variable_column;
    for (const Variable& variable : population.variables) {
      const Expr rate = variable.rate.value;
      if (can_drift && (!rate || !contains(std::span(&rate, 1), is_shared))) {
        clocks.push_back(renewal::state_of(column));
      }
      ++column;
    }
  }
}

bool SeasonIteration::same_layout(const SteadyState& a, const SteadyState& b) const {
  const auto label = [&](const Cohort& cohort) {
    return std::tuple(cohort.population, cohort.stage, season_.age_of(cohort));
  };
  return std::ranges::equal(a.cohorts, b.cohorts, {}, label, label);
}

// What the unknowns measure in a state.
VectorXd SeasonIteration::abundances(const SteadyState& state) const {
  VectorXd found = VectorXd::Zero(unknowns_.size);
  found.head(std::ssize(unknowns_.species)) = state.environment(unknowns_.species);
  for (const Cohort& cohort : state.cohorts) {
    found[unknowns_.of_population[cohort.population]] +=
        season_.age_of(cohort) == 0 ? cohort.state[survival_state] : 0;
  }
  return found;
}

// Scales the newborns, or all cohorts, to the wanted abundances, and drops those that are too
// few.
void SeasonIteration::pin(SteadyState& state, const VectorXd& wanted, bool all) const {
  const auto is_left_out = [&](const Cohort& cohort) {
    return wanted[unknowns_.of_population[cohort.population]] == 0;
  };
  std::erase_if(state.cohorts, is_left_out);
  const VectorXd missing = abundances(state);
  for (const Cohort& founder : founders_.cohorts) {
    if (missing[unknowns_.of_population[founder.population]] == 0 && !is_left_out(founder)) {
      const auto place =
          std::ranges::lower_bound(state.cohorts, founder.population, {}, &Cohort::population);
      state.cohorts.insert(place, founder);
    }
  }
  const VectorXd factors = wanted.cwiseQuotient(abundances(state));
  state.environment(unknowns_.species) = wanted.head(std::ssize(unknowns_.species));
  state.environment(unknowns_.constants) = founders_.environment(unknowns_.constants);
  for (Cohort& cohort : state.cohorts) {
    cohort.state[survival_state] *= all || season_.age_of(cohort) == 0
                                        ? factors[unknowns_.of_population[cohort.population]]
                                        : 1;
  }
  for (int p = 0; p < std::ssize(unknowns_.of_population); ++p) {
    // A fixed threshold would wipe out a rare invader, so it counts only where it is small.
    const double newborns = wanted[unknowns_.of_population[p]];
    const double given = season_.negligible(p);
    const double least =
        given > 0 && given < largest_negligible * newborns ? given : usual_negligible * newborns;
    std::erase_if(state.cohorts, [&](const Cohort& cohort) {
      return cohort.population == p && cohort.state[survival_state] < least;
    });
  }
}

// A Gauss-Seidel sweep up the ages: each cohort gets the change in density of the one that it
// grew from, which the plain iteration passes on by one age a season. It is for populations with
// one cohort of each age and no states, since those would take a lifetime to settle all the same.
// Returns whether there is such a population.
bool SeasonIteration::sweep_densities(const SteadyState& before, SteadyState& after) const {
  bool has_swept = false;
  for (int p = 0; p < std::ssize(unknowns_.of_population); ++p) {
    const auto cohorts = std::ranges::equal_range(after.cohorts, p, {}, &Cohort::population);
    const auto& variables = season_.model().populations[p].variables;
    bool is_chain = std::ranges::count(variables, Variable::Role::state, &Variable::role) == 0;
    for (int age = 0; age < std::ssize(cohorts); ++age) {
      is_chain &= season_.age_of(cohorts[age]) == age;
    }
    const auto earlier = before.cohorts.begin() + (cohorts.begin() - after.cohorts.begin());
    for (int age = 1; is_chain && age < std::ssize(cohorts); ++age) {
      cohorts[age].state[survival_state] *=
          cohorts[age - 1].state[survival_state] / earlier[age - 1].state[survival_state];
      has_swept = true;
    }
  }
  return has_swept;
}

void SeasonIteration::count_season() {
  constexpr long many_seasons = 10'000;
  observer_.progress(0);
  if (++seasons_ == many_seasons) {
    observer_.warn({season_.model().season.where,
                    "this search has simulated 10000 seasons, and may take hours",
                    command_name("run") +
                        " is quicker at showing where the model settles; Ctrl-C stops the search",
                    Severity::warning});
  }
}

// Each generation is born a rounding error away from the last, and hundreds of those would add up
// to break a tie. So a newborn's clocks keep their last values if they are that close.
void SeasonIteration::keep_days(const SteadyState& before, SteadyState& after) const {
  for (std::size_t i = 0; i < after.cohorts.size(); ++i) {
    Cohort& cohort = after.cohorts[i];
    if (!season_.can_drift(cohort.population) || season_.age_of(cohort) > 0) {
      continue;
    }
    for (const Index clock : clocks_[cohort.population]) {
      const double last = before.cohorts[i].state[clock];
      const double size = clock == renewal::age_state ? season_.length() : std::abs(last);
      if (std::abs(cohort.state[clock] - last) < least_motion * size) {
        cohort.state[clock] = last;
      }
    }
  }
}

void SeasonIteration::damp(const SteadyState& before, SteadyState& after) const {
  for (std::size_t i = 0; i < after.cohorts.size(); ++i) {
    if (season_.age_of(after.cohorts[i]) == 0) {
      double& density = after.cohorts[i].state[survival_state];
      density = (density + before.cohorts[i].state[survival_state]) / 2;
    }
  }
}

SteadyState SeasonIteration::accelerated(const SteadyState& before, const SteadyState& after) {
  const VectorXd plain = flat(after);
  VectorXd leap = anderson_.next(flat(before).cwiseQuotient(sizes_), plain.cwiseQuotient(sizes_))
                      .cwiseProduct(sizes_) -
                  plain;
  const VectorXd motion = (plain - flat(layout_)).cwiseQuotient(sizes_).cwiseAbs();
  leap = (motion.array() < least_motion).select(0, leap);
  Index first = after.environment.size();
  for (const Cohort& cohort : after.cohorts) {
    for (const Index i : clocks_[cohort.population]) {
      leap[first + i] = 0;
    }
    first += cohort.state.size();
  }
  leap *= std::min(1.0, longest_leap / leap.cwiseQuotient(sizes_of(after)).cwiseAbs().maxCoeff());
  return filled(after, plain + leap);
}

void SeasonIteration::require_few_cohorts(const SteadyState& state) const {
  const auto& populations = season_.model().populations;
  for (int p = 0; p < std::ssize(populations); ++p) {
    if (season_.can_drift(p) && season_.phases(state.cohorts, p).size() > most_phases) {
      throw drift_error(populations[p].where);
    }
  }
  if (state.cohorts.size() > most_cohorts) {
    throw renewal::refusal(populations[state.cohorts.back().population].where,
                           "the number of cohorts grows without end");
  }
}

// Drift is the cause if births have come to fall on a day on which there were none at first.
Error SeasonIteration::failure(const SteadyState& first, const SteadyState& last) const {
  const auto& populations = season_.model().populations;
  for (int p = 0; p < std::ssize(populations); ++p) {
    std::vector<Cohort> both = first.cohorts;
    both.insert(both.end(), last.cohorts.begin(), last.cohorts.end());
    if (season_.can_drift(p) &&
        season_.phases(both, p).size() > season_.phases(first.cohorts, p).size()) {
      return drift_error(populations[p].where);
    }
  }
  return {Fault::numerics,
          {},
          "the seasons do not come to repeat, even with the newborns held",
          {},
          "not-solved"};
}

// A leap can carry a cohort past a threshold without its block, again and again if it ends the
// season just short of one. Plain iteration cannot, so it follows if setbacks have marked a
// failure.
HeldSeason SeasonIteration::solve(SteadyState state, const VectorXd& wanted, bool is_damped) {
  pin(state, wanted, true);
  const SteadyState first = state;
  has_had_setback_ = false;
  std::optional<HeldSeason> found = iterate(state, wanted, is_damped, true);
  if (!found && has_had_setback_) {
    found = iterate(state = first, wanted, is_damped, false);
  }
  if (!found) {
    throw failure(first, state);
  }
  return *found;
}

std::optional<HeldSeason> SeasonIteration::iterate(SteadyState& state, const VectorXd& wanted,
                                                   bool is_damped, bool accelerates) {
  anderson_.next_problem();
  double best = HUGE_VAL;
  if (std::exchange(sweeps_, 0) == most_sweeps) {
    anderson_.forget();  // it has learnt the plain iteration
  }
  // A change takes a lifetime to pass through the cohorts, and need not shrink on its way.
  const auto lifetime = [&] {
    int seasons = 0;
    for (std::size_t i = 0; i < state.cohorts.size(); ++i) {
      const Cohort& cohort = state.cohorts[i];
      const bool is_new_age = i == 0 || state.cohorts[i - 1].population != cohort.population ||
                              season_.age_of(state.cohorts[i - 1]) != season_.age_of(cohort);
      seasons += is_new_age ? 1 : 0;
    }
    return seasons;
  };
  for (int round = 0, idle = 0;
       round < most_seasons + 2 * lifetime() && idle < most_idle_seasons + lifetime(); ++round) {
    require_few_cohorts(state);
    count_season();
    SteadyState next = season_.next(state, rtol_);
    const VectorXd growth = abundances(next).cwiseQuotient(wanted).array() - 1;
    pin(next, wanted, false);
    if (!same_layout(state, next) || !same_layout(state, layout_) ||
        sizes_.size() != flat(state).size()) {
      anderson_.forget();
      sizes_ = sizes_of(layout_ = next);
      idle += next.cohorts.size() > state.cohorts.size() ? 0 : 1;
      best = HUGE_VAL;
      state = next;
      continue;
    }
    keep_days(state, next);
    const VectorXd change = (flat(next) - flat(state)).cwiseQuotient(sizes_of(next));
    const double residual = change.size() > 0 ? change.cwiseAbs().maxCoeff() : 0;
    if (residual < repeat_in_rtols * rtol_) {
      return HeldSeason{next, growth};
    }
    idle = residual < progress_share * best && std::isfinite(best) ? 0 : idle + 1;
    if (residual > setback * best) {
      has_had_setback_ = true;
      anderson_.forget();
    }
    best = residual < progress_share * best || residual > setback * best ? residual : best;
    if (is_damped) {
      damp(state, next);
    }
    if (sweeps_ < most_sweeps && sweep_densities(state, next) && ++sweeps_ == most_sweeps) {
      anderson_.forget();
      idle = 0;
    }
    state = accelerates ? accelerated(state, next) : next;
  }
  anderson_.forget();
  return std::nullopt;
}

}  // namespace pspm::equilibrium
