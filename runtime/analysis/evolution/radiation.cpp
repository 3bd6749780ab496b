// The canonical equation of adaptive dynamics, through branchings and extinctions. Dieckmann and
// Law (1996), Journal of Mathematical Biology 34, 579-612.
//
// Each species' traits move as dx/dt = p g(x), with p its share of the births and g its selection
// gradient. The equation is stiff once several species interact, so the steps are linearly implicit
// Euler steps; near rest they are Newton's. Traits are measured in their ranges throughout.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "runtime/analysis/evolution/invasion_fitness.hpp"
#include "runtime/support/spelling.hpp"

namespace pspm::evolution {
namespace {

// These are shares of a trait's range, and all are tuned.
constexpr double longest_move = 1.0 / 150;         // a longer step would show in the picture
constexpr double short_move = longest_move / 100;  // such a step may say who dies out in it
constexpr double shortest_move = 1e-7;             // if that fails too, the equilibrium has ended
constexpr double nearly_at_rest = 1e-3;            // from this close, Newton's method takes over
constexpr double continuous_rest = 1e-8;           // from this close, a community is at rest
constexpr double map_rest = 1e-5;                  // the same, within a map's noise
constexpr double split_distance = 1.0 / 400;       // each half of a species moves this far
constexpr double at_end_of_range = 1e-12;          // this much is rounding

// The control of the step in time is tuned too. Where the traits diverge at a rate r, an implicit
// step must be well under 1 / r. The last limit keeps a step finite where nothing else does.
constexpr double step_growth = 4;
constexpr double diverging_step = 0.3;
constexpr double longest_explicit_move = 1e6 * longest_move;
constexpr int most_halvings = 60;

constexpr double least_velocity = 1e-11;  // under this, it is the rounding of a gradient of 0
constexpr double dying_share = 0.3;       // a population dies out if a step predicts under this
constexpr double invading_growth = 1e-6;  // this is well above the error of an equilibrium
constexpr int power_iterations = 500;     // they are cheap, and the direction need not be exact
constexpr double typical_steps = 300;     // it only sets the pace of the progress bar

// These limit the time that a radiation takes. Each number of species is a model to compile.
constexpr int most_species = 16;
constexpr int most_steps = 20'000;

class Radiation {
 public:
  Radiation(const Model& model, const Settings& settings, const Options& options,
            const Receiver<RadiationStep>& receive, const Observer& observer)
      : evolving_(model, settings, options),
        options_(options.equilibria),
        receive_(receive),
        observer_(observer) {
    options_.stability = false;
  }

  void run() {
    start();
    for (int steps = 0; steps < most_steps; ++steps) {
      observer_.progress(1 - std::exp(-steps / typical_steps));
      if (!step() && (has_stopped_ || !branch())) {
        return;
      }
      report();
    }
    stop(fmt::format("evolution had not come to rest after {} steps", most_steps),
         "the traits may cycle");
  }

 private:
  InvasionFitness& fitness() { return fitness_for(static_cast<int>(species_.size())); }

  InvasionFitness& fitness_for(int count) {
    return by_species_count_.try_emplace(count, evolving_, count, true, options_, observer_)
        .first->second;
  }

  void stop(std::string message, std::string hint) {
    observer_.warn({{}, std::move(message), std::move(hint), Severity::warning});
    has_stopped_ = true;
  }

  void start() {
    VectorXd values(evolving_.traits.size());
    for (Index i = 0; i < values.size(); ++i) {
      const EvolvingPopulations::Trait& trait = evolving_.traits[i];
      values[i] = trait.start;
      if (!(trait.start >= trait.range.from && trait.start <= trait.range.to)) {
        throw usage_error(
            fmt::format("'{}' starts at {}, outside its range", trait.range.name, trait.start),
            "evolution starts from the model's own value; widen the range, or use " +
                option_name("set"),
            "flag-value");
      }
    }
    InvasionFitness alone(evolving_, 1, false, options_, observer_);
    const auto found = alone.search(values);
    if (found.empty()) {
      throw Error(
          Fault::model, evolving_.model.populations[evolving_.populations[0]].where,
          "this population cannot persist with the traits that it starts with",
          fmt::format("start it elsewhere with {}; {} shows where it persists", option_name("set"),
                      command_name("evolve " + option_name("gradient"))),
          "cannot-evolve");
    }
    if (found.size() > 1 &&
        alone.system->absent(found[0]).size() == alone.system->absent(found[1]).size()) {
      observer_.warn({{},
                      "the first resident has several equilibria",
                      fmt::format("evolution starts from the first that {} lists",
                                  command_name("equilibrium")),
                      Severity::warning});
    }
    species_ = {{1, std::nullopt}};
    point_ = fitness().embed(alone, found[0], {0});
    report();
  }

  void report() {
    RadiationStep now{time_, species_, fitness().system->outputs(point_)};
    for (int i = 0; i < std::ssize(species_); ++i) {
      const VectorXd traits = fitness().traits_of(point_, i);
      now.species[i].traits.assign(traits.begin(), traits.end());
      now.species[i].abundance = fitness().system->births(point_, fitness().abundance(i));
    }
    receive_(now);
  }

  [[nodiscard]] const ParameterRange& range_of(Index coordinate) const {
    return evolving_.traits[coordinate % evolving_.traits.size()].range;
  }

  // Returns the velocity of all traits, and its Jacobian. A trait that presses on an end of its
  // range stays, and so does one whose gradient is only noise.
  std::pair<VectorXd, MatrixXd> motion(const MatrixXd& sensitivity, const VectorXd& units) {
    InvasionFitness& own = fitness();
    VectorXd speeds(units.size());
    for (Index i = 0; i < units.size(); ++i) {
      speeds[i] = own.system->births(point_, own.abundance(static_cast<int>(i / own.traits())));
    }
    speeds = speeds.cwiseProduct(units) * (static_cast<double>(own.traits()) / speeds.sum());
    const VectorXd gradients = own.gradients(point_);
    const MatrixXd changes = own.gradient_jacobian(point_, sensitivity);
    VectorXd velocity = speeds.cwiseProduct(gradients);
    MatrixXd jacobian = speeds.asDiagonal() * changes * units.asDiagonal();
    const double fastest = jacobian.cwiseAbs().maxCoeff();
    for (Index i = 0; i < units.size(); ++i) {
      const double value = point_[own.first_trait(0) + i];
      const bool is_neutral =
          own.system->is_map && std::abs(gradients[i]) * units[i] < own.resolution().gradient &&
          changes.row(i).cwiseAbs().dot(units) * units[i] < own.resolution().curvature;
      if (is_neutral || (value <= range_of(i).from && velocity[i] < 0) ||
          (value >= range_of(i).to && velocity[i] > 0)) {
        velocity[i] = 0;
        jacobian.row(i).setZero();
        jacobian(i, i) = fastest > 0 ? -fastest : -1;
      }
    }
    return {velocity, jacobian};
  }

  // Returns false at rest, or if it cannot go on.
  bool step() {
    InvasionFitness& own = fitness();
    const VectorXd units = own.widths().replicate(own.residents, 1);
    const MatrixXd sensitivity = own.equilibrium_sensitivity(point_);
    const auto [velocity, jacobian] = motion(sensitivity, units);
    const auto size_of = [](const VectorXd& move) { return move.cwiseAbs().maxCoeff(); };
    const double growth = spectral_abscissa(jacobian);
    const VectorXd to_rest = -numerics::solve(jacobian, MatrixXd(velocity));
    if (size_of(velocity) < least_velocity ||
        (growth < 0 && size_of(to_rest) < (own.system->is_map ? map_rest : continuous_rest))) {
      return false;
    }
    const bool is_last = growth < 0 && size_of(to_rest) < nearly_at_rest;
    const double natural = (growth < 0 ? 1 : diverging_step) / std::abs(growth);
    time_step_ =
        std::min({step_growth * time_step_, natural, longest_explicit_move / size_of(velocity)});
    for (int halving = 0; halving < most_halvings; ++halving, time_step_ /= 2) {
      MatrixXd matrix = -jacobian;
      matrix.diagonal().array() += is_last && halving == 0 ? 0 : 1 / time_step_;
      VectorXd move = numerics::solve(matrix, MatrixXd(velocity));
      if (size_of(move) > longest_move) {
        continue;
      }
      const double tried = size_of(move);
      for (Index i = 0; i < move.size(); ++i) {
        const double value = point_[own.first_trait(0) + i];
        move[i] = std::clamp(move[i] * units[i], range_of(i).from - value, range_of(i).to - value);
      }
      if (go_to(point_ + sensitivity * move, tried < short_move)) {
        time_ += is_last ? 0 : time_step_;
        return true;
      }
      if (has_stopped_ || tried < shortest_move) {
        break;
      }
    }
    if (!has_stopped_) {
      stop(
          "the equilibrium that evolution was following ends here",
          fmt::format("the community would jump to another state; {} with these traits shows which",
                      command_name("run")));
    }
    return false;
  }

  // With `is_short`, the step is short enough to say who dies out in it.
  bool go_to(VectorXd guess, bool is_short) {
    InvasionFitness& own = fitness();
    for (Index i = 0; i < own.residents * own.traits(); ++i) {
      double& value = guess[own.first_trait(0) + i];
      const double near = at_end_of_range * own.widths()[i % own.traits()];
      value = value < range_of(i).from + near ? range_of(i).from
              : value > range_of(i).to - near ? range_of(i).to
                                              : value;
    }
    bool all_remain = true;
    for (Index i = 0; i < own.system->size(); ++i) {
      if (own.system->unknowns[i].is_abundance() && point_[i] > 0 &&
          guess[i] < dying_share * point_[i]) {
        guess[i] = 0;
        all_remain = false;
      }
    }
    std::vector<int> survivors;
    for (int i = 0; i < own.residents; ++i) {
      if (guess[own.abundance(i)] > 0) {
        survivors.push_back(i);
      }
    }
    if (!all_remain && (!is_short || survivors.empty())) {
      if (is_short) {
        stop("evolution drives the population extinct", "the last rows are just before that");
      }
      return false;
    }
    return adopt(guess, survivors, {});
  }

  // Solves for the community whose species were `sources`. `shift` moves the last species one way,
  // and the one that it came from the other.
  bool adopt(const VectorXd& guess, const std::vector<int>& sources, const VectorXd& shift) {
    InvasionFitness& next = fitness_for(static_cast<int>(sources.size()));
    VectorXd embedded = &next == &fitness() ? guess : next.embed(fitness(), guess, sources);
    if (shift.size() > 0) {
      embedded.segment(next.first_trait(next.residents - 1), next.traits()) += shift;
      embedded.segment(next.first_trait(sources.back()), next.traits()) -= shift;
    }
    const auto solved = next.newton_solve(embedded);
    if (!solved) {
      return false;
    }
    std::vector<RadiationStep::Species> kept;
    kept.reserve(sources.size());
    for (const int source : sources) {
      kept.push_back(species_[source]);
    }
    if (shift.size() > 0) {
      kept.back() = {++born_, kept.back().number};
    }
    species_ = std::move(kept);
    point_ = *solved;
    warn_of_invaders();
    return true;
  }

  void warn_of_invaders() {
    equilibrium::System& system = *fitness().system;
    const auto absent = system.absent(point_);
    const VectorXd growth = absent.size() > 1 ? system.residuals(point_) : VectorXd();
    for (const Index i : absent) {
      if (i != fitness().abundance(fitness().residents) && growth[i] > invading_growth) {
        observer_.warn(
            {system.unknowns[i].where,
             fmt::format("'{}' could invade on the way, and is kept out", system.unknowns[i].name),
             "start again from the traits at which it can", Severity::warning});
      }
    }
  }

  // Returns how much fitness curves up at most, and the direction in which it does. The shift makes
  // that eigenvalue the dominant one, and the uneven start is at right angles to no likely vector.
  std::pair<double, VectorXd> most_disruptive(int species) {
    InvasionFitness& own = fitness();
    MatrixXd hessian =
        own.widths().asDiagonal() * own.curvature(point_, species) * own.widths().asDiagonal();
    for (Index i = 0; i < own.traits(); ++i) {
      const double value = own.traits_of(point_, species)[i];
      if (value <= range_of(i).from || value >= range_of(i).to) {
        hessian.row(i).setZero();
        hessian.col(i).setZero();
      }
    }
    const double largest = spectral_abscissa(hessian);
    hessian.diagonal().array() += hessian.norm();
    VectorXd direction = VectorXd::LinSpaced(own.traits(), 1, 1.7);
    for (int round = 0; round < power_iterations && largest > 0; ++round) {
      direction = hessian.lazyProduct(direction).normalized();
    }
    return {largest, direction.cwiseProduct(own.widths())};
  }

  // The species under the most disruptive selection splits. Returns false if none does.
  bool branch() {
    std::multimap<double, std::pair<int, VectorXd>, std::greater<>> disrupted;
    for (int i = 0; i < std::ssize(species_); ++i) {
      if (auto [curvature, direction] = most_disruptive(i);
          curvature > fitness().resolution().curvature) {
        disrupted.emplace(curvature, std::pair(i, std::move(direction)));
      }
    }
    if (disrupted.empty()) {
      return false;
    }
    if (const auto unowned = fitness().community.unowned_trait) {
      throw Error(
          Fault::model, *unowned,
          "the species would split here, but this rate reads its trait as if there were only one",
          "move the parameter inside the sum", "cannot-evolve");
    }
    if (std::ssize(species_) == most_species) {
      stop(fmt::format("the radiation was stopped at {} species", most_species),
           "narrow the range");
      return false;
    }
    for (const auto& [curvature, split] : disrupted) {
      std::vector<int> sources(species_.size());
      std::iota(sources.begin(), sources.end(), 0);
      sources.push_back(split.first);
      for (const double distance : {split_distance, split_distance / 4}) {
        if (adopt(point_, sources, distance * split.second)) {
          return true;
        }
      }
    }
    stop("a species is under disruptive selection, but its halves cannot coexist",
         "it may sit exactly on a repeller; start it a little to one side");
    return false;
  }

  const EvolvingPopulations evolving_;
  equilibrium::EquilibriumOptions options_;
  const Receiver<RadiationStep>& receive_;
  const Observer& observer_;
  std::map<int, InvasionFitness> by_species_count_;
  std::vector<RadiationStep::Species> species_;
  VectorXd point_;
  double time_ = 0;
  double time_step_ = HUGE_VAL;
  int born_ = 1;
  bool has_stopped_ = false;
};

}  // namespace

void radiation(const Model& model, const Settings& settings, const Options& options,
               const Receiver<RadiationStep>& receive, const Observer& observer) {
  Radiation(model, settings, options, receive, observer).run();
}

}  // namespace pspm::evolution
