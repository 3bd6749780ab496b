#include "runtime/engines/ipm/sensitivity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pspm::ipm {
namespace {

// The relative step of a central difference. It is tuned: the integrals over bins are nearly exact.
constexpr double relative_step = 1e-6;

bool is_inequality(Expr node) { return node->op == Op::less || node->op == Op::less_equal; }

Expr gap_of(Expr comparison) { return comparison->args[0] - comparison->args[1]; }

double largest_finite(const Values& values) {
  double largest = 0;
  for (const double value : values) {
    largest = std::isfinite(value) ? std::max(largest, std::abs(value)) : largest;
  }
  return largest;
}

// The cells after which a condition changes along one axis.
struct Thresholds {
  const Axis* axis = nullptr;
  std::vector<std::size_t> cells = {};
};

// One axis is enough to cover the whole boundary. A continuous one that meets it often is best.
Thresholds find_thresholds(const Grid& grid, const Values& holds) {
  const auto merit = [](const Thresholds& each) {
    return std::pair(!each.cells.empty() && each.axis->kind == Axis::Kind::continuous,
                     each.cells.size());
  };
  Thresholds best;
  for (const Axis& axis : grid.axes) {
    Thresholds found{&axis};
    for (std::size_t cell = 0; cell < grid.cells; ++cell) {
      if (cell / axis.stride % axis.bins + 1 < axis.bins &&
          holds[cell] + holds[cell + axis.stride] == 1) {
        found.cells.push_back(cell);
      }
    }
    if (merit(found) > merit(best)) {
      best = std::move(found);
    }
  }
  return best;
}

}  // namespace

Sensitivity::Sensitivity(const HeldProjection& cycle, const Settings& settings, Values stable,
                         Values value, const Observer& observer)
    : cycle_(cycle),
      observer_(observer),
      formulas_(parameter_formulas(cycle.model, settings)),
      stable_(std::move(stable)),
      value_(std::move(value)) {
  plan_ = rewritten(cycle.plan, [&](Expr node, Expr rebuilt) {
    if (node->op != Op::column || node->index < first_variable_column) {
      return rebuilt;
    }
    const Grid& grid = cycle.mesh.grids[node->table];
    const Axis& axis = grid.axes[node->index - first_variable_column];
    return axis.kind == Axis::Kind::trait ? trait_value(*grid.population, *axis.variable) : rebuilt;
  });
  for (SubKernel& sub_kernel : plan_) {
    sub_kernel.limits.clear();
  }
  nodes_ = in_order(expressions_of(plan_), stays_focal);
}

// Derived parameters and the environment's start values move along.
void Sensitivity::set_direction(int parameter) {
  const Model& model = cycle_.model;
  parameter_derivatives_.assign(formulas_.size(), 0);
  global_derivatives_.assign(model.globals(), 0);
  const auto derivative = [&](Expr formula) {
    return model.graph->evaluate(derivatives({&formula, 1})[0],
                                 {cycle_.parameters, cycle_.globals.data()});
  };
  parameter_derivatives_[parameter] = 1;
  Values before;
  for (std::size_t round = 0; round < formulas_.size() && before != parameter_derivatives_;
       ++round) {
    before = parameter_derivatives_;
    for (int i = 0; i < std::ssize(formulas_); ++i) {
      if (i != parameter && moves(formulas_[i].value)) {
        parameter_derivatives_[i] = derivative(formulas_[i].value);
      }
    }
  }
  std::size_t slot = first_variable_slot;
  for (const Variable& state : model.environment) {
    global_derivatives_[slot++] =
        cycle_.subject.environment.contains(state.name) ? 0 : derivative(state.value);
  }
}

std::vector<Expr> Sensitivity::derivatives(std::span<const Expr> roots) const {
  Graph& graph = *cycle_.model.graph;
  return graph.differentiate(roots, [&](Expr node) {
    switch (node->op) {
      case Op::parameter: return graph.constant(parameter_derivatives_[node->index]);
      case Op::global: return graph.constant(global_derivatives_[node->index]);
      case Op::sum:
      case Op::pair_sum: return graph.constant(0);
      default: return Expr();
    }
  });
}

bool Sensitivity::moves(Expr node) const { return node && !derivatives({&node, 1})[0]->is(0); }

bool Sensitivity::moves_mesh(bool integer) const {
  const auto is_moved = [&](Expr node) {
    return node->op == Op::parameter && parameter_derivatives_[node->index] != 0;
  };
  return std::ranges::any_of(cycle_.model.populations, [&](const Population& population) {
    return std::ranges::any_of(population.variables, [&](const Variable& state) {
      return state.integer == integer &&
             contains(std::array{state.low, state.high, state.bins}, is_moved);
    });
  });
}

// For each cell of the formula's population, or just once.
Values Sensitivity::evaluate(Expr formula) const {
  if (formula->op == Op::constant) {
    return {formula->value};
  }
  Formulas formulas(cycle_.model, cycle_.mesh, cycle_.parameters);
  const double* values = formulas.add(formula->table, formula);
  formulas.update(cycle_.globals, {}, Backend::interpreter);
  return {values, values + (formula->is_scalar() ? 1 : cycle_.mesh.grids[formula->table].cells)};
}

// For each cell, the reproductive value that one individual in it passes to the next step.
Values Sensitivity::passed_value(Plan plan) const {
  return matrix_of(*cycle_.project(std::move(plan), cycle_.scheme)).transposed() * value_;
}

double Sensitivity::mean(const Values& per_cell) const {
  double sum = 0;
  for (std::size_t cell = 0; cell < stable_.size(); ++cell) {
    sum += stable_[cell] == 0 ? 0 : stable_[cell] * per_cell[cell];
  }
  return sum;
}

// A jump that the parameter moves, and that `through_threshold` cannot follow.
Expr Sensitivity::find_jump() const {
  const auto changes = [&](Expr node) {
    return largest_finite(evaluate(derivatives({&node, 1})[0])) > 0;
  };
  std::vector<Expr> of_newborn;
  for (const SubKernel& sub_kernel : plan_) {
    for (const TransitionDensity& factor : sub_kernel.transition_densities) {
      if (!factor.reads_source) {
        std::ranges::copy(in_order(inputs_of(factor.distribution), stays_focal),
                          std::back_inserter(of_newborn));
      }
    }
  }
  const auto found = std::ranges::find_if(nodes_, [&](Expr node) {
    if (node->binders != 0) {
      return false;
    }
    if (is_inequality(node)) {
      return (node->is_scalar() ? evaluate(gap_of(node))[0] == 0
                                : std::ranges::count(of_newborn, node) > 0) &&
             changes(gap_of(node));
    }
    if (node->op == Op::equal && node->args[0] != node->args[1]) {
      return largest_finite(evaluate(node)) > 0 && changes(gap_of(node));
    }
    return node->op == Op::floor && changes(node->args[0]);
  });
  return found == nodes_.end() ? Expr() : *found;
}

double Sensitivity::through_weights() const {
  Plan plan = plan_;
  for (SubKernel& sub_kernel : plan) {
    sub_kernel.weight = derivatives({&sub_kernel.weight, 1})[0];
  }
  std::erase_if(plan, [](const SubKernel& sub_kernel) { return sub_kernel.weight->is(0); });
  return plan.empty() ? 0 : mean(passed_value(std::move(plan)));
}

// The arguments move along their exact derivatives; only the integrals over bins are differenced.
double Sensitivity::through_distribution(const SubKernel& sub_kernel, std::size_t factor) const {
  const Distribution& distribution = sub_kernel.transition_densities[factor].distribution;
  const Axis& axis =
      cycle_.mesh.grids[sub_kernel.to].axes[sub_kernel.transition_densities[factor].axis];
  const std::vector<Expr> inputs = inputs_of(distribution);
  const std::vector<Expr> changes = derivatives(inputs);
  double step = HUGE_VAL;
  for (std::size_t i = 0; i < inputs.size() && axis.kind != Axis::Kind::trait; ++i) {
    const Values change = evaluate(changes[i]);
    if (const double speed = largest_finite(change); speed > 0) {
      const double size = largest_finite(evaluate(inputs[i]));
      step = std::min(step, relative_step * (size > 0 ? size : axis.width) / speed);
    } else if (std::ranges::none_of(change, [](double x) { return x == 0; })) {
      return NAN;
    }
  }
  if (std::isinf(step)) {
    return 0;
  }
  const auto after = [&](double distance) {
    SubKernel moved = sub_kernel;
    TransitionDensity& changed = moved.transition_densities[factor];
    changed.placement = TransitionDensity::Placement::extrapolate;
    for (std::size_t i = 0; i < inputs.size(); ++i) {
      Expr& bound = i + 1 < inputs.size() ? changed.distribution.low : changed.distribution.high;
      (i < distribution.arguments.size() ? changed.distribution.arguments[i] : bound) =
          inputs[i] + distance * changes[i];
    }
    return mean(passed_value({std::move(moved)}));
  };
  const double ahead = after(step);
  const double behind = after(-step);
  // An sd of 0 can move only one way.
  return std::isnan(behind)  ? (ahead - after(0)) / step
         : std::isnan(ahead) ? (after(0) - behind) / step
                             : (ahead - behind) / (2 * step);
}

// The bins per unit that the boundary moves, times what lambda gains as a bin changes sides.
double Sensitivity::through_threshold(Expr comparison) const {
  const Grid& grid = cycle_.mesh.grids[comparison->table];
  const Thresholds crossings = find_thresholds(grid, evaluate(comparison));
  if (crossings.cells.empty()) {
    return 0;
  }
  const auto passed_value_if = [&](bool truth) {
    return passed_value(rewritten(plan_, [&](Expr node, Expr rebuilt) {
      return node == comparison ? node->graph->truth(truth) : rebuilt;
    }));
  };
  const Values if_true = passed_value_if(true);
  const Values if_false = passed_value_if(false);
  const Expr gap = gap_of(comparison);
  const Values gaps = evaluate(gap);
  Values gap_derivatives = evaluate(derivatives({&gap, 1})[0]);
  gap_derivatives.resize(grid.cells, double{gap_derivatives[0]});
  const auto gain = [&](std::size_t local) {
    const std::size_t cell = grid.first + local;
    return stable_[cell] == 0
               ? 0
               : -gap_derivatives[local] * stable_[cell] * (if_true[cell] - if_false[cell]);
  };
  double sum = 0;
  for (const std::size_t cell : crossings.cells) {
    const std::size_t next = cell + crossings.axis->stride;
    // An arm may be undefined on the side where it is not taken.
    const double here = gain(cell);
    const double there = gain(next);
    const double both = std::isnan(here) ? there : std::isnan(there) ? here : (here + there) / 2;
    sum += both / std::abs(gaps[next] - gaps[cell]);
  }
  return sum;
}

double Sensitivity::to(int parameter) {
  const Parameter& declared = cycle_.model.parameters[parameter];
  const auto undefined = [&](const Location& where, const char* reason) {
    observer_.warn({where.file ? where : declared.where,
                    fmt::format("the sensitivity to '{}' is left empty: {}", declared.name, reason),
                    "compare two values with " + option_name("set"), Severity::warning});
    return NAN;
  };
  set_direction(parameter);
  if (declared.compiled_in || moves_mesh(true)) {
    return NAN;
  }
  if (const Expr jump = find_jump()) {
    return undefined(cycle_.model.graph->origin(jump), "the model jumps with it here");
  }
  double derivative = through_weights();
  for (const SubKernel& sub_kernel : plan_) {
    for (std::size_t factor = 0; factor < sub_kernel.transition_densities.size(); ++factor) {
      derivative += through_distribution(sub_kernel, factor);
    }
  }
  for (const Expr node : nodes_) {
    if (is_inequality(node) && node->table != no_table && node->binders == 0 &&
        moves(gap_of(node))) {
      derivative += through_threshold(node);
    }
  }
  if (!std::isfinite(derivative)) {
    return undefined({}, "lambda has no finite derivative at this value");
  }
  return derivative == 0 && moves_mesh(false) ? NAN : derivative;
}

}  // namespace pspm::ipm
