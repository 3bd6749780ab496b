#include <fmt/format.h>

#include <cmath>

#include "runtime/engines/ipm/accuracy.hpp"
#include "runtime/engines/ipm/ipm.hpp"
#include "runtime/engines/ipm/map.hpp"
#include "runtime/engines/ipm/steps.hpp"
#include "runtime/model/series.hpp"

namespace pspm::ipm {
namespace {

class Recorder {
 public:
  Recorder(const Model& model, Map& map, TableSink& results, TableSink* structure,
           const Observer& observer)
      : model_(model), map_(map), results_(results), structure_(structure), observer_(observer) {
    std::vector<Heading> headings{{"time", model.time_unit}};
    for (const Quantity& output : model.outputs) {
      headings.push_back({output.name, output.unit});
    }
    results.begin(headings);
    if (structure != nullptr) {
      headings = map.mesh().headings();
      headings.insert(headings.begin(), {"time", model.time_unit});
      headings.push_back({"density"});
      structure->begin(headings);
    }
  }

  void record(const State& state) {
    row_.assign(1, state.time);
    for (const double value : map_.outputs(state.time, state.values)) {
      if (std::isnan(value) && !warned_) {
        const Quantity& output = model_.outputs[row_.size() - 1];
        observer_.warn(
            {output.where,
             fmt::format("output '{}' is not a number at time {}", output.name, state.time),
             "look for 0/0, or a root or log of a negative number", Severity::warning});
        warned_ = true;
      }
      row_.emplace_back(value);
    }
    results_.row(row_);
    const auto densities = std::span(state.values).last(map_.mesh().cells());
    for (std::size_t cell = 0; structure_ != nullptr && cell < densities.size(); ++cell) {
      row_.assign(1, state.time);
      map_.mesh().append_label(cell, row_);
      row_.emplace_back(densities[cell]);
      structure_->row(row_);
    }
  }

 private:
  const Model& model_;
  Map& map_;
  TableSink& results_;
  TableSink* structure_;
  const Observer& observer_;
  std::vector<Cell> row_;
  bool warned_ = false;
};

}  // namespace

Summary run(const Model& model, std::span<const double> parameters, const Options& options,
            TableSink& results, TableSink* structure, const Observer& observer) {
  require_supported(model);
  const auto setting = [&](const std::string& name, std::optional<double> given,
                           const Formula& stated, double otherwise, long least) {
    return given || !stated.value
               ? whole_steps("--" + name, given.value_or(otherwise), least)
               : whole_steps(name, model.graph->evaluate(stated.value, {parameters}), least,
                             stated.where);
  };
  const long first = options.start ? whole_steps("the start time", options.start->time, 0) : 0;
  if (!options.until && !model.defaults.until.value) {
    throw usage_error("the run has no end", "give --until, or add 'defaults { until = ... }'",
                      "needs-until");
  }
  const long last = setting("until", options.until, model.defaults.until, 0, first);
  const long every = setting("every", options.every, model.defaults.every, 1, 1);
  for (const Input& input : model.inputs) {
    if (input.mode != Input::Mode::random) {
      // It refuses a table that ends too soon, before any row is written.
      Series(input, parameters, static_cast<double>(first), static_cast<double>(last));
    }
  }
  const Mesh mesh(model, parameters, options.scheme.refinement);
  // The code does not depend on the run's length, so that a short run is the start of a longer one.
  constexpr long usual_steps = 5000;
  Map map(model, parameters, tuned(options.scheme, mesh, usual_steps), options.seed);
  Summary summary{options, options.start ? *options.start : State{0, map.start(observer)}};
  summary.options.until = last;
  summary.options.every = every;
  State& state = summary.end;
  if (state.values.size() != map.size()) {
    throw usage_error(fmt::format("the saved state has {} values, but this mesh needs {}",
                                  state.values.size(), map.size()),
                      "keep the parameters that set the mesh as they were", "flag-conflict");
  }
  if (options.reseed > 0) {
    const Values founders = map.start(observer);
    for (std::size_t i = model.environment.size(); i < founders.size(); ++i) {
      state.values[i] += options.reseed * founders[i];
    }
  }
  const auto trace = [&] {
    if (options.trajectory != nullptr && state.time >= options.trajectory->from) {
      options.trajectory->add_point(state.time, map.outputs(state.time, state.values));
    }
  };
  Recorder recorder(model, map, results, structure, observer);
  recorder.record(state);
  trace();
  Values next(map.size());
  for (long step = first + 1; step <= last; ++step) {
    map.step(state.time++, state.values, next);
    state.values.swap(next);
    trace();
    if (step % every == 0 || step == last) {
      recorder.record(state);
    }
    observer.progress(static_cast<double>(step - first) / static_cast<double>(last - first));
  }
  check_tallies(map.take_tallies(), options.scheme, observer);
  return summary;
}

Options refined(Options used) {
  used.scheme.refinement *= 2;
  return used;
}

}  // namespace pspm::ipm
