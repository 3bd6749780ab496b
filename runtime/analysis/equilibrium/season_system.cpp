#include "runtime/analysis/equilibrium/season_system.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "runtime/analysis/equilibrium/life_table.hpp"
#include "runtime/analysis/equilibrium/season_iteration.hpp"
#include "runtime/engines/renewal/varied.hpp"

namespace pspm::equilibrium {
namespace {

using renewal::Cohort;

// This stands for an abundance of 0, to measure its growth. What it leaves in the environment, such
// as its catch, is under `trace_of_rare`.
constexpr double rare = 1e-60;
constexpr double trace_of_rare = 1e20 * rare;

// The rest are tuned. These are the tolerances of a season's integration, and the relative steps
// of the differences, which must lie far above them.
constexpr double usual_rtol = 1e-9;
constexpr double fine_rtol = 1e-11;
constexpr double residual_fd_step = 1e-4;
constexpr double multiplier_fd_step = 3e-4;

// The differences for the multipliers have about this error.
constexpr double multiplier_noise = 1e-6;

// A cohort that matures a season sooner or later moves an equilibrium by about this.
constexpr double cohort_jump = 1e-3;

// Each evaluation takes many seasons, so the search follows a declining invader less far.
constexpr double search_reach = 20;

// After this many evaluations were refused, the life cycle is refused without a further trial.
constexpr int most_refusals = 3;

// R0 - 1 has an error of about this many times the tolerance.
constexpr double fitness_noise_in_rtols = 10;

bool is_refusal(const Error& error) { return error.diagnostics().at(0).code == "not-steady"; }

bool is_unsettled(const Error& error) {
  return is_refusal(error) || error.diagnostics().at(0).code == "not-solved";
}

// Drift, or too many kinds of newborn, takes many seasons to show, and a search would meet it at
// every shortened step. So `refusals` holds the errors of the latest trials in a row that met it.
template <class Work>
void unless_refused(std::vector<Error>& refusals, const Work& work) {
  if (std::ssize(refusals) == most_refusals) {
    throw Error(refusals.back());
  }
  try {
    work();
    refusals.clear();
  } catch (const Error& error) {
    if (is_refusal(error)) {
      refusals.push_back(error);
    }
    throw;
  }
}

class SeasonSystem : public MapSystem {
 public:
  SeasonSystem(const Model& model, const Settings& settings, const std::vector<int>& varied,
               bool refined, Observer observer)
      : MapSystem(residual_fd_step),
        observer_(std::move(observer)),
        season_(model, observer_),
        varied_(model, settings, varied),
        rtol_(refined ? fine_rtol : usual_rtol) {
    jump_size = cohort_jump;
    reach = search_reach;
    for (int i = 0; i < std::ssize(model.environment); ++i) {
      classify(model, i);
    }
    for (const int first : life_cycles(model)) {
      const bool is_new = first == std::ssize(parts_.of_population);
      parts_.of_population.push_back(is_new ? size() : parts_.of_population[first]);
      if (is_new) {
        unknowns.push_back({model.populations[first].name, Unknown::Role::life_cycle,
                            model.populations[first].where});
      }
    }
    parts_.size = size();
  }

  VectorXd start(const VectorXd& varied) override {
    set_varied(varied);
    VectorXd point = VectorXd::Zero(size() + varied.size());
    point.head(std::ssize(parts_.species)) = founders_.environment(parts_.species);
    point.tail(varied.size()) = varied;
    for (int p = 0; p < std::ssize(parts_.of_population); ++p) {
      point[parts_.of_population[p]] += season_.start_density(p);
    }
    return with_all_present(point);
  }

  std::vector<double> outputs(const VectorXd& point) override {
    return season_.outputs(snapshot(point, {}));
  }

  SteadyState snapshot(const VectorXd& point, std::optional<double> /*widest*/) override {
    residuals(point);
    SteadyState present = held_.state;
    for (double& value : present.environment) {
      value = std::abs(value) < trace_of_rare ? 0 : value;
    }
    present.environment(parts_.species) = point.head(std::ssize(parts_.species));
    std::erase_if(present.cohorts, [&](const Cohort& cohort) {
      return point[parts_.of_population[cohort.population]] == 0;
    });
    return present;
  }

  double invasion_rate(const VectorXd& point, Index unknown) override {
    if (unknown < std::ssize(parts_.species)) {
      return std::log1p(residuals(point)[unknown]);
    }
    const LifeTable table(season_, snapshot(point, {}), members_of(unknown), rtol_);
    return std::max(table.growth_rate(), table.old_age());
  }

  // The equation counts newborns at the season's end, when some may be grandchildren.
  double fitness(const VectorXd& point, Index invader) override {
    if (const auto cause = obstacle(point, invader)) {
      throw Error(*cause);
    }
    const double unweighted = residuals(point)[invader];
    if (season_.has_one_generation()) {
      return unweighted;
    }
    const SteadyState background = snapshot(point, {});
    const std::vector<bool> members = members_of(invader);
    const auto offspring = [&](double weight) {
      if (weight == 1) {
        return 1 + unweighted;
      }
      Season weighted = season_;
      weighted.weigh_births(members, weight);
      if (needs_life_tables_) {
        return LifeTable(weighted, background, members, rtol_).offspring();
      }
      SeasonIteration iteration(weighted, parts_, founders_, observer_, rtol_);
      return 1 +
             iteration.solve(held_.state, point.head(size()).cwiseMax(rare), true).growth[invader];
    };
    return reproduction_number(offspring, fitness_noise_in_rtols * rtol_) - 1;
  }

  std::optional<Error> obstacle(const VectorXd& point, Index invader) override {
    const bool is_unknown = std::isnan(residuals(point)[invader]) && obstacles_.contains(invader);
    return is_unknown ? std::optional(obstacles_.at(invader)) : std::nullopt;
  }

 private:
  void classify(const Model& model, int index) {
    const Variable& variable = model.environment[index];
    const Expr state = model.graph->global(first_variable_slot + index);
    std::vector<Expr> changes;
    if (variable.rate.value && !variable.rate.value->is(0)) {
      changes.push_back(variable.rate.value);
    }
    for (Event event : model.events) {
      for_each_action(event.actions, [&](const Action& action) {
        if (action.kind == Action::Kind::set_global && action.target == state->index) {
          changes.push_back(action.assigned.arguments[0]);
        }
      });
    }
    if (changes.empty()) {
      parts_.constants.push_back(index);
    } else if (std::ranges::all_of(changes, [&](Expr e) {
                 return static_cast<bool>(renewal::per_capita(e, state));
               })) {
      parts_.species.push_back(index);
      unknowns.push_back({variable.name, Unknown::Role::species, variable.where});
    }
  }

  void set_varied(const VectorXd& varied) {
    if (values_ != varied) {
      values_.reset();
      season_.set_parameters(varied_.at(varied).col(0));
      const SteadyState before = std::exchange(founders_, season_.founders());
      values_ = varied;
      for (std::size_t i = 0; i < std::min(before.cohorts.size(), founders_.cohorts.size()); ++i) {
        update_inherited(before.cohorts[i], founders_.cohorts[i]);
      }
    }
  }

  // The iteration starts from the last solution, whose cohorts would hand down the values that the
  // old parameters gave to their founder.
  void update_inherited(const Cohort& before, const Cohort& after) {
    constexpr double rounding = 1e-9;
    if (before.population != after.population) {
      return;
    }
    int column = first_variable_column;
    for (const Variable& variable : season_.model().populations[after.population].variables) {
      const int i = renewal::state_of(column++);
      if (before.state[i] == after.state[i] ||
          (variable.rate.value && !variable.rate.value->is(0))) {
        continue;
      }
      for (Cohort& cohort : held_.state.cohorts) {
        if (cohort.population == after.population &&
            std::abs(cohort.state[i] - before.state[i]) <= rounding * std::abs(before.state[i])) {
          cohort.state[i] = after.state[i];
        }
      }
    }
  }

  [[nodiscard]] std::vector<bool> members_of(Index unknown) const {
    std::vector<bool> members;
    for (const Index each : parts_.of_population) {
      members.push_back(each == unknown);
    }
    return members;
  }

  [[nodiscard]] Index first_life_cycle() const { return std::ssize(parts_.species); }

  VectorXd residuals(const VectorXd& point) override {
    set_varied(point.tail(varied_.size()));
    if (solved_ != point) {
      held_ = solve(point.head(size()));
      solved_ = point;
    }
    return held_.growth;
  }

  // Plain iteration serves most models. It fails if kinds of newborn beget each other in turn, as
  // those born on different days of the season do, since each is then missing in some seasons.
  HeldSeason solve(const VectorXd& abundances) {
    if (!needs_life_tables_) {
      try {
        return iteration_.solve(solved_ ? held_.state : founders_, abundances.cwiseMax(rare),
                                false);
      } catch (const Error& error) {
        const bool is_empty = (abundances.tail(size() - first_life_cycle()).array() <= 0).all();
        const bool has_one_table_each =
            std::ssize(parts_.of_population) == size() - first_life_cycle();
        if (!is_unsettled(error) ||
            (!is_empty && season_.has_one_generation() && has_one_table_each)) {
          throw;
        }
      }
      needs_life_tables_ = true;
      solved_.reset();
    }
    return solve_with_life_tables(abundances);
  }

  HeldSeason solve_with_life_tables(const VectorXd& abundances) {
    VectorXd wanted = abundances.cwiseMax(0);
    wanted.head(first_life_cycle()) = wanted.head(first_life_cycle()).cwiseMax(rare);
    std::vector<Index> present;
    for (Index i = first_life_cycle(); i < size(); ++i) {
      if (wanted[i] > 0) {
        present.push_back(i);
      }
    }
    HeldSeason found;
    unless_refused(refusals_when_present_[present], [&] { found = residents(wanted, present); });
    std::map<Index, Error> obstacles;
    for (Index i = first_life_cycle(); i < size(); ++i) {
      if (wanted[i] > 0) {
        continue;
      }
      try {
        unless_refused(refusals_when_rare_[{i, present}], [&] {
          found.growth[i] = LifeTable(season_, found.state, members_of(i), rtol_).offspring() - 1;
        });
      } catch (const Error& error) {
        if (!is_unsettled(error)) {
          throw;
        }
        found.growth[i] = NAN;
        obstacles.emplace(i, error);
      }
    }
    obstacles_ = std::move(obstacles);
    return found;
  }

  // The iteration starts from the last solution, or else from each life cycle's own life table,
  // which has all its kinds of newborn in about the right mix.
  HeldSeason residents(const VectorXd& wanted, const std::vector<Index>& present) {
    const auto was_present = [this](Index i) { return solved_ && (*solved_)[i] > 0; };
    if (!present.empty() && std::ranges::all_of(present, was_present)) {
      try {
        return iteration_.solve(held_.state, wanted, true);
      } catch (const Error& error) {
        if (!is_unsettled(error)) {
          throw;
        }
      }
    }
    VectorXd nobody = wanted;
    nobody(present).setZero();
    HeldSeason empty = iteration_.solve({founders_.environment}, nobody, true);
    if (present.empty()) {
      return empty;
    }
    SteadyState start = empty.state;
    for (const Index i : present) {
      std::ranges::move(LifeTable(season_, empty.state, members_of(i), rtol_).stationary(),
                        std::back_inserter(start.cohorts));
    }
    season_.sort_and_pool(start.cohorts);
    return iteration_.solve(start, wanted, true);
  }

  // A disturbance can part cohorts that are one in the steady season. So each cohort is pooled into
  // the nearest of its age in `steady`. The result is absent if that leaves one of those empty.
  [[nodiscard]] std::optional<SteadyState> in_layout_of(const SteadyState& steady,
                                                        const SteadyState& state) const {
    const auto year_class = [this](const Cohort& each) {
      return std::pair(each.population, season_.age_of(each));
    };
    SteadyState found{state.environment, std::vector<Cohort>(steady.cohorts.size())};
    std::vector<double> distances;
    for (const Cohort& cohort : state.cohorts) {
      const auto distance = [&](const Cohort& other) {
        double total =
            (cohort.stage == other.stage ? 0 : 1) +
            std::abs(cohort.state[renewal::age_state] - other.state[renewal::age_state]) /
                season_.length();
        for (Index i = renewal::age_state + 1; i < cohort.state.size(); ++i) {
          const double gap = std::abs(cohort.state[i] - other.state[i]);
          total += gap > 0 ? gap / (std::abs(cohort.state[i]) + std::abs(other.state[i])) : 0;
        }
        return total;
      };
      const auto peers =
          std::ranges::equal_range(steady.cohorts, year_class(cohort), {}, year_class);
      if (!peers.empty()) {
        distances.clear();
        std::ranges::transform(peers, std::back_inserter(distances), distance);
        const auto nearest =
            peers.begin() + (std::ranges::min_element(distances) - distances.begin());
        Cohort& place = found.cohorts[nearest - steady.cohorts.begin()];
        place.state.size() == 0 ? void(place = cohort) : pool(place, cohort);
      }
    }
    const auto is_empty = [](const Cohort& place) { return place.state.size() == 0; };
    return std::ranges::any_of(found.cohorts, is_empty) ? std::nullopt : std::optional(found);
  }

  Step step_at(const VectorXd& point) override {
    const SteadyState steady = snapshot(point, {});
    std::vector<Index> places;
    for (Index i = 0; i < steady.environment.size(); ++i) {
      if (std::ranges::count(parts_.constants, i) == 0 &&
          (std::ranges::count(parts_.species, i) == 0 || steady.environment[i] != 0)) {
        places.push_back(i);
      }
    }
    Index first = steady.environment.size();
    int oldest = 0;
    for (const Cohort& cohort : steady.cohorts) {
      places.push_back(first);
      first += renewal::age_state + 1;
      for (const Variable& variable : season_.model().populations[cohort.population].variables) {
        if (variable.role == Variable::Role::state) {
          places.push_back(first);
        }
        ++first;
      }
      oldest = std::max(oldest, season_.age_of(cohort));
    }
    const auto next = [this, steady, places](const VectorXd& part) -> VectorXd {
      VectorXd all = flat(steady);
      all(places) = part;
      const auto end = in_layout_of(steady, season_.next(filled(steady, all), fine_rtol));
      // A cohort that vanishes is a jump.
      return end ? VectorXd(flat(*end)(places)) : VectorXd::Constant(part.size(), NAN);
    };
    // Errors of size e in a chain of n ages make false multipliers of the nth root of e.
    return {next, flat(steady)(places), sizes_of(steady)(places), multiplier_fd_step,
            steady.cohorts.empty() ? -HUGE_VAL : std::log(multiplier_noise) / (oldest + 1)};
  }

  Observer observer_;
  Season season_;
  renewal::Varied varied_;
  double rtol_;
  SeasonUnknowns parts_;
  std::optional<VectorXd> values_;  // of the varied parameters
  SteadyState founders_;
  SeasonIteration iteration_{season_, parts_, founders_, observer_, rtol_};

  std::optional<VectorXd> solved_;  // the point of `held_`
  HeldSeason held_;
  std::map<Index, Error> obstacles_;  // to the growth of the absent life cycles there

  bool needs_life_tables_ = false;

  // These are kept for each set of life cycles that are present.
  std::map<std::vector<Index>, std::vector<Error>> refusals_when_present_;
  std::map<std::pair<Index, std::vector<Index>>, std::vector<Error>> refusals_when_rare_;
};

}  // namespace

std::unique_ptr<MapSystem> make_season_system(const Model& model, const Settings& settings,
                                              const std::vector<int>& varied, bool refined,
                                              const Observer& observer) {
  return std::make_unique<SeasonSystem>(model, settings, varied, refined, observer);
}

}  // namespace pspm::equilibrium
