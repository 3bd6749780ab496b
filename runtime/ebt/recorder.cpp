#include "runtime/ebt/recorder.hpp"

#include <fmt/format.h>

#include <cmath>

#include "runtime/support/text.hpp"

namespace pspm::ebt {

Recorder::Recorder(Community& community, std::function<double(long)> time_of, TableSink& results,
                   TableSink* structure, const std::string& time_name)
    : community_(community),
      time_of_(std::move(time_of)),
      results_(results),
      structure_(structure) {
  const Model& model = community.plan.model;
  KernelSpec spec{"outputs"};
  std::vector<Heading> headings{{time_name, model.time_unit}};
  for (const Quantity& output : model.outputs) {
    spec.scalars.push_back(output.value);
    headings.push_back({output.name, output.unit});
  }
  outputs_ = model.graph->compile(spec)->bind(community.parameters);
  values_.resize(model.outputs.size());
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

void Recorder::write(double time) {
  outputs_->run(community_.globals.data(), community_.views(), values_.data(), nullptr);
  cells_.assign(1, time);
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if (!std::isfinite(values_[i])) {
      const Quantity& output = community_.plan.model.outputs[i];
      community_.warn(output.where,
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
  const double until = community_.options.until.value_or(0);
  next_ = time_of_(++written_);
  next_ = time == until ? HUGE_VAL : numerics::has_reached(next_, until) ? until : next_;
}

void Recorder::write_structure(double time) {
  for (int table = 0; table < community_.plan.newborn_table(); ++table) {
    const Population& population = community_.plan.model.populations[table];
    const auto density = community_.values(table, community_.plan.layouts[table].density);
    const double* const* columns = community_.views()[table].columns;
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
      cells_.emplace_back(community_.time() - columns[age_column][row]);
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

std::function<double(long)> evenly(double every) {
  return [every](long row) {
    return parse_number(fmt::format("{:.15g}", static_cast<double>(row) * every)).value_or(0);
  };
}

}  // namespace pspm::ebt
