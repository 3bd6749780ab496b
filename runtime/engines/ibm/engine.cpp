// The individual-based method as an engine.
#include "runtime/engines/engine.hpp"

#include "runtime/engines/ibm/options.hpp"
#include "runtime/engines/ibm/saved.hpp"
#include "runtime/engines/ibm/simulation.hpp"

namespace pspm::ibm {
namespace {

// A run that would need more stops with an error, before it exhausts a desktop's memory.
constexpr std::uint64_t usual_most_individuals = 10'000'000;
constexpr std::uint64_t usual_most_bytes = 2'000'000'000;

std::uint64_t default_most_individuals(const Plan& plan) {
  std::uint64_t most = usual_most_individuals;
  for (const Layout& layout : plan.layouts) {
    most = std::min(most, usual_most_bytes / (sizeof(double) * (layout.width + layout.alleles)));
  }
  return most;
}

class IndividualSimulator : public Simulator {
 public:
  IndividualSimulator(Model model, std::span<const double> parameters, const RunOptions& given)
      : Simulator(parameters, given), model_(std::move(model)) {}

  void reset(const InitialCondition& initial) override {
    run_.reset();
    begin_run();
    const bool restarts = initial.state != nullptr && initial.restarts;
    State start = initial.state != nullptr ? restore(model_, *initial.state)
                                           : State{.replicate = initial.replicate};
    start.seed = options_.seed;
    if (restarts) {
      turn_clock_back(start);
    }
    options_ = complete(model_, parameters_, options_, start);
    const double size = options_.size.value_or(1);
    if (!plan_ || !plan_->take_parameters(parameters_, size)) {
      plan_.emplace(model_, parameters_, size);
    }
    options_.most_individuals =
        options_.most_individuals.value_or(default_most_individuals(*plan_));
    run_.emplace(*plan_, options_, std::move(start), restarts, observer);
    if (model_.time == TimeKind::discrete) {
      options_.step.reset();  // It is no option there.
    }
  }

  void advance(Recorder& recorder) override { run_->advance(recorder); }
  [[nodiscard]] double time() const override { return run_->time(); }
  Snapshot state(bool /*is_exact*/) override { return save(model_, run_->state()); }

 private:
  Model model_;
  std::optional<Plan> plan_;
  std::optional<Simulation> run_;
};

}  // namespace

Engine engine() {
  return {.name = "ibm",
          .options = {"until", "every", "size", "step", "seed", "replicates", "threads",
                      "max-individuals", "structure"},
          .unsupported = [](const Model&) { return std::optional<Diagnostic>(); },
          .make = [](const Model& model, std::span<const double> parameters,
                     const RunOptions& options) -> std::unique_ptr<Simulator> {
            return std::make_unique<IndividualSimulator>(model, parameters, options);
          },
          .is_stochastic = true};
}

}  // namespace pspm::ibm
