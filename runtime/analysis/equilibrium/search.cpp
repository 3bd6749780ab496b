#include "runtime/analysis/equilibrium/search.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pspm::equilibrium {
namespace {

// All of these are tuned. Wider limits find more distant equilibria, and cost time.
constexpr std::size_t most_equilibria = 500;
constexpr int most_steps = 1500;       // of one invasion
constexpr double longest_step = 0.7;   // only the zeros are wanted, so steps can be long
constexpr double widest_reach = 1e10;  // of a held value, relative to where it first matters

// An invader that never grows counts as having grown up to this many times where it first matters.
constexpr double least_reach = 30;

// An invasion ends once the invader's R0 is down to this share of its best.
constexpr double spent_share = 1e-6;

// Newton's method has lost a population that is down to this share of its guess.
constexpr double vanished_share = 1e-12;

// A located zero is a jump unless its growth is under this share of the change over the step, plus
// this margin for rounding.
constexpr double zero_share = 1e-5;
constexpr double zero_margin = 1e-10;

class Search {
 public:
  Search(System& system, const VectorXd& varied, const Observer& observer)
      : system_(system), start_(system.start(varied)), varied_(varied), observer_(observer) {}

  std::vector<VectorXd> run() {
    VectorXd empty = start_;
    for (Index i = 0; i < system_.size(); ++i) {
      empty[i] = system_.unknowns[i].is_abundance() ? 0 : empty[i];
    }
    const std::optional<Error> failure_when_empty = solve_from(empty);
    std::optional<Error> failure_at_start;
    if (!found_.empty()) {
      for (Index i = 0; i < system_.size(); ++i) {
        if (system_.unknowns[i].role == Unknown::Role::state) {
          release(0, i, 1);
          release(0, i, -1);
        }
      }
    }
    invade_all();
    if (std::ranges::none_of(found_,
                             [&](const VectorXd& x) { return system_.absent(x).empty(); })) {
      failure_at_start = solve_from(start_);
      invade_all();
    }
    if (found_.empty()) {
      throw nothing_found(empty, failure_when_empty ? failure_when_empty : failure_at_start);
    }
    warn_of_nan("the equilibrium without populations may be missing", failure_when_empty);
    warn_of_nan("an equilibrium with all populations may be missing", failure_at_start);
    std::ranges::stable_sort(found_, {},
                             [&](const VectorXd& x) { return system_.absent(x).size(); });
    return found_;
  }

 private:
  [[nodiscard]] Scale scale_at(const VectorXd& point) const {
    return system_.scale_at(point, varied_.cwiseAbs());
  }

  void warn(Index unknown, const std::string& message, const std::string& hint,
            const std::optional<Error>& cause = {}) const {
    observer_.warn(
        with_cause({system_.unknowns[unknown].where, message, hint, Severity::warning}, cause));
  }

  void warn_of_nan(const std::string& message, const std::optional<Error>& cause) const {
    if (cause && is_not_a_number(*cause)) {
      observer_.warn(with_cause({{}, message}, cause));
    }
  }

  void warn_of_refusal(Index unknown, const Error& refusal) const {
    const Diagnostic& cause = refusal.diagnostics().at(0);
    observer_.warn({cause.where, cause.message,
                    fmt::format("rows with '{}' may be missing; {}", system_.unknowns[unknown].name,
                                cause.hint),
                    Severity::warning, cause.code});
  }

  void invade_all() {
    for (; invaded_ < found_.size(); ++invaded_) {
      if (found_.size() > most_equilibria) {
        observer_.warn({{},
                        fmt::format("the search stopped after {} equilibria", found_.size()),
                        "there may be more",
                        Severity::warning});
        return;
      }
      for (const Index invader : system_.absent(found_[invaded_])) {
        release(invaded_, invader, 1);
      }
    }
  }

  // Adds what Newton's method finds from a guess. If NaN kept it from that, returns the error.
  std::optional<Error> solve_from(const VectorXd& guess) {
    const std::vector<Index> active = system_.active(guess);
    const Problem plain = problem_for(system_, active, active, scale_at(guess));
    Problem positive = plain;
    for (Index i = 0; i < system_.size(); ++i) {
      // Beyond 0 lie the poles of saturating responses.
      if (system_.unknowns[i].role == Unknown::Role::state && guess[i] > 0) {
        positive.bounds.push_back({i, 0, -1});
      }
    }
    numerics::NewtonResult result = newton_solve(positive, guess);
    // A failure beyond those bounds is at a wild point, and says nothing about the model.
    const std::optional<Error> failure = result.failure;
    if (!result.solution && found_.empty()) {
      result = newton_solve(plain, guess);
    }
    if (!result.solution) {
      return failure && is_not_a_number(*failure) ? failure : std::nullopt;
    }
    const Solution& solution = *result.solution;
    const auto has_vanished = [&](Index i) {
      return system_.unknowns[i].is_abundance() && solution.at[i] < vanished_share * guess[i];
    };
    if (std::ranges::none_of(active, has_vanished) && is_isolated(plain, solution)) {
      add(solution.at);
    }
    return std::nullopt;
  }

  void add(const VectorXd& point) {
    const auto is_known = [&](const VectorXd& known) {
      return system_.absent(known) == system_.absent(point) && scale_at(known).same(known, point);
    };
    if (std::ranges::none_of(found_, is_known)) {
      found_.push_back(point);
    }
  }

  // Lets go of one equation, and moves its unknown in the given direction.
  void release(std::size_t origin, Index held, int direction) {
    const VectorXd from = found_[origin];  // a copy, since the list grows
    const Unknown& unknown = system_.unknowns[held];
    if (const auto obstacle = system_.obstacle(from, held)) {
      warn_of_refusal(held, *obstacle);
      return;
    }
    std::vector<Index> equations = system_.active(from);
    std::erase(equations, held);
    std::vector<Index> free = equations;
    free.push_back(held);
    PseudoArclength continuation = continuation_for(system_, equations, free, scale_at(from));
    continuation.watched = {held};
    continuation.problem.evaluate = [&](const VectorXd& at) {
      const bool is_rare = unknown.is_abundance() && at[held] == 0;
      return is_rare ? system_.evaluate(at) : system_.evaluate_present(at);
    };
    continuation.options.longest_step = longest_step;
    continuation.options.is_coarse = true;
    if (!unknown.is_abundance()) {
      continuation.problem.bounds.push_back({held, 0, from[held] < 0 ? 1 : -1});
    }
    auto here = continuation.start(from, held);
    if (here) {
      here->tangent *= direction;
    }
    const double first_matters = continuation.problem.scale.at(from)[held];
    const double reach = widest_reach * first_matters;
    double last_growing = least_reach * first_matters;
    std::optional<Error> failure = here ? std::nullopt : continuation.failure();
    double best = here ? here->equations.values[held] : 0;
    for (int steps = 0; here && steps < most_steps; ++steps) {
      const double growth = here->equations.values[held];
      best = std::max(best, growth);
      const bool is_spent =
          unknown.role == Unknown::Role::life_cycle && growth + 1 < spent_share * (best + 1);
      last_growing = growth > 0 ? std::max(last_growing, here->at[held]) : last_growing;
      if (continuation.leaves(*here) || is_spent || here->at[held] > system_.reach * last_growing) {
        return;
      }
      if (std::abs(here->at[held]) > reach) {
        break;
      }
      if (unknown.role == Unknown::Role::life_cycle && growth < 0) {
        continuation.stay_above(*here, held, -1);  // the curve has a corner where births cease
      }
      const auto next = continuation.advance(*here);
      if (!next) {
        failure = continuation.failure();
        break;
      }
      if (!examine(continuation, *here, *next, held, steps == 0)) {
        return;
      }
      here = next;
    }
    if (failure && is_drift(*failure)) {
      warn_of_refusal(held, *failure);
    } else if (unknown.is_abundance() && (!here || here->equations.values[held] > neutral_growth)) {
      const bool unbounded = here && here->at[held] > reach;
      warn(held,
           fmt::format(
               "'{}' {}", unknown.name,
               unbounded
                   ? "can grow without bound"
                   : "could not be followed to high abundance, so an equilibrium may be missing"),
           unbounded ? "nothing holds it back at high abundance" : message_of(failure), failure);
    } else {
      warn_of_nan(fmt::format("the search along '{}' ends early, so an equilibrium may be missing",
                              unknown.name),
                  failure);
    }
  }

  // False if the rest of the curve is of no use.
  bool examine(PseudoArclength& continuation, const Solution& a, const Solution& b, Index held,
               bool is_first) {
    const Unknown& unknown = system_.unknowns[held];
    const auto growth = [&](const Solution& point) { return point.equations.values[held]; };
    const bool was_neutral = std::abs(growth(a)) <= neutral_growth;
    if (unknown.is_abundance() && is_first && was_neutral &&
        std::abs(growth(b)) <= neutral_growth) {
      warn(held,
           fmt::format("'{}' neither grows nor declines at an equilibrium without it, so a line of "
                       "equilibria joins that one to another",
                       unknown.name),
           "only the ends of the line are listed; this happens if two populations are identical");
      return false;
    }
    if ((is_first && (was_neutral || !unknown.is_abundance())) ||
        !changes_sign(growth(a), growth(b))) {
      return true;
    }
    const auto zero = continuation.locate(a, b, growth(a), growth(b), growth);
    if (zero &&
        std::abs(growth(*zero)) <= zero_share * std::abs(growth(a) - growth(b)) + zero_margin) {
      add(zero->at);
    } else if (const auto& cause = continuation.failure(); cause && is_not_a_number(*cause)) {
      warn_of_nan(fmt::format("an equilibrium with '{}' could not be located", unknown.name),
                  cause);
    } else {
      warn(held,
           fmt::format("the growth of '{}' jumps past 0, so it has no exact equilibrium there",
                       unknown.name),
           fmt::format("a rate switches with the environment; {} shows what happens",
                       command_name("run")));
    }
    return true;
  }

  Error nothing_found(const VectorXd& empty, const std::optional<Error>& nan_error) {
    if (nan_error) {
      return *nan_error;
    }
    const Residuals equations = system_.evaluate(empty);  // throws if that is the trouble
    const Residuals full = system_.evaluate(start_);
    for (Index i = 0; i < system_.size(); ++i) {
      if (!system_.unknowns[i].is_abundance() && equations.jacobian.col(i).isZero(0) &&
          full.jacobian.col(i).isZero(0)) {
        return {Fault::model, system_.unknowns[i].where,
                fmt::format("nothing depends on '{}', so it has no equilibrium",
                            system_.unknowns[i].name),
                "make a running total an output of its rate instead", "not-solved"};
      }
    }
    return {Fault::numerics,
            {},
            "no isolated equilibrium was found, not even one without populations",
            "if a total is conserved, replace one of its states by a 'let'",
            "not-solved"};
  }

  System& system_;
  VectorXd start_;
  VectorXd varied_;
  const Observer& observer_;
  std::vector<VectorXd> found_;
  std::size_t invaded_ = 0;
};

}  // namespace

std::vector<VectorXd> find_equilibria(System& system, const VectorXd& varied,
                                      const Observer& observer) {
  return Search(system, varied, observer).run();
}

Problem problem_for(System& system, std::vector<Index> equations, const std::vector<Index>& free,
                    const Scale& scale) {
  Problem problem{[&system](const VectorXd& at) { return system.evaluate(at); },
                  std::move(equations), free, scale};
  for (const Index i : free) {
    if (i < system.size() && system.unknowns[i].is_abundance()) {
      problem.bounds.push_back({i, 0, -1});
    }
  }
  return problem;
}

PseudoArclength continuation_for(System& system, std::vector<Index> equations,
                                 const std::vector<Index>& free, const Scale& scale) {
  return PseudoArclength(problem_for(system, std::move(equations), free, scale),
                         {.jump_size = system.jump_size});
}

}  // namespace pspm::equilibrium
