// Integral projection as an engine: n(t + 1) = A n(t) on a mesh, step after step.
#include "runtime/engines/engine.hpp"

#include <fmt/format.h>

#include "runtime/engines/ipm/accuracy.hpp"
#include "runtime/engines/ipm/map.hpp"
#include "runtime/engines/ipm/saved.hpp"
#include "runtime/engines/ipm/steps.hpp"
#include "runtime/model/series.hpp"

namespace pspm::ipm {
namespace {

// The choice of code does not depend on the run's length, so a short run is the start of a longer.
constexpr long usual_steps = 5000;

class MeshSimulator : public Simulator, private Observable {
 public:
  MeshSimulator(const Model& model, std::span<const double> parameters, const RunOptions& given)
      : Simulator(parameters, given), model_(model) {
    require_supported(model);
  }

  void reset(const InitialCondition& start) override {
    begin_run();
    prepare_map();
    state_ = start.state != nullptr ? restore(model_, map_->mesh(), *start.state, observer)
                                    : State{0, map_->start(observer)};
    state_.time = start.restarts ? 0 : state_.time;
    if (start.state != nullptr && start.reseed > 0) {
      const Values founders = map_->start(observer);
      for (std::size_t i = model_.environment.size(); i < founders.size(); ++i) {
        state_.values[i] += start.reseed * founders[i];
      }
    }
    whole_steps("the start time", state_.time, 0);
    Setting(options_.until, model_.defaults.until, "until", parameters_)
        .require_whole_steps(state_.time);
    end_of_run(options_.until, model_, parameters_);
    Setting(options_.every, model_.defaults.every, "every", parameters_).require_whole_steps(1);
    options_.every = options_.every.value_or(1);
  }

  void advance(Recorder& recorder) override {
    const double first = state_.time;
    for (const Input& input : model_.inputs) {
      if (input.mode != Input::Mode::random) {
        // It refuses a table that ends too soon, before any row is written.
        Series(input, parameters_, first, recorder.last());
      }
    }
    recorder.begin(model_, *this, observer);
    recorder.trace(first);
    Values next(map_->size());
    for (; std::isfinite(recorder.next()); recorder.write()) {
      while (state_.time < recorder.next()) {
        map_->step(state_.time++, state_.values, next);
        state_.values.swap(next);
        recorder.trace(state_.time);
        observer.progress((state_.time - first) / (recorder.last() - first));
      }
    }
    check_tallies(map_->take_tallies(), scheme_, observer);
  }

  [[nodiscard]] double time() const override { return state_.time; }
  Snapshot state(bool /*is_exact*/) override { return save(model_, map_->mesh(), state_); }

 private:
  void prepare_map() {
    const Scheme plain = scheme_of(options_);
    const Scheme wanted = tuned(plain, Mesh(model_, parameters_, plain.refinement), usual_steps);
    if (map_ && wanted.native == scheme_.native && wanted.rule == scheme_.rule &&
        wanted.edges == scheme_.edges && wanted.refinement == scheme_.refinement &&
        options_.seed == seed_) {
      map_->set_parameters(parameters_);
    } else {
      map_.emplace(model_, parameters_, scheme_ = wanted, seed_ = options_.seed);
    }
  }

  std::span<const double> outputs() override { return map_->outputs(state_.time, state_.values); }

  [[nodiscard]] std::vector<Heading> structure_headings() const override {
    std::vector<Heading> headings = map_->mesh().headings();
    headings.push_back({"density"});
    return headings;
  }

  void write_structure(double time, TableSink& structure) override {
    const auto densities = std::span(state_.values).last(map_->mesh().cells());
    std::vector<Cell> row;
    for (std::size_t cell = 0; cell < densities.size(); ++cell) {
      row.assign(1, time);
      map_->mesh().append_label(cell, row);
      row.emplace_back(densities[cell]);
      structure.row(row);
    }
  }

  Model model_;
  Scheme scheme_;
  std::uint64_t seed_ = 0;
  std::optional<Map> map_;
  State state_;
};

std::optional<Diagnostic> unsupported(const Model& model) {
  if (auto objection = other_kind_of_time(model, TimeKind::discrete, "ipm")) {
    return objection;
  }
  const std::vector<Diagnostic> found = refusals(model);
  return found.empty() ? std::nullopt : std::optional(found.front());
}

RunOptions follow_life(const Model& model, std::span<const double> parameters,
                       const Subject& subject, const RunOptions& options, TableSink& results,
                       const Observer& observer) {
  const Options own{options.until, options.every, scheme_of(options), options.seed};
  const Options used = life(model, parameters, subject, own, results, observer);
  RunOptions result = options;
  result.until = used.until;
  result.every = used.every;
  return result;
}

}  // namespace

Scheme scheme_of(const RunOptions& options) {
  const Scheme scheme{options.uses_midpoint_rule ? Scheme::Rule::midpoint : Scheme::Rule::cdf,
                      options.loses_edges ? Scheme::Edges::lose : Scheme::Edges::keep};
  return options.is_refined ? scheme.refined() : scheme;
}

Engine engine() {
  return {.name = "ipm",
          .options = {"until", "every", "seed", "structure", "from-equilibrium", "equilibrium",
                      "kernel", "edges", "verify"},
          .unsupported = unsupported,
          .make = [](const Model& model, std::span<const double> parameters,
                     const RunOptions& options) -> std::unique_ptr<Simulator> {
            return std::make_unique<MeshSimulator>(model, parameters, options);
          },
          .life = follow_life,
          .life_options = {"population", "at", "until", "every", "kernel", "edges", "verify"}};
}

}  // namespace pspm::ipm
