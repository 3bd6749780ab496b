#include "runtime/engines/ipm/demography.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/ipm/accuracy.hpp"
#include "runtime/engines/ipm/lifetime.hpp"
#include "runtime/engines/ipm/sensitivity.hpp"

namespace pspm::ipm {
namespace {

// NaN stands for an empty cell. Adding 0 turns -0 into 0.
void write_row(TableSink& table, std::vector<Cell>& row, std::initializer_list<double> numbers) {
  for (const double number : numbers) {
    row.emplace_back();
    if (!std::isnan(number)) {
      row.back() = number + 0.0;
    }
  }
  table.row(row);
}

}  // namespace

Demography::Demography(const Model& model, std::span<const double> parameters,
                       const Subject& subject, const Scheme& scheme, Observer observer)
    : cycle_(model, parameters, subject, scheme),
      observer_(std::move(observer)),
      occupied_(reachable(matrix_of(*cycle_.projection), cycle_.first_arrivals())),
      dominant_(projection_perron(occupied_.block(matrix_of(*cycle_.projection)))) {
  check_lambda(cycle_, lambda(), lambda() > 0 ? stable() : occupied_.indicator(), observer_);
}

Values Demography::stable() const {
  return lambda() > 0 ? occupied_.scatter(dominant_.right) : Values();
}

Rates Demography::rates() const {
  const auto block = [this](Part part) {
    return occupied_.block(matrix_of(*cycle_.projection, part));
  };
  Values newborns = lambda() > 0 ? block(Part::newborns) * dominant_.right : Values();
  if (!(total(newborns) > 1e-12 * lambda())) {
    newborns = occupied_.gather(cycle_.founder(cycle_.population));
  }
  const Lifetime totals = lifetime(block(Part::survivors), block(Part::newborns), newborns);
  Rates rates{lambda(), totals.R0};
  if (total(newborns) > 0) {
    rates.life_expectancy = totals.life_expectancy;
  }
  if (!totals.R0 || !totals.life_expectancy) {
    observer_.warn({cycle_.model.populations[cycle_.population].survival.where,
                    "a sum over the whole life did not converge, and is left empty",
                    "some individuals may never die: keep survival below 1", Severity::warning});
  }
  if (totals.R0 && *totals.R0 > 0 && std::isfinite(*totals.R0)) {
    rates.generation_time = generation_time(*totals.R0);
  }
  if (const auto second = second_modulus(block(Part::all), dominant_)) {
    rates.damping_ratio = lambda() / *second;
  }
  return rates;
}

std::optional<double> Demography::generation_time(double R0) const {
  if (std::abs(std::log(lambda())) > 1e-7) {
    return std::log(R0) / std::log(lambda());
  }
  // The ratio is 0/0. Its limit is the mean age of parents (Bienvenu and Legendre 2015).
  if (dominant_.left.empty() || std::abs(std::log(R0)) > 1e-2) {
    return std::nullopt;
  }
  const Matrix births = occupied_.block(matrix_of(*cycle_.projection, Part::newborns));
  return lambda() / dot(births * dominant_.right, dominant_.left.data());
}

Values Demography::reproductive_value() const {
  if (dominant_.left.empty()) {
    return Values(cycle_.mesh.cells(), NAN);
  }
  // A cell that nobody reaches still has a value, which derivatives need: v = A'v / lambda.
  Values value = occupied_.scatter(dominant_.left);
  const Values known = occupied_.indicator();
  const Matrix backward = matrix_of(*cycle_.projection).transposed();
  constexpr int most_steps = 5000;
  bool settled = occupied_.size() == value.size();
  for (int step = 1; !settled && step <= most_steps; ++step) {
    const Values next = backward * value;
    settled = true;
    for (std::size_t cell = 0; cell < value.size(); ++cell) {
      if (known[cell] == 0) {
        const double updated = next[cell] / lambda();
        const bool moves = std::abs(updated - value[cell]) > 1e-12 * std::abs(updated);
        value[cell] = std::isinf(updated) || (moves && step == most_steps) ? NAN : updated;
        settled = settled && !moves;
      }
    }
  }
  return value;
}

void Demography::require_eigenvectors() const {
  if (dominant_.left.empty()) {
    throw Error(Fault::numerics, cycle_.model.populations[cycle_.population].where,
                lambda() > 0 ? "lambda is a repeated eigenvalue, and has no derivative"
                             : "lambda is 0, and has no derivative",
                "this happens if newborns never come to reproduce; 'pspmc life' shows their fate",
                "not-solved");
  }
}

void Demography::write_structure(TableSink& table) const {
  std::vector<Heading> headings = cycle_.mesh.headings();
  headings.insert(headings.end(), {{"stable"}, {"reproductive_value"}});
  table.begin(headings);
  const Values shares = stable();
  const Values value = reproductive_value();
  for (const std::size_t cell : cycle_.cells()) {
    std::vector<Cell> row;
    cycle_.mesh.append_label(cell, row);
    write_row(table, row, {shares.empty() ? NAN : shares[cell], value[cell]});
  }
}

void Demography::write_kernel(TableSink& table) const {
  const std::vector<std::size_t> cells = cycle_.cells();
  if (cells.size() > kernel_table_limit) {
    throw usage_error(fmt::format("the kernel has {} bins each way, and at most {} can be listed",
                                  cells.size(), kernel_table_limit),
                      "use fewer bins for this", "run-too-large");
  }
  std::vector<Heading> headings = cycle_.mesh.headings();
  std::ranges::copy(cycle_.mesh.headings("next_"), std::back_inserter(headings));
  headings.insert(headings.end(),
                  {{"survival"}, {"fecundity"}, {"kernel"}, {"sensitivity"}, {"elasticity"}});
  table.begin(headings);
  const Values shares = stable();
  const Values value = reproductive_value();
  Values unit(cycle_.mesh.cells());
  std::vector<Cell> row;
  for (const std::size_t from : cells) {
    const auto column = [&](Part part) {
      try {
        return matrix_of(*cycle_.projection, part) * unit;
      } catch (const Error&) {
        return Values(unit.size(), NAN);  // an impossible rate in a cell that nobody reaches
      }
    };
    unit[from] = 1;
    const Values survivors = column(Part::survivors);
    const Values newborns = column(Part::newborns);
    unit[from] = 0;
    for (const std::size_t to : cells) {
      const double entry = survivors[to] + newborns[to];
      const double sensitivity = shares.empty() ? NAN : value[to] * shares[from];
      row.clear();
      cycle_.mesh.append_label(from, row);
      cycle_.mesh.append_label(to, row);
      write_row(table, row,
                {survivors[to], newborns[to], entry, sensitivity, sensitivity * entry / lambda()});
    }
  }
}

void Demography::write_sensitivities(const Settings& settings, TableSink& table) const {
  require_eigenvectors();
  Sensitivity sensitivity(cycle_, settings, stable(), reproductive_value(), observer_);
  table.begin({{"parameter"}, {"value"}, {"sensitivity"}, {"elasticity"}});
  const std::size_t count = cycle_.parameters.size();
  for (std::size_t i = 0; i < count; ++i) {
    const double value = cycle_.parameters[i];
    const double slope = sensitivity.to(static_cast<int>(i));
    std::vector<Cell> row{cycle_.model.parameters[i].name};
    write_row(table, row, {value, slope, slope * value / lambda()});
    observer_.progress(static_cast<double>(i + 1) / static_cast<double>(count));
  }
}

}  // namespace pspm::ipm
