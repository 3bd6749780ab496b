// The Escalator Boxcar Train as an engine.
#include "runtime/engines/engine.hpp"

#include "runtime/engines/ebt/life.hpp"
#include "runtime/engines/ebt/options.hpp"
#include "runtime/engines/ebt/saved.hpp"
#include "runtime/engines/ebt/simulation.hpp"

namespace pspm::ebt {
namespace {

class CohortSimulator : public Simulator {
 public:
  CohortSimulator(const Model& model, std::span<const double> parameters, const RunOptions& given)
      : Simulator(parameters, given), model_(model), plan_(model, Backend::native) {}

  void reset(const InitialCondition& initial) override {
    run_.reset();
    begin_run();
    Start start;
    if (initial.state != nullptr) {
      start = {restore(model_, *initial.state), !initial.restarts, initial.reseed};
    }
    options_ = complete(model_, parameters_, options_, start.state.has_value(), observer);
    run_.emplace(plan_, parameters_, options_, start, observer);
  }

  void advance(Recorder& recorder) override { run_->advance(recorder); }
  [[nodiscard]] double time() const override { return run_->time(); }
  Snapshot state(bool is_exact) override { return save(model_, run_->state(is_exact)); }

 private:
  Model model_;
  Plan plan_;
  std::optional<Simulation> run_;
};

}  // namespace

KernelSpec rate_kernel(const Model& model) { return Plan(model, Backend::native).rates; }

Engine engine() {
  return {
      .name = "ebt",
      .options = {"until", "every", "cohort-interval", "rtol", "classes", "seed", "verify",
                  "structure", "from-equilibrium", "equilibrium"},
      .unsupported =
          [](const Model& model) { return other_kind_of_time(model, TimeKind::continuous, "ebt"); },
      .make = [](const Model& model, std::span<const double> parameters,
                 const RunOptions& options) -> std::unique_ptr<Simulator> {
        return std::make_unique<CohortSimulator>(model, parameters, options);
      },
      .life = life,
      .life_options = {"population", "at", "until", "every", "rtol", "verify"}};
}

}  // namespace pspm::ebt
