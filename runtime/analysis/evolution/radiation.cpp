// The canonical equation of adaptive dynamics, through branchings and extinctions.
//
// Each species' traits move at its share of the births times its selection gradient. The equation
// is stiff once several species interact, so the steps are linearly implicit; near rest they are
// Newton's. Traits are measured in their ranges throughout.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "runtime/analysis/evolution/invasion_fitness.hpp"

namespace pspm::evolution {
namespace {

constexpr double longest_move = 1.0 / 150;
constexpr double nearly_at_rest = 1e-3;
constexpr double split_distance = 1.0 / 400;
constexpr int most_species = 16;
constexpr int most_steps = 20'000;

class Radiation {
 public:
  Radiation(const Model& model, const Settings& settings, const Options& options,
            TableSink& results, const Observer& observer)
      : lineage_(model, settings, options),
        options_(options.equilibria),
        results_(results),
        observer_(observer) {
    options_.stability = false;
  }

  void run() {
    start();
    for (int steps = 0; steps < most_steps; ++steps) {
      observer_.progress(1 - std::exp(-steps / 300.0));
      if (!step() && (has_stopped_ || !branch())) {
        return;
      }
      write();
    }
    stop(fmt::format("evolution had not come to rest after {} steps", most_steps),
         "the traits may cycle");
  }

 private:
  struct Species {
    double number;
    double parent;
  };

  InvasionFitness& arena() { return arena_for(static_cast<int>(species_.size())); }

  InvasionFitness& arena_for(int count) {
    return arenas_.try_emplace(count, lineage_, count, true, options_, observer_).first->second;
  }

  void stop(std::string message, std::string hint) {
    observer_.warn({{}, std::move(message), std::move(hint), Severity::warning});
    has_stopped_ = true;
  }

  void start() {
    VectorXd values(lineage_.traits.size());
    std::vector<Heading> headings{{"time"}, {"species"}, {"parent"}};
    for (Index i = 0; i < values.size(); ++i) {
      const EvolvingPopulations::Trait& trait = lineage_.traits[i];
      values[i] = trait.start;
      if (!(trait.start >= trait.range.from && trait.start <= trait.range.to)) {
        throw usage_error(
            fmt::format("'{}' starts at {}, outside its range", trait.range.name, trait.start),
            "evolution starts from the model's own value; widen the range, or use --set",
            "flag-value");
      }
      headings.push_back(trait.heading);
    }
    InvasionFitness alone(lineage_, 1, false, options_, observer_);
    const auto found = alone.search(values);
    if (found.empty()) {
      throw Error(
          Fault::model, lineage_.model.populations[lineage_.populations[0]].where,
          "this population cannot persist with the traits that it starts with",
          "start it elsewhere with --set; 'pspmc evolve --gradient' shows where it persists",
          "cannot-evolve");
    }
    if (found.size() > 1 &&
        alone.system->absent(found[0]).size() == alone.system->absent(found[1]).size()) {
      observer_.warn({{},
                      "the first resident has several equilibria",
                      "evolution starts from the first that 'pspmc equilibrium' lists",
                      Severity::warning});
    }
    species_ = {{1, NAN}};
    point_ = arena().lift(alone, found[0], {0});
    headings.push_back({"abundance"});
    std::ranges::copy(alone.describer->headings(), std::back_inserter(headings));
    results_.begin(headings);
    write();
  }

  void write() {
    const std::vector<double> outputs = arena().system->outputs(point_);
    for (int i = 0; i < std::ssize(species_); ++i) {
      std::vector<double> values{time_, species_[i].number, species_[i].parent};
      std::ranges::copy(arena().traits_of(point_, i), std::back_inserter(values));
      values.push_back(point_[arena().abundance(i)]);
      values.insert(values.end(), outputs.begin(), outputs.end());
      std::vector<Cell> row(values.size());
      std::ranges::transform(values, row.begin(), number_cell);
      results_.row(row);
    }
  }

  [[nodiscard]] const ParameterRange& range_of(Index coordinate) const {
    return lineage_.traits[coordinate % lineage_.traits.size()].range;
  }

  // The velocity of all traits, and its slopes. A trait that presses on an end of its range stays.
  std::pair<VectorXd, MatrixXd> motion(const MatrixXd& drift, const VectorXd& units) {
    InvasionFitness& own = arena();
    VectorXd speeds(units.size());
    for (Index i = 0; i < units.size(); ++i) {
      speeds[i] = point_[own.abundance(static_cast<int>(i / own.traits()))];
    }
    speeds = speeds.cwiseProduct(units) * (static_cast<double>(own.traits()) / speeds.sum());
    VectorXd velocity = speeds.cwiseProduct(own.gradients(point_));
    MatrixXd jacobian =
        speeds.asDiagonal() * own.gradient_slopes(point_, drift) * units.asDiagonal();
    const double fastest = jacobian.cwiseAbs().maxCoeff();
    for (Index i = 0; i < units.size(); ++i) {
      const double value = point_[own.first_trait(0) + i];
      if ((value <= range_of(i).from && velocity[i] < 0) ||
          (value >= range_of(i).to && velocity[i] > 0)) {
        velocity[i] = 0;
        jacobian.row(i).setZero();
        jacobian(i, i) = fastest > 0 ? -fastest : -1;
      }
    }
    return {velocity, jacobian};
  }

  // False at rest, or if it cannot go on.
  bool step() {
    InvasionFitness& own = arena();
    const VectorXd units = own.widths().replicate(own.residents, 1);
    const MatrixXd drift = own.drift(point_);
    const auto [velocity, jacobian] = motion(drift, units);
    const auto size_of = [](const VectorXd& move) { return move.cwiseAbs().maxCoeff(); };
    const double growth = rightmost(jacobian);
    const VectorXd to_rest = -numerics::solve(jacobian, MatrixXd(velocity));
    if (size_of(velocity) < 1e-11 ||
        (growth < 0 && size_of(to_rest) < (own.system->is_map ? 1e-5 : 1e-8))) {
      return false;
    }
    const bool is_last = growth < 0 && size_of(to_rest) < nearly_at_rest;
    const double natural = (growth < 0 ? 1 : 0.3) / std::abs(growth);
    length_ = std::min({4 * length_, natural, 1e6 * longest_move / size_of(velocity)});
    for (int halving = 0; halving < 60; ++halving, length_ /= 2) {
      MatrixXd matrix = -jacobian;
      matrix.diagonal().array() += is_last && halving == 0 ? 0 : 1 / length_;
      VectorXd move = numerics::solve(matrix, MatrixXd(velocity));
      if (size_of(move) > longest_move) {
        continue;
      }
      const double tried = size_of(move);
      for (Index i = 0; i < move.size(); ++i) {
        const double value = point_[own.first_trait(0) + i];
        move[i] = std::clamp(move[i] * units[i], range_of(i).from - value, range_of(i).to - value);
      }
      if (go_to(point_ + drift * move, tried < longest_move / 100)) {
        time_ += is_last ? 0 : length_;
        return true;
      }
      if (has_stopped_ || tried < 1e-7) {
        break;
      }
    }
    if (!has_stopped_) {
      stop("the equilibrium that evolution was following ends here",
           "the community would jump to another state; 'pspmc run' with these traits shows which");
    }
    return false;
  }

  // With `is_short`, the step is short enough to say who dies out in it.
  bool go_to(VectorXd guess, bool is_short) {
    InvasionFitness& own = arena();
    for (Index i = 0; i < own.residents * own.traits(); ++i) {
      double& value = guess[own.first_trait(0) + i];
      const double near = 1e-12 * own.widths()[i % own.traits()];
      value = value < range_of(i).from + near ? range_of(i).from
              : value > range_of(i).to - near ? range_of(i).to
                                              : value;
    }
    bool all_remain = true;
    for (Index i = 0; i < own.system->size(); ++i) {
      if (own.system->unknowns[i].is_abundance() && point_[i] > 0 && guess[i] < 0.3 * point_[i]) {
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

  // `shift` moves the last species one way, and the one that it came from the other.
  bool adopt(const VectorXd& guess, const std::vector<int>& sources, const VectorXd& shift) {
    InvasionFitness& next = arena_for(static_cast<int>(sources.size()));
    VectorXd lifted = &next == &arena() ? guess : next.lift(arena(), guess, sources);
    if (shift.size() > 0) {
      lifted.segment(next.first_trait(next.residents - 1), next.traits()) += shift;
      lifted.segment(next.first_trait(sources.back()), next.traits()) -= shift;
    }
    const auto settled = next.settle(lifted);
    if (!settled) {
      return false;
    }
    std::vector<Species> kept;
    kept.reserve(sources.size());
    for (const int source : sources) {
      kept.push_back(species_[source]);
    }
    if (shift.size() > 0) {
      kept.back() = {++born_, kept.back().number};
    }
    species_ = std::move(kept);
    point_ = *settled;
    warn_of_invaders();
    return true;
  }

  void warn_of_invaders() {
    equilibrium::System& system = *arena().system;
    const auto absent = system.absent(point_);
    const VectorXd growth = absent.size() > 1 ? system.evaluate(point_).values : VectorXd();
    for (const Index i : absent) {
      if (i != arena().abundance(arena().residents) && growth[i] > 1e-6) {
        observer_.warn(
            {system.unknowns[i].where,
             fmt::format("'{}' could invade on the way, and is kept out", system.unknowns[i].name),
             "start again from the traits at which it can", Severity::warning});
      }
    }
  }

  // The direction in which fitness curves up most, by the power method, and how much.
  std::pair<double, VectorXd> steepest(int species) {
    InvasionFitness& own = arena();
    MatrixXd second =
        own.widths().asDiagonal() * own.curvature(point_, species) * own.widths().asDiagonal();
    for (Index i = 0; i < own.traits(); ++i) {
      const double value = own.traits_of(point_, species)[i];
      if (value <= range_of(i).from || value >= range_of(i).to) {
        second.row(i).setZero();
        second.col(i).setZero();
      }
    }
    const double largest = rightmost(second);
    second.diagonal().array() += second.norm();
    VectorXd direction = VectorXd::LinSpaced(own.traits(), 1, 1.7);
    for (int round = 0; round < 500 && largest > 0; ++round) {
      direction = second.lazyProduct(direction).normalized();
    }
    return {largest, direction.cwiseProduct(own.widths())};
  }

  // The species under the most disruptive selection splits. False if none does.
  bool branch() {
    std::multimap<double, std::pair<int, VectorXd>, std::greater<>> disrupted;
    for (int i = 0; i < std::ssize(species_); ++i) {
      if (auto [curvature, direction] = steepest(i); curvature > 1e-6) {
        disrupted.emplace(curvature, std::pair(i, std::move(direction)));
      }
    }
    if (disrupted.empty()) {
      return false;
    }
    if (const auto shared = arena().histories.shared) {
      throw Error(
          Fault::model, *shared,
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

  const EvolvingPopulations lineage_;
  equilibrium::Options options_;
  TableSink& results_;
  const Observer& observer_;
  std::map<int, InvasionFitness> arenas_;  // by the number of species
  std::vector<Species> species_;
  VectorXd point_;
  double time_ = 0;
  double length_ = HUGE_VAL;
  double born_ = 1;
  bool has_stopped_ = false;
};

}  // namespace

void write_radiation(const Model& model, const Settings& settings, const Options& options,
                     TableSink& results, const Observer& observer) {
  Radiation(model, settings, options, results, observer).run();
}

}  // namespace pspm::evolution
