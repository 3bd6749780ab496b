// What the commands must agree on, with each other and with the oracle.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <span>

#include "conformance/trial.hpp"

namespace pspm::conformance {
namespace {

using Numbers = std::vector<double>;

// Results that only an integrator's or a root finder's tolerance limits agree to this.
constexpr double solver_error = 1e-5;

// The cohort interval is a tick over this.
constexpr int intervals_per_tick = 8;

// With 16 replicates, Student's t passes 7 about four times in a million.
constexpr int replicates = 16;
constexpr double standard_errors = 7;
constexpr int steps_per_tick = 32;
constexpr double most_individuals = 600;

const Numbers& column(const pspmc::Result& result, const std::string& name) {
  return result.table.column(name).numbers;
}

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

class Comparisons {
 public:
  explicit Comparisons(Trial& trial)
      : trial_(trial), sample_(trial.sample()), ecology_(sample_.ecology) {}

  void all() {
    for (const char* command : {"rates", "parameters", "report"}) {
      trial_.run(command);
    }
    run();
    sweep();
    individuals();
    life();
    demography();
    growth_of_run();
    equilibrium();
    // The rest would only repeat a failure of that search, and a stall is costly.
    if (searched_ || sample_.beyond_analyses) {
      continuation();
      evolution();
    }
  }

 private:
  [[nodiscard]] bool is(Time time) const { return ecology_.time == time; }
  [[nodiscard]] double interval() const { return sample_.tick / intervals_per_tick; }

  [[nodiscard]] std::string row_name(std::size_t row) const {
    return fmt::format("time {:.6g}", static_cast<double>(row) * sample_.every());
  }

  [[nodiscard]] std::string span(int ticks) const {
    return fmt::format("--until {} --every {}", ticks * sample_.tick, sample_.every());
  }

  /// Two classes have the mean of a distribution, which is all that these models feel.
  [[nodiscard]] std::string accuracy(bool flows) const {
    return is(Time::discrete) ? ""
           : flows            ? fmt::format(" --classes 2 --cohort-interval {}", interval())
                              : " --classes 2";
  }

  /// Adds the refusals that the manual promises for this model.
  [[nodiscard]] std::set<std::string> with_limits(std::set<std::string> codes = {}) const {
    if (sample_.beyond_analyses) {
      codes.insert({"misfit", "not-steady"});
    }
    return codes;
  }

  [[nodiscard]] std::set<std::string> limits_of_densities() const {
    return sample_.needs_individuals ? with_limits({"every-run-failed"}) : std::set<std::string>();
  }

  void expect_course(const std::string& kind, const Numbers& actual, const Numbers& expected) {
    trial_.expect_near(kind, static_cast<double>(actual.size()),
                       static_cast<double>(expected.size()), 0, "rows");
    // With curved growth, an event can come just before or after the row at its tick.
    const std::size_t stride = sample_.exact_ticks ? 1 : 2;
    for (auto row = stride - 1; row < std::min(actual.size(), expected.size()); row += stride) {
      trial_.expect_near(kind, actual[row], expected[row], solver_error, "N at " + row_name(row));
    }
  }

  void run() {
    const auto result =
        trial_.run("run " + span(sample_.ticks) + accuracy(sample_.flows), limits_of_densities());
    if (!result) {
      course_ = sample_.course;
      return;
    }
    course_ = column(*result, "N");
    if (!sample_.course.empty()) {
      expect_course("run against the oracle", course_, sample_.course);
    }
  }

  // The second of two runs shows whether the first has left a trace.
  void sweep() {
    const auto result = trial_.run(
        fmt::format("sweep --vary b={},{} --threads 1 --transient 0 --until {}{}", ecology_.b / 2,
                    ecology_.b, sample_.until(), accuracy(sample_.flows)),
        limits_of_densities());
    if (!result || course_.empty()) {
      return;
    }
    // Just before a jump at a tick, N differs from the row before by half a tick of the rates.
    // With flows, or off the ticks, a jump can hide an extreme from the rows.
    const double slack = is(Time::discrete) ? 0
                         : sample_.flows || !sample_.exact_ticks
                             ? HUGE_VAL
                             : sample_.fastest_rate * sample_.every();
    const auto [low, high] = std::ranges::minmax(course_);
    const double error = sample_.flows ? sample_.fastest_rate * interval() : solver_error;
    const std::string kind = "sweep against run";
    trial_.expect_between(kind, column(*result, "N_min").at(1), low * std::exp(-slack - error),
                          low * (1 + error), "N_min");
    trial_.expect_between(kind, column(*result, "N_max").at(1), high * (1 - error),
                          high * std::exp(slack + error), "N_max");
    if (!is(Time::discrete) && std::isfinite(slack)) {
      Numbers midway;
      for (std::size_t row = 1; row < course_.size(); row += 2) {
        midway.push_back(course_[row]);
      }
      // This is the midpoint rule's error, with room for the sweep's own quadrature.
      trial_.expect_near(kind, column(*result, "N_mean").at(1), mean_of(midway),
                         slack * slack / 2 + 1e-3, "N_mean");
    }
  }

  void individuals() {
    const std::string line = "run --engine ibm --threads 1 " + span(sample_.ticks);
    const auto step = [this](int steps) {
      return is(Time::discrete) ? "" : fmt::format(" --step {}", sample_.tick / steps);
    };
    if (sample_.leaves_no_chance) {
      if (const auto result = trial_.run(line + step(2) + " --size 1")) {
        expect_course("individuals exactly", column(*result, "N"), sample_.course);
      }
      return;
    }
    // A whole size makes the start exact.
    const double peak = course_.empty() ? 10 : std::ranges::max(course_);
    const double size = std::max(30.0, std::round(most_individuals / peak));
    const auto result = trial_.run(fmt::format("{}{} --size {} --replicates {}", line,
                                               step(steps_per_tick), size, replicates));
    if (result && !course_.empty() && !sample_.order_is_open) {
      expect_individuals_on_average(column(*result, "N"), course_.size() / 2 - 1, size);
      expect_individuals_on_average(column(*result, "N"), course_.size() - 2, size);
    }
  }

  void expect_individuals_on_average(const Numbers& all, std::size_t row, double size) {
    Numbers values;
    for (std::size_t i = row; i < all.size(); i += course_.size()) {
      values.push_back(all[i]);
    }
    const double mean = mean_of(values);
    double squares = 0;
    for (const double value : values) {
      squares += (value - mean) * (value - mean);
    }
    // The variance is at least that of one individual, lest a rare class be missed in all runs.
    const double variance = squares / (replicates - 1) + 1 / (size * size);
    const double noise = standard_errors * std::sqrt(variance / replicates);

    // Euler's rule errs by (rate * step)^2 / 2 in each step, and by rate * step at a switch.
    const double rate = sample_.fastest_rate;
    const double euler = rate * sample_.tick / steps_per_tick * (1 + rate * sample_.until() / 2);
    const double bias = 1 + sample_.mesh_error + (is(Time::discrete) ? 0 : euler);

    // Jumps come some steps early or late if births flow or growth is curved.
    const std::size_t reach = sample_.flows || !sample_.exact_ticks ? 1 : 0;
    const auto [low, high] =
        std::ranges::minmax(std::span(course_).subspan(row - reach, 2 * reach + 1));
    trial_.expect_between("individuals on average", mean, low / bias - noise, high * bias + noise,
                          "N at " + row_name(row));
  }

  // Movers are pooled in cohorts, whose interval `life` chooses itself. A table in discrete time
  // leaves out the last millionth.
  [[nodiscard]] double error_of_life() const {
    return sample_.moves ? 1e-2 : is(Time::discrete) ? 1e-4 : solver_error;
  }

  void life() {
    if (const auto result = trial_.run("life", limits_of_densities())) {
      offspring_ = column(*result, "offspring").back();
      if (sample_.offspring) {
        trial_.expect_near("life against the oracle", *offspring_, *sample_.offspring,
                           error_of_life(), "offspring");
      }
    }
  }

  void demography() {
    const auto result = trial_.run("demography", with_limits());
    if (!result) {
      return;
    }
    r0_ = column(*result, "R0").at(0);
    growth_rate_ = column(*result, "growth_rate").at(0);
    if (sample_.r0 && sample_.growth_rate) {
      const std::string kind = "demography against the oracle";
      trial_.expect_near(kind, *r0_, *sample_.r0, solver_error, "R0");
      trial_.expect_near(kind, std::exp(*growth_rate_ * sample_.tick),
                         std::exp(*sample_.growth_rate * sample_.tick), solver_error,
                         "growth in a tick");
    }
    // The two mean the same if all newborns are like the one that `life` follows.
    if (offspring_ && sample_.r0 && sample_.offspring &&
        std::abs(*sample_.r0 / *sample_.offspring - 1) < 1e-9) {
      trial_.expect_near("demography against life", *r0_, *offspring_, error_of_life(), "R0");
    }
  }

  void growth_of_run() {
    if (!growth_rate_ || ecology_.feedback != Feedback::none) {
      return;
    }
    const bool settles = is(Time::discrete) && !sample_.needs_individuals;
    const int life = settles ? 100 : sample_.longest_life;
    if (life == 0 || (!settles && life > 12)) {
      return;
    }
    const auto result = trial_.run("run " + span(4 * life) + accuracy(sample_.flows));
    if (!result) {
      return;
    }
    // By the renewal equation, N exp(-r t) is a weighted mean of its values over the last lifespan.
    // So it stays within their range, even if pulses keep it from settling.
    Numbers discounted;
    const Numbers& totals = column(*result, "first");
    const std::size_t stride = settles || sample_.flows ? 1 : 2;
    for (std::size_t row = 1; row < totals.size(); row += stride) {
      discounted.push_back(totals[row] * std::exp(-*growth_rate_ * column(*result, "time")[row]));
    }
    const std::size_t quarter = discounted.size() / 4;
    const auto [low, high] = std::ranges::minmax(std::span(discounted).subspan(quarter, quarter));
    const double error = sample_.flows ? 2 * interval() / *sample_.life_expectancy : solver_error;
    trial_.expect_between("growth rate against run", discounted.back(), low * (1 - error),
                          high * (1 + error), "first * exp(-growth_rate * time) at the end");
  }

  void equilibrium() {
    const auto result = trial_.run("equilibrium", with_limits());
    searched_ = result.has_value();
    if (!result || ecology_.feedback == Feedback::none || !r0_) {
      return;
    }
    const Numbers& first = column(*result, "first");
    const auto present = std::ranges::find_if(first, [](double each) { return each > 0; });
    // Where growth follows food, R0 can jump over 1.
    if (!sample_.growth_reads_food && std::abs(*r0_ - 1) > 0.01) {
      trial_.expect_near("an equilibrium exists if R0 > 1", present != first.end(), *r0_ > 1, 0);
    }
    if (present == first.end()) {
      return;
    }
    const auto row = static_cast<std::size_t>(present - first.begin());
    const double food = column(*result, "food")[row];
    total_ = column(*result, "N")[row];
    // In a season, food changes between the row and the births.
    if (!is(Time::seasonal)) {
      expect_replacement(food);
    }
    expect_staying_put(row);
  }

  void expect_replacement(double food) {
    const std::string kind = "R0 is 1 at equilibrium";
    const std::string line = ecology_.feedback == Feedback::resource
                                 ? fmt::format("demography --at R={}", food)
                                 : fmt::format("demography --set b={}", ecology_.b * food);
    if (const auto result = trial_.run(line)) {
      trial_.expect_near(kind, column(*result, "R0").at(0), 1, solver_error);
    }
  }

  void expect_staying_put(std::size_t row) {
    // Six ticks are a whole number of any season. In continuous time even pulsed births are spread
    // evenly at an equilibrium, and each cohort that breeds or dies as a whole makes a sawtooth.
    const bool spread = is(Time::continuous);
    const double width = sample_.lives_long ? 2 * interval() : interval();
    const auto result = trial_.run(
        fmt::format("run --equilibrium {} {}{}{}", row + 1,
                    span(!spread              ? 6
                         : sample_.lives_long ? 2
                                              : 3),
                    accuracy(false), spread ? fmt::format(" --cohort-interval {}", width) : ""));
    if (result) {
      const double error = spread ? 2 * width / sample_.life_expectancy.value() : solver_error;
      const Numbers& totals = column(*result, "N");
      trial_.expect_near("a run stays at equilibrium", totals.front(), *total_, error, "first row");
      trial_.expect_near("a run stays at equilibrium", totals.back(), *total_, error, "last row");
    }
  }

  void continuation() {
    const auto result = trial_.run(
        fmt::format("continue --no-stability --vary b={}..{}", ecology_.b, 1.02 * ecology_.b),
        with_limits());
    if (!result || !total_) {
      return;
    }
    double nearest = 0;
    for (std::size_t row = 0; row < result->table.rows(); ++row) {
      const double total = column(*result, "N")[row];
      if (std::abs(column(*result, "b")[row] / ecology_.b - 1) < 1e-7 &&
          std::abs(total - *total_) < std::abs(nearest - *total_)) {
        nearest = total;
      }
    }
    trial_.expect_near("continue against equilibrium", nearest, *total_, solver_error, "N");
  }

  [[nodiscard]] std::string evolve(const char* trait, double from, double to) const {
    return fmt::format("evolve --no-stability --population {} --trait {}={}..{}",
                       sample_.first_population, trait, from, to);
  }

  void evolution() {
    const bool has_trait = ecology_.trait != Trait::none;
    const double value = has_trait ? ecology_.effort : ecology_.b;
    const char* name = !has_trait ? "b" : ecology_.trait == Trait::literal ? "effort" : "e0";

    // What evolves must do so in a population that persists.
    const auto result = trial_.run(evolve(name, value, 1.1 * value) + " --pip --points 2",
                                   total_ ? with_limits() : with_limits({"cannot-evolve"}));
    if (!result || !total_ || !sample_.r0_at_effort || sample_.growth_reads_food) {
      return;
    }
    // Food multiplies all births, so a mutant's R0 is the ratio of the two at full food.
    const double ratio =
        has_trait ? sample_.r0_at_effort(1.1 * value) / sample_.r0_at_effort(value) : 1.1;
    const Numbers& fitness = column(*result, "fitness");
    const std::string kind = "evolve against the oracle";
    trial_.expect_near(kind, 1 + fitness.at(0), 1, solver_error, "1 + the resident's own fitness");
    if (is(Time::continuous)) {
      trial_.expect_near(kind, 1 + fitness.at(1), ratio, solver_error, "1 + a mutant's fitness");
    } else if (is(Time::discrete) || !has_trait) {
      // The growth factor of a step lies between 1 and R0. In a season it has the same sign.
      const double bound = is(Time::discrete) ? ratio - 1 : 1;
      trial_.expect_between(kind, fitness.at(1), std::min(bound, 0.0) - solver_error,
                            std::max(bound, 0.0) + solver_error, "a mutant's fitness");
    }
    // This search is too slow for seasons, or for long lives.
    if (has_trait && !is(Time::seasonal) && !sample_.lives_long) {
      singular_strategies(name);
    }
  }

  // With one limiting factor, the singular strategies are the extremes of R0.
  void singular_strategies(const char* trait) {
    const double from = 0.6 * ecology_.effort, to = 1.4 * ecology_.effort;
    const auto result = trial_.run(evolve(trait, from, to));
    if (!result) {
      return;
    }
    const auto rises = [&](double effort) {
      return sample_.r0_at_effort(effort + 1e-5) > sample_.r0_at_effort(effort - 1e-5);
    };
    const std::string kind = "singular strategies against the oracle";
    // The gradient is a difference over 1% of the range in discrete time.
    const double margin = 0.01 * (to - from);
    const Numbers& found = column(*result, trait);
    for (const double each : found) {
      trial_.expect_near(kind, rises(each - margin) != rises(each + margin), 1, 0,
                         fmt::format("whether R0 turns at {}", each));
    }
    const bool peaks = rises(from + margin) && !rises(to - margin);
    trial_.expect_between(kind, static_cast<double>(found.size()), peaks ? 1 : 0, HUGE_VAL, "rows");
  }

  Trial& trial_;
  const Sample& sample_;
  const Ecology& ecology_;

  // These are the product's results so far.
  Numbers course_;
  bool searched_ = false;
  std::optional<double> offspring_, r0_, growth_rate_;
  std::optional<double> total_;  // N at an equilibrium with the first population
};

}  // namespace

void compare_commands(Trial& trial) { Comparisons(trial).all(); }

}  // namespace pspm::conformance
