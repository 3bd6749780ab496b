#include "library/io/tables/demography_tables.hpp"

#include <utility>

#include "library/io/tables/class_columns.hpp"

namespace pspm::library {
namespace {

bool is_discrete(const Model& model) { return model.time == TimeKind::discrete; }

void append(std::vector<Cell>& row, std::initializer_list<double> numbers) {
  for (const double number : numbers) {
    row.push_back(number_cell(number));
  }
}

void write_rates(const Model& model, const demography::GrowthRates& rates, TableSink& table) {
  const std::string& time = model.time_unit;
  const std::string per_time = time.empty() ? "" : "1/" + time;
  std::vector<Heading> headings{
      {"growth_rate", per_time}, {"lambda"}, {"R0"}, {"generation_time", time}};
  std::vector<Cell> row;
  append(row, {rates.growth_rate, rates.lambda, rates.R0, rates.generation_time});
  if (is_discrete(model)) {
    headings.insert(headings.end(), {{"damping_ratio"}, {"life_expectancy", time}});
    append(row, {rates.damping_ratio, rates.life_expectancy});
  }
  if (const auto& stochastic = rates.stochastic_growth_rate) {
    for (const std::string part : {"", "_low", "_high"}) {
      headings.push_back({"stochastic_growth_rate" + part, per_time});
    }
    append(row, {stochastic->value, stochastic->low, stochastic->high});
  }
  table.begin(headings);
  table.row(row);
}

std::vector<Heading> sensitivity_headings(const Model& model) {
  std::vector<Heading> headings{{"parameter"}, {"value"}, {"sensitivity"}, {"elasticity"}};
  if (!is_discrete(model)) {
    headings.insert(headings.end(), {{"growth_rate_sensitivity"}, {"R0_sensitivity"}});
  }
  return headings;
}

std::vector<Cell> sensitivity_row(const Model& model, std::size_t parameter,
                                  const demography::ParameterSensitivity& found) {
  std::vector<Cell> row{model.parameters[parameter].name};
  append(row, {found.value, found.lambda, found.elasticity});
  if (!is_discrete(model)) {
    append(row, {found.growth_rate, found.R0});
  }
  return row;
}

void write_kernel(const Model& model, const demography::ProjectionKernel& kernel,
                  TableSink& table) {
  const ClassColumns columns(model, false);
  std::vector<Heading> headings = columns.headings();
  for (const Heading& heading : columns.headings()) {
    headings.push_back({"next_" + heading.name, heading.unit});
  }
  headings.insert(headings.end(),
                  {{"survival"}, {"fecundity"}, {"kernel"}, {"sensitivity"}, {"elasticity"}});
  table.begin(headings);
  std::vector<std::vector<Cell>> labels;
  labels.reserve(kernel.classes.size());
  for (const demography::StableClass& each : kernel.classes) {
    labels.push_back(columns.cells(each.members));
  }
  std::vector<Cell> row;
  for (Eigen::Index from = 0; from < std::ssize(labels); ++from) {
    for (Eigen::Index to = 0; to < std::ssize(labels); ++to) {
      row = labels[from];
      row.insert(row.end(), labels[to].begin(), labels[to].end());
      append(row, {kernel.survival(to, from), kernel.fecundity(to, from), kernel.entry(to, from),
                   kernel.sensitivity(to, from), kernel.elasticity(to, from)});
      table.row(row);
    }
  }
}

void write_structure(const Model& model, const std::vector<demography::StableClass>& classes,
                     TableSink& table) {
  const ClassColumns columns(model, !is_discrete(model));
  std::vector<Heading> headings = columns.headings();
  headings.insert(headings.end(), {{"stable"}, {"reproductive_value"}});
  table.begin(headings);
  for (const demography::StableClass& each : classes) {
    std::vector<Cell> row = columns.cells(each.members);
    append(row, {each.share, each.reproductive_value});
    table.row(row);
  }
}

}  // namespace

void DemographyWriter::operator()(const demography::DemographyResult& found) {
  if (!std::exchange(has_begun_, true)) {
    if (found.rates) {
      write_rates(model_, *found.rates, results_);
    } else if (found.sensitivities) {
      results_.begin(sensitivity_headings(model_));
    } else if (found.kernel) {
      write_kernel(model_, *found.kernel, results_);
    }
  }
  for (; found.sensitivities && sensitivities_ < found.sensitivities->size(); ++sensitivities_) {
    results_.row(sensitivity_row(model_, sensitivities_, (*found.sensitivities)[sensitivities_]));
  }
  if (found.structure && structure_ != nullptr) {
    write_structure(model_, *found.structure, *std::exchange(structure_, nullptr));
  }
}

}  // namespace pspm::library
