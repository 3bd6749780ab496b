#include "runtime/analysis/equilibrium/search.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pspm::equilibrium {
namespace {

constexpr std::size_t most_equilibria = 500;
constexpr int most_steps = 1500;
constexpr double widest_reach = 1e10;  // of a held value, relative to where it first matters

class Search {
 public:
  Search(System& system, const VectorXd& varied, const Observer& observer)
      : system_(system), start_(system.start(varied)), varied_(varied), observer_(observer) {}

  std::vector<VectorXd> run() {
    VectorXd empty = start_;
    for (Index i = 0; i < system_.size(); ++i) {
      empty[i] = system_.unknowns[i].is_abundance() ? 0 : empty[i];
    }
    settle(empty);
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
      settle(start_);
      invade_all();
    }
    if (found_.empty()) {
      throw nothing_found(empty);
    }
    std::ranges::stable_sort(found_, {},
                             [&](const VectorXd& x) { return system_.absent(x).size(); });
    return found_;
  }

 private:
  [[nodiscard]] Scale scale_at(const VectorXd& point) const {
    return system_.scale_at(point, varied_.cwiseAbs());
  }

  void warn(Index unknown, const std::string& message, const std::string& hint) const {
    observer_.warn({system_.unknowns[unknown].where, message, hint, Severity::warning});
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

  void settle(const VectorXd& guess) {
    const std::vector<Index> active = system_.active(guess);
    PseudoArclength continuation = tracer_for(system_, active, active, scale_at(guess));
    for (Index i = 0; i < system_.size(); ++i) {
      if (system_.unknowns[i].role == Unknown::Role::state && guess[i] > 0) {
        continuation.bounds.push_back(
            {i, 0, -1});  // beyond 0 lie the poles of saturating responses
      }
    }
    auto point = continuation.settle(guess);
    if (!point && found_.empty()) {
      point = tracer_for(system_, active, active, scale_at(guess)).settle(guess);
    }
    const auto has_vanished = [&](Index i) {
      return system_.unknowns[i].is_abundance() && point->at[i] < 1e-12 * guess[i];
    };
    if (point && std::ranges::none_of(active, has_vanished) && continuation.is_isolated(*point)) {
      add(point->at);
    }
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
    std::vector<Index> equations = system_.active(from);
    std::erase(equations, held);
    std::vector<Index> free = equations;
    free.push_back(held);
    PseudoArclength continuation = tracer_for(system_, equations, free, scale_at(from));
    continuation.watched = {held};
    continuation.evaluate = [&](const VectorXd& at) {
      const bool is_rare = unknown.is_abundance() && at[held] == 0;
      return is_rare ? system_.evaluate(at) : system_.evaluate_present(at);
    };
    continuation.longest = 0.7;
    continuation.is_coarse = true;
    if (!unknown.is_abundance()) {
      continuation.bounds.push_back({held, 0, from[held] < 0 ? 1 : -1});
    }
    auto here = continuation.start(from, held);
    if (here) {
      here->tangent *= direction;
    }
    const double reach = widest_reach * continuation.scale.at(from)[held];
    double last_growing = continuation.scale.at(from)[held] * 30;
    double best = here ? here->equations.values[held] : 0;
    for (int steps = 0; here && steps < most_steps; ++steps) {
      const double growth = here->equations.values[held];
      best = std::max(best, growth);
      const bool is_spent =
          unknown.role == Unknown::Role::life_cycle && growth + 1 < 1e-6 * (best + 1);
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
      if (!next || !examine(continuation, *here, *next, held, steps == 0)) {
        if (next) {
          return;
        }
        break;
      }
      here = next;
    }
    if (unknown.is_abundance() && (!here || here->equations.values[held] > neutral_growth)) {
      const bool unbounded = here && here->at[held] > reach;
      warn(held,
           fmt::format(
               "'{}' {}", unknown.name,
               unbounded
                   ? "can grow without bound"
                   : "could not be followed to high abundance, so an equilibrium may be missing"),
           unbounded ? "nothing holds it back at high abundance" : continuation.failure);
    }
  }

  // False if the rest of the curve is of no use.
  bool examine(PseudoArclength& continuation, const Point& a, const Point& b, Index held,
               bool is_first) {
    const Unknown& unknown = system_.unknowns[held];
    const auto growth = [&](const Point& point) { return point.equations.values[held]; };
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
    if (zero && std::abs(growth(*zero)) <= 1e-5 * std::abs(growth(a) - growth(b)) + 1e-10) {
      add(zero->at);
    } else {
      warn(held,
           fmt::format("the growth of '{}' jumps past 0, so it has no exact equilibrium there",
                       unknown.name),
           "a rate switches with the environment; 'pspmc run' shows what happens");
    }
    return true;
  }

  Error nothing_found(const VectorXd& empty) {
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

PseudoArclength tracer_for(System& system, std::vector<Index> equations,
                           const std::vector<Index>& free, const Scale& scale) {
  PseudoArclength continuation([&system](const VectorXd& at) { return system.evaluate(at); },
                               std::move(equations), free, scale);
  continuation.jumps = system.jumps;
  for (const Index i : free) {
    if (i < system.size() && system.unknowns[i].is_abundance()) {
      continuation.bounds.push_back({i, 0, -1});
    }
  }
  return continuation;
}

}  // namespace pspm::equilibrium
