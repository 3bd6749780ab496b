#include "runtime/engines/ipm/mesh.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "runtime/support/text.hpp"

namespace pspm::ipm {
namespace {

// A number this close to a whole one is taken for it, since formulas round.
constexpr double whole_tolerance = 1e-9;

// A count of bins is capped so that it fits an integer. The check of memory then refuses it.
constexpr double most_bins = 1e18;

// Each part of a model is checked alone, so it may take only a share of the memory. It is tuned.
constexpr double memory_share = 0.25;

// Formulas and their intermediate values take about this many numbers for each cell.
constexpr double working_vectors = 64;

double memory_in_bytes() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
  if (double container = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> container) {
    bytes = std::min(bytes, container);
  }
  return bytes;
}

bool is_whole(double x) { return std::abs(x - std::round(x)) <= whole_tolerance; }

Axis make_axis(const Model& model, const Population& population, const Variable& variable,
               const Frame& frame, int refinement) {
  const auto value = [&](Expr formula) { return model.graph->evaluate(formula, frame); };
  const auto refusal = [&](const std::string& problem, const char* hint) {
    return Error(Fault::model, variable.where, fmt::format("'{}' {}", variable.name, problem), hint,
                 "invalid-mesh");
  };
  if (variable.role != Variable::Role::state) {
    return {&variable, Axis::Kind::trait, value(trait_value(population, variable)), 0};
  }
  const double low = value(variable.low);
  const double high = value(variable.high);
  if (!std::isfinite(high - low) || high < low || (high == low && !variable.integer)) {
    throw refusal(fmt::format("has the domain {}..{}", low, high),
                  "give finite bounds, the lower one first");
  }
  if (variable.integer && !(is_whole(low) && is_whole(high))) {
    throw refusal(fmt::format("is an integer, but has the domain {}..{}", low, high),
                  "give whole numbers as bounds");
  }
  const double stated = variable.integer ? high - low + 1 : value(variable.bins);
  if (!(stated >= 1 && is_whole(stated))) {
    throw refusal(fmt::format("has {} bins", stated),
                  "give a whole number, at least 1; round(...) makes one");
  }
  const double bins = std::round(stated) * (variable.integer ? 1 : refinement);
  const auto count = static_cast<std::size_t>(std::min(bins, most_bins));
  return variable.integer
             ? Axis{&variable, Axis::Kind::integer, std::round(low) - 0.5, 1, count}
             : Axis{&variable, Axis::Kind::continuous, low, (high - low) / bins, count};
}

}  // namespace

Expr trait_value(const Population& population, const Variable& trait) {
  const auto column = first_variable_column + (&trait - population.variables.data());
  const Distribution& distribution =
      std::ranges::find(population.founder.steps, column, &Newborn::Step::column)->value;
  if (trait.role != Variable::Role::trait || distribution.kind != Distribution::Kind::point ||
      !distribution.arguments[0]->is_fixed()) {
    throw Error(Fault::model, trait.where, "a trait that varies is not supported in discrete time",
                "make it a state with a mesh, and pass it on in the braces of 'fecundity'",
                "misfit");
  }
  return distribution.arguments[0];
}

void require_memory(double doubles, const Grid& grid) {
  static const double allowed = memory_share * memory_in_bytes();
  const double bytes = doubles * sizeof(double);
  if (bytes > allowed) {
    const auto largest = std::ranges::max_element(grid.axes, {}, &Axis::bins);
    throw Error(Fault::model, grid.axes.empty() ? grid.population->where : largest->variable->where,
                fmt::format("the mesh of '{}' is too large for memory: it needs {:.3g} GB, and may "
                            "take {:.3g} GB",
                            grid.population->name, bytes / 1e9, allowed / 1e9),
                "use fewer bins", "run-too-large");
  }
}

std::string Grid::describe(std::size_t cell) const {
  std::vector<std::string> parts;
  parts.reserve(axes.size());
  for (const Axis& axis : axes) {
    if (!axis.variable->is_placeholder) {
      parts.push_back(fmt::format("{} = {:.6g}", axis.variable->name,
                                  axis.midpoint(cell / axis.stride % axis.bins)));
    }
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

Mesh::Mesh(const Model& model, std::span<const double> parameters, int refinement) {
  for (const Population& population : model.populations) {
    Grid grid{&population, {}, cells()};
    double count = 1;
    for (const Variable& variable : population.variables) {
      grid.axes.push_back(make_axis(model, population, variable, {parameters}, refinement));
      count *= static_cast<double>(grid.axes.back().bins);
      if (!index_of(states_, variable.name)) {
        states_.push_back({variable.name, variable.unit});
      }
    }
    require_memory(count * working_vectors, grid);
    for (Axis& axis : grid.axes) {
      axis.stride = grid.cells;
      grid.cells *= axis.bins;
    }
    grids.push_back(std::move(grid));
  }
}

std::vector<Columns> Mesh::tables() const {
  std::vector<Columns> result;
  for (const Grid& grid : grids) {
    Columns& table = result.emplace_back(grid.population->columns(), grid.cells);
    std::size_t column = first_variable_column;
    for (const Axis& axis : grid.axes) {
      for (std::size_t cell = 0; cell < grid.cells; ++cell) {
        table[column][cell] = axis.midpoint(cell / axis.stride % axis.bins);
      }
      ++column;
    }
  }
  return result;
}

std::vector<Heading> Mesh::headings(const std::string& prefix) const {
  std::vector<Heading> result{{prefix + "population"}};
  for (const Heading& state : states_) {
    result.push_back({prefix + state.name, state.unit});
  }
  return result;
}

void Mesh::append_label(std::size_t cell, std::vector<Cell>& row) const {
  const Grid& grid = *std::ranges::find_if(
      grids, [cell](const Grid& each) { return cell < each.first + each.cells; });
  row.emplace_back(grid.population->name);
  for (const Heading& state : states_) {
    row.emplace_back();
    if (const auto index = index_of(grid.population->variables, state.name)) {
      const Axis& axis = grid.axes[*index];
      row.back() = axis.midpoint((cell - grid.first) / axis.stride % axis.bins);
    }
  }
}

}  // namespace pspm::ipm
