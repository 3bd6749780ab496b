#include "runtime/engines/ibm/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/ibm/kernels.hpp"
#include "runtime/support/text.hpp"

namespace pspm::ibm {
namespace {

void read_age_from_birth(Model& model) {
  Graph& graph = *model.graph;
  std::vector<Expr> all = rewrite(expressions_of(model), [&](Expr node, Expr rebuilt) {
    if (node->op == Op::column && node->index == age_column) {
      return graph.global(time_slot) - node;
    }
    graph.note_origin(rebuilt, graph.origin(node));
    return rebuilt;
  });
  auto next = all.begin();
  for_each_expression(model, [&](Expr& each) { each = *next++; });
}

void add_head_count(Model& model) {
  Expr count = model.graph->constant(0);
  for (int table = 0; table < std::ssize(model.populations); ++table) {
    count = count + sum_over(table, model.graph->constant(1));
  }
  if (!index_of(model.outputs, "individuals")) {
    model.outputs.push_back({{count}, "individuals"});
  }
}

void read_settings(const Plan& plan, const Population& population, Layout& layout) {
  const auto number = [&](Expr setting) {
    return setting ? plan.model.graph->evaluate(setting, {plan.parameters}) : 0;
  };
  layout.genes.clear();
  layout.alleles = 0;
  layout.is_buffered = number(population.reproduction.buffer) == 1;
  layout.is_sexual = number(population.reproduction.sexual) == 1;
  for (const Inheritance& each : population.inheritance) {
    const auto count = static_cast<std::size_t>(
        each.kind == Inheritance::Kind::clonal ? 0 : 2 * number(each.loci));
    layout.genes.push_back({each.kind, each.column, each.where, layout.alleles, count,
                            number(each.mutation_rate), number(each.mutation_sd), number(each.low),
                            number(each.high)});
    layout.alleles += count;
  }
  for (int column = first_variable_column; column < population.first_temporary(); ++column) {
    const Variable& variable = population.variables[column - first_variable_column];
    const bool is_bounded = variable.role == Variable::Role::state
                                ? plan.model.time == TimeKind::discrete
                                : std::ranges::count(layout.genes, column, &Genes::column) > 0;
    if (!variable.low || !is_bounded) {
      continue;
    }
    const Domain domain{number(variable.low), number(variable.high), variable.integer};
    if (!(domain.low <= domain.high)) {
      throw Error(Fault::model, variable.where,
                  fmt::format("'{}' has the domain {}..{}", variable.name, domain.low, domain.high),
                  "give the lower bound first", "invalid-mesh");
    }
    layout.domains[column] = domain;
  }
}

void lay_out_state(Plan& plan, int table) {
  const Population& population = plan.model.populations[table];
  Layout& layout = plan.layouts[table];
  read_settings(plan, population, layout);
  layout.width = population.columns();
  for (int* column : {&layout.male, &layout.survival_clock, &layout.announced, &layout.mask}) {
    *column = layout.width++;
  }
  for (const Flow& flow : population.flows) {
    (flow.moves_parent ? layout.transitions : layout.fecundities)
        .push_back({table, &flow.newborn, layout.width++, 0, flow.where, &flow});
  }
  for (std::size_t number = 0; number < plan.model.events.size(); ++number) {
    Event& event = plan.model.events[number];
    if (event.trigger == Event::Trigger::condition && event.value->table == table) {
      plan.triggers[number] = {event.value, layout.width++};
    }
    for_each_action(event.actions, [&](const Action& action) {
      if (action.kind == Action::Kind::spawn && event.population == table) {
        layout.spawns.push_back({table, &action.newborn, layout.width++, 0, action.where});
      }
    });
  }
  layout.lasting = layout.width;
}

}  // namespace

double Domain::nearest(double value) const {
  return std::clamp(integer ? std::floor(value + 0.5) : value, low, high);
}

Plan::Plan(Model given, std::span<const double> values, double individuals_per_density)
    : model(std::move(given)),
      parameters(values.begin(), values.end()),
      size(individuals_per_density),
      layouts(model.populations.size()),
      triggers(model.events.size()),
      step_slot(model.globals()),
      globals(step_slot + 1) {
  parameters.push_back(size);
  read_age_from_birth(model);
  add_head_count(model);
  for (std::size_t number = 0; number < model.events.size(); ++number) {
    const Event& event = model.events[number];
    if (event.trigger == Event::Trigger::condition && event.value->is_scalar()) {
      triggers[number] = {event.value, globals++};
    }
  }
  for (int table = 0; table < tables(); ++table) {
    lay_out_state(*this, table);
  }
  add_kernels(*this);
}

bool Plan::take_parameters(std::span<const double> values, double individuals_per_density) {
  std::ranges::copy(values, parameters.begin());
  parameters.back() = size = individuals_per_density;
  bool fits = std::ranges::all_of(exponents, [this](const auto& each) {
    return specialised_exponent(each.first, parameters) == each.second;
  });
  for (int table = 0; table < tables(); ++table) {
    Layout& layout = layouts[table];
    const auto shape = [&] {
      return std::tuple(layout.is_buffered, layout.is_sexual, layout.alleles);
    };
    const auto before = shape();
    read_settings(*this, model.populations[table], layout);
    fits &= shape() == before;
  }
  return fits;
}

KernelSpec Plan::counting(KernelSpec spec) const {
  Graph& graph = *model.graph;
  const auto count = [&](Expr /*original*/, Expr node) {
    if (node->op != Op::sum) {
      return node;
    }
    const Expr density = graph.column(node->index, density_column);
    const Expr term = node->args[0];
    const Expr each = term == density            ? graph.constant(1)
                      : term->op != Op::multiply ? Expr()
                      : term->args[0] == density ? term->args[1]
                      : term->args[1] == density ? term->args[0]
                                                 : Expr();
    return each ? sum_over(node->index, each) /
                      graph.parameter(static_cast<int>(parameters.size()) - 1)
                : node;
  };
  return rewritten(std::move(spec), count);
}

}  // namespace pspm::ibm
