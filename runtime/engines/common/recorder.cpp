#include "runtime/engines/common/recorder.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/numerics/rounding.hpp"
#include "runtime/support/text.hpp"

namespace pspm {

Recorder::Recorder(SimulationState& state, std::function<double(long)> time_of, TableSink& results,
                   TableSink* structure, const std::string& time_name, Backend backend)
    : state_(state), time_of_(std::move(time_of)), results_(results), structure_(structure) {
  const Model& model = state.model;
  KernelSpec spec{"outputs", backend};
  std::vector<Heading> headings{{time_name, model.time_unit}};
  for (const Quantity& output : model.outputs) {
    spec.scalars.push_back(output.value);
    headings.push_back({output.name, output.unit});
  }
  outputs_ = state.bind(spec);
  values_.resize(model.outputs.size());
  next_ = time_of_(0);
  results.begin(headings);
  if (structure == nullptr) {
    return;
  }
  for (const Population& population : model.populations) {
    for (const Variable& variable : population.variables) {
      if (!index_of(variables_, variable.name)) {
        variables_.push_back({variable.name, variable.unit});
      }
    }
  }
  headings = {{time_name, model.time_unit}, {"population"}, {"cohort"}, {"density"},
              {"age", model.time_unit},     {"stage"}};
  headings.insert(headings.end(), variables_.begin(), variables_.end());
  structure->begin(headings);
}

std::span<const double> Recorder::outputs() {
  outputs_->run(state_.globals.data(), state_.views(), values_.data(), nullptr);
  return values_;
}

void Recorder::write(double time) {
  outputs();
  cells_.assign(1, time);
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if (!std::isfinite(values_[i])) {
      const Quantity& output = state_.model.outputs[i];
      state_.warn(output.where,
                  fmt::format("output '{}' is {} at time {:g}", output.name,
                              std::isnan(values_[i]) ? "NaN (not a number)" : "infinite", time),
                  "look for a division by 0; 'mean' is 0 for an empty population");
    }
    cells_.emplace_back(values_[i]);
  }
  results_.row(cells_);
  if (structure_ != nullptr) {
    write_structure(time);
  }
  const double until = state_.until;
  next_ = time_of_(++written_);
  next_ = numerics::has_reached(time, until)    ? HUGE_VAL
          : numerics::has_reached(next_, until) ? until
                                                : next_;
}

void Recorder::write_structure(double time) {
  for (int table = 0; table < std::ssize(state_.model.populations); ++table) {
    const Population& population = state_.model.populations[table];
    const auto density = state_.values(table, state_.density(table));
    const double* const* columns = state_.views()[table].columns;
    double number = 0;
    for (std::size_t row = 0; row < density.size(); ++row) {
      if (density[row] == 0) {
        continue;
      }
      const auto stage = static_cast<std::size_t>(columns[stage_column][row]);
      cells_.clear();
      cells_.emplace_back(time);
      cells_.emplace_back(population.name);
      cells_.emplace_back(++number);
      cells_.emplace_back(density[row]);
      cells_.emplace_back(state_.time() - columns[age_column][row]);
      cells_.emplace_back();
      if (!population.stages.empty()) {
        cells_.back() = population.stages[stage].name;
      }
      for (const Heading& variable : variables_) {
        cells_.emplace_back();
        if (const auto own = index_of(population.variables, variable.name)) {
          cells_.back() = columns[first_variable_column + *own][row];
        }
      }
      structure_->row(cells_);
    }
  }
}

std::function<double(long)> evenly(double every, double first) {
  long done = std::lround(first / every);
  done -= numerics::has_reached(first, static_cast<double>(done) * every) ? 0 : 1;
  return [=](long row) {
    return numerics::as_written(row == 0 ? first : static_cast<double>(done + row) * every);
  };
}

}  // namespace pspm
