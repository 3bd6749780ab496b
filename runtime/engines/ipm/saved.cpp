#include "runtime/engines/ipm/saved.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/saved/entries.hpp"

namespace pspm::ipm {
namespace {

std::string axis_name(const Grid& grid, const Axis& axis) {
  return prefix_of(*grid.population) + "mesh of " + axis.variable->name;
}

// The cells are `stride` by the axis's bins by the rest. Adds to `outside` what lands beyond `to`,
// which the edge bins keep.
std::vector<double> rebinned(const std::vector<double>& cells, const Axis& from, const Axis& to,
                             double& outside) {
  const std::size_t stride = to.stride;
  const std::size_t blocks = cells.size() / (stride * from.bins);
  std::vector<double> result(stride * to.bins * blocks);
  const auto last = static_cast<double>(to.bins - 1);
  const auto move = [&](std::size_t old_bin, std::size_t new_bin, double share) {
    double moved = 0;
    for (std::size_t block = 0; block < blocks; ++block) {
      for (std::size_t i = 0; i < stride; ++i) {
        const double part = share * cells[(block * from.bins + old_bin) * stride + i];
        result[(block * to.bins + new_bin) * stride + i] += part;
        moved += part;
      }
    }
    return moved;
  };
  for (std::size_t bin = 0; bin < from.bins; ++bin) {
    const double low = (from.edge(bin) - to.low) / to.width;
    const double high = (from.edge(bin + 1) - to.low) / to.width;
    const auto share = [&](double a, double b) {
      return std::max(0.0, std::min(high, b) - std::max(low, a)) / (high - low);
    };
    outside +=
        move(bin, 0, share(-HUGE_VAL, 0)) + move(bin, to.bins - 1, share(last + 1, HUGE_VAL));
    const auto end = static_cast<std::size_t>(std::clamp(high, 0.0, last));
    for (auto target = static_cast<std::size_t>(std::clamp(low, 0.0, last)); target <= end;
         ++target) {
      move(bin, target, share(static_cast<double>(target), static_cast<double>(target + 1)));
    }
  }
  return result;
}

std::vector<double> restore_grid(const Grid& grid, const Snapshot& saved,
                                 const Observer& observer) {
  std::vector<double> cells = saved.list(prefix_of(*grid.population) + "density");
  std::vector<Axis> old_axes;
  double count = 1;
  for (const Axis& axis : grid.axes) {
    const auto& mesh = saved.list(axis_name(grid, axis), 3);
    const bool has_width = axis.kind == Axis::Kind::trait ? mesh[2] == 1 : mesh[1] > 0;
    if (!(has_width && mesh[2] >= 1 && mesh[2] <= 1e15 && std::isfinite(mesh[0] + mesh[1]))) {
      throw saved.damaged("'" + axis.variable->name + "' has no mesh");
    }
    old_axes.push_back(
        {.low = mesh[0], .width = mesh[1], .bins = static_cast<std::size_t>(mesh[2])});
    count *= std::floor(mesh[2]);
  }
  if (count != static_cast<double>(cells.size())) {
    throw saved.damaged("the densities of '" + grid.population->name + "' do not fill their mesh");
  }
  for (std::size_t i = 0; i < old_axes.size(); ++i) {
    const Axis& from = old_axes[i];
    const Axis& to = grid.axes[i];
    if (to.kind == Axis::Kind::trait ||
        (from.low == to.low && from.width == to.width && from.bins == to.bins)) {
      continue;
    }
    double outside = 0;
    cells = rebinned(cells, from, to, outside);
    if (outside > 1e-6 * total(cells)) {
      observer.warn({to.variable->where,
                     fmt::format("{:.3g}% of the state to start from lies outside the domain of "
                                 "'{}', and is put in its edge bins",
                                 100 * outside / total(cells), to.variable->name),
                     "widen the domain, or allow for a longer transient", Severity::warning});
    }
  }
  return cells;
}

}  // namespace

Snapshot save(const Model& model, const Mesh& mesh, const State& state) {
  Snapshot saved;
  const auto densities = state.values.begin() + std::ssize(model.environment);
  std::vector<double> globals(first_variable_slot, state.time);
  globals.insert(globals.end(), state.values.begin(), densities);
  save_environment(model, globals, {}, saved);
  for (const Grid& grid : mesh.grids) {
    const auto own = std::span(densities, state.values.end()).subspan(grid.first, grid.cells);
    saved.lists[prefix_of(*grid.population) + "density"].assign(own.begin(), own.end());
    for (const Axis& axis : grid.axes) {
      saved.lists[axis_name(grid, axis)] = {axis.low, axis.width, static_cast<double>(axis.bins)};
    }
  }
  return saved;
}

State restore(const Model& model, const Mesh& mesh, const Snapshot& saved,
              const Observer& observer) {
  const auto globals = restore_globals(model, saved);
  const auto states = globals.begin() + first_variable_slot;
  State state{globals[time_slot], {states, states + std::ssize(model.environment)}};
  for (const Grid& grid : mesh.grids) {
    std::ranges::copy(restore_grid(grid, saved, observer), std::back_inserter(state.values));
  }
  return state;
}

}  // namespace pspm::ipm
