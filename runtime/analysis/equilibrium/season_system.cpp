#include "runtime/analysis/equilibrium/season_system.hpp"

#include <algorithm>
#include <utility>

#include "runtime/analysis/equilibrium/life_table.hpp"
#include "runtime/engines/renewal/varied.hpp"

namespace pspm::equilibrium {
namespace {

using renewal::Cohort;
using renewal::survival_state;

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

// All numbers of a state in a row, with densities as their logarithms.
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

class SeasonSystem : public MapSystem {
 public:
  SeasonSystem(const Model& model, const Settings& settings, const std::vector<int>& varied,
               bool refined, Observer observer)
      : MapSystem(residual_fd_step),
        observer_(std::move(observer)),
        season_(model),
        varied_(model, settings, varied),
        rtol_(refined ? fine_rtol : usual_rtol) {
    jump_size = cohort_jump;
    reach = search_reach;
    for (int i = 0; i < std::ssize(model.environment); ++i) {
      classify(model, i);
    }
    for (const int first : life_cycles(model)) {
      const bool is_new = first == std::ssize(unknown_of_);
      unknown_of_.push_back(is_new ? size() : unknown_of_[first]);
      if (is_new) {
        unknowns.push_back({model.populations[first].name, Unknown::Role::life_cycle,
                            model.populations[first].where});
      }
    }
  }

  VectorXd start(const VectorXd& varied) override {
    set_varied(varied);
    VectorXd point = VectorXd::Zero(size() + varied.size());
    point.head(std::ssize(species_)) = founders_.environment(species_);
    point.tail(varied.size()) = varied;
    for (int p = 0; p < std::ssize(unknown_of_); ++p) {
      point[unknown_of_[p]] += season_.start_density(p);
    }
    return with_all_present(point);
  }

  std::vector<double> outputs(const VectorXd& point) override {
    return season_.outputs(snapshot(point, {}));
  }

  SteadyState snapshot(const VectorXd& point, std::optional<double> /*widest*/) override {
    residuals(point);
    SteadyState present = state_;
    for (double& value : present.environment) {
      value = std::abs(value) < trace_of_rare ? 0 : value;
    }
    present.environment(species_) = point.head(std::ssize(species_));
    std::erase_if(present.cohorts,
                  [&](const Cohort& cohort) { return point[unknown_of_[cohort.population]] == 0; });
    return present;
  }

  double invasion_rate(const VectorXd& point, Index unknown) override {
    if (unknown < std::ssize(species_)) {
      return std::log1p(residuals(point)[unknown]);
    }
    std::vector<bool> members;
    for (const Index each : unknown_of_) {
      members.push_back(each == unknown);
    }
    const LifeTable table(season_, snapshot(point, {}), members, rtol_);
    return std::max(table.growth_rate(), table.old_age());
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
      constants_.push_back(index);
    } else if (std::ranges::all_of(changes, [&](Expr e) {
                 return static_cast<bool>(renewal::per_capita(e, state));
               })) {
      species_.push_back(index);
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
      for (Cohort& cohort : state_.cohorts) {
        if (cohort.population == after.population &&
            std::abs(cohort.state[i] - before.state[i]) <= rounding * std::abs(before.state[i])) {
          cohort.state[i] = after.state[i];
        }
      }
    }
  }

  [[nodiscard]] bool same_layout(const SteadyState& a, const SteadyState& b) const {
    const auto label = [&](const Cohort& cohort) {
      return std::tuple(cohort.population, cohort.stage, season_.age_of(cohort));
    };
    return std::ranges::equal(a.cohorts, b.cohorts, {}, label, label);
  }

  // What the unknowns measure in a state.
  [[nodiscard]] VectorXd abundances(const SteadyState& state) const {
    VectorXd found = VectorXd::Zero(size());
    found.head(std::ssize(species_)) = state.environment(species_);
    for (const Cohort& cohort : state.cohorts) {
      found[unknown_of_[cohort.population]] +=
          season_.age_of(cohort) == 0 ? cohort.state[survival_state] : 0;
    }
    return found;
  }

  // Scales the newborns, or all cohorts, to the wanted abundances, and drops those that are too
  // few.
  void pin(SteadyState& state, const VectorXd& wanted, bool all) const {
    const VectorXd missing = abundances(state);
    for (const Cohort& founder : founders_.cohorts) {
      if (missing[unknown_of_[founder.population]] == 0) {
        const auto place =
            std::ranges::lower_bound(state.cohorts, founder.population, {}, &Cohort::population);
        state.cohorts.insert(place, founder);
      }
    }
    const VectorXd factors = wanted.cwiseQuotient(abundances(state));
    state.environment(species_) = wanted.head(std::ssize(species_));
    state.environment(constants_) = founders_.environment(constants_);
    for (Cohort& cohort : state.cohorts) {
      cohort.state[survival_state] *=
          all || season_.age_of(cohort) == 0 ? factors[unknown_of_[cohort.population]] : 1;
    }
    for (int p = 0; p < std::ssize(unknown_of_); ++p) {
      // A fixed threshold would wipe out a rare invader, so it counts only where it is small.
      const double newborns = wanted[unknown_of_[p]];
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
  bool sweep_densities(const SteadyState& before, SteadyState& after) const {
    bool has_swept = false;
    for (int p = 0; p < std::ssize(unknown_of_); ++p) {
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

  void count_season() {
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

  VectorXd residuals(const VectorXd& point) override {
    set_varied(point.tail(varied_.size()));
    if (solved_ == point) {
      return growth_;
    }
    const VectorXd wanted = point.head(size()).cwiseMax(rare);
    SteadyState state = solved_ ? state_ : founders_;
    pin(state, wanted, true);
    anderson_.next_problem();
    double best = HUGE_VAL;
    if (std::exchange(sweeps_, 0) == most_sweeps) {
      anderson_.forget();  // it has learnt the plain iteration
    }
    // A change takes a lifetime to pass through the cohorts, and need not shrink on its way.
    const auto lifetime = [&] { return std::ssize(state.cohorts); };
    for (int round = 0, idle = 0;
         round < most_seasons + 2 * lifetime() && idle < most_idle_seasons + lifetime(); ++round) {
      if (state.cohorts.size() > most_cohorts) {
        throw renewal::refusal(unknowns.back().where, "the number of cohorts grows without end");
      }
      count_season();
      SteadyState next = season_.next(state, rtol_);
      const VectorXd growth = abundances(next).cwiseQuotient(wanted).array() - 1;
      pin(next, wanted, false);
      if (!same_layout(state, next) || !same_layout(state, layout_)) {
        anderson_.forget();
        sizes_ = sizes_of(layout_ = next);
        idle += next.cohorts.size() > state.cohorts.size() ? 0 : 1;
        best = HUGE_VAL;
        state = next;
        continue;
      }
      const VectorXd change = (flat(next) - flat(state)).cwiseQuotient(sizes_of(next));
      const double residual = change.size() > 0 ? change.cwiseAbs().maxCoeff() : 0;
      if (residual < repeat_in_rtols * rtol_) {
        state_ = next;
        solved_ = point;
        return growth_ = growth;
      }
      idle = residual < progress_share * best && std::isfinite(best) ? 0 : idle + 1;
      if (residual > setback * best) {
        anderson_.forget();
      }
      best = residual < progress_share * best || residual > setback * best ? residual : best;
      if (sweeps_ < most_sweeps && sweep_densities(state, next) && ++sweeps_ == most_sweeps) {
        anderson_.forget();
        idle = 0;
      }
      VectorXd leap =
          anderson_.next(flat(state).cwiseQuotient(sizes_), flat(next).cwiseQuotient(sizes_))
              .cwiseProduct(sizes_) -
          flat(next);
      leap *=
          std::min(1.0, longest_leap / leap.cwiseQuotient(sizes_of(next)).cwiseAbs().maxCoeff());
      state = filled(next, flat(next) + leap);
    }
    anderson_.forget();
    throw Error(Fault::numerics, {},
                "the seasons do not come to repeat, even with the newborns held", {}, "not-solved");
  }

  Step step_at(const VectorXd& point) override {
    const SteadyState steady = snapshot(point, {});
    std::vector<Index> places;
    for (Index i = 0; i < steady.environment.size(); ++i) {
      if (std::ranges::count(constants_, i) == 0 &&
          (std::ranges::count(species_, i) == 0 || steady.environment[i] != 0)) {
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
      const SteadyState end = season_.next(filled(steady, all), fine_rtol);
      SteadyState kept{end.environment};
      auto from = end.cohorts.begin();
      for (const Cohort& place : steady.cohorts) {
        from = std::find_if(from, end.cohorts.end(), [&](const Cohort& cohort) {
          return cohort.population == place.population &&
                 season_.age_of(cohort) == season_.age_of(place);
        });
        if (from == end.cohorts.end()) {
          return VectorXd::Constant(part.size(), NAN);  // a cohort has vanished, which is a jump
        }
        kept.cohorts.push_back(*from++);
      }
      return flat(kept)(places);
    };
    // Errors of size e in a chain of n ages make false multipliers of the nth root of e.
    return {next, flat(steady)(places), sizes_of(steady)(places), multiplier_fd_step,
            steady.cohorts.empty() ? -HUGE_VAL : std::log(multiplier_noise) / (oldest + 1)};
  }

  Observer observer_;
  long seasons_ = 0;  // simulated so far
  Season season_;
  renewal::Varied varied_;
  double rtol_;
  std::vector<Index> constants_;  // among the environment's states
  std::vector<Index> species_;
  std::vector<Index> unknown_of_;  // each population

  std::optional<VectorXd> values_;  // of the varied parameters
  SteadyState founders_;
  std::optional<VectorXd> solved_;  // the point of `state_` and `growth_`
  SteadyState state_;
  VectorXd growth_;
  SteadyState layout_;  // what Anderson's memory and `sizes_` belong to
  VectorXd sizes_;
  numerics::AndersonAcceleration anderson_;
  int sweeps_ = 0;  // in the search for the latest solution
};

}  // namespace

std::unique_ptr<MapSystem> make_season_system(const Model& model, const Settings& settings,
                                              const std::vector<int>& varied, bool refined,
                                              const Observer& observer) {
  return std::make_unique<SeasonSystem>(model, settings, varied, refined, observer);
}

}  // namespace pspm::equilibrium
