#include "runtime/engines/ibm/births.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "runtime/engines/ibm/genetics.hpp"

namespace pspm::ibm {
namespace {

// Densities that are meant to make one individual may fall short of it by rounding.
constexpr double rounding_of_count = 1e-9;

bool carries_age(const Newborn& recipe, int from, Graph& graph) {
  const Expr age = graph.global(time_slot) - graph.column(from, age_column);
  return std::ranges::any_of(recipe.steps, [&](const Newborn::Step& step) {
    return step.column == age_column && step.value.arguments[0] == age;
  });
}

}  // namespace

Births::Births(IndividualState& state) : state_(state) {
  for (int table = 0; table < state.plan.tables(); ++table) {
    matings_.emplace_back(state, table);
    waiting_.push_back({Columns(state.plan.layouts[table].carried)});
  }
}

void Births::make_room(double count, const Location& where) {
  count += static_cast<double>(state_.individuals()) - static_cast<double>(leaving_);
  for (const PopulationTable& members : waiting_) {
    count += static_cast<double>(members.table.rows());
  }
  if (const auto most = *state_.options.most_individuals; count > static_cast<double>(most)) {
    throw Error(
        Fault::numerics, where,
        fmt::format("at time {:g} there would be more than {} individuals", state_.time(), most),
        fmt::format("lower {}, which is {:g}, or raise {}", option_name("size"), state_.plan.size,
                    option_name("max-individuals")),
        "run-too-large");
  }
}

void Births::add_start_groups() {
  for (const Population& population : state_.model.populations) {
    double total = 0;
    for (const StartGroup& group : population.start) {
      const double density = state_.value(group.value);
      require(ValidRange::not_negative, density, group, "the density", state_, {});
      const double expected = density * state_.plan.size;
      const double count = std::floor(expected + state_.uniform());
      total += expected;
      make_room(count, group.where);
      make(group.members, Origin::start, no_table, {Rows(static_cast<std::size_t>(count))});
    }
    if (total > 0 && total < 1 - rounding_of_count) {
      state_.warn(
          population.start[0].where,
          fmt::format("'{}' starts with {:g} individuals on average", population.name, total),
          fmt::format("raise {}, which is {:g}: the individuals per unit density",
                      option_name("size"), state_.plan.size));
    }
  }
}

void Births::reproduce(const Source& source, Rows ready) {
  if (ready.empty()) {
    return;
  }
  const Parents parents = matings_[source.table].parents_for(
      source, std::move(ready), [&](double count) { make_room(count, source.where); });
  make_room(static_cast<double>(parents.mothers.size()), source.where);
  make(*source.recipe, Origin::birth, source.table, parents);
}

void Births::move(const Source& source, Rows movers) {
  leaving_ += movers.size();
  const int target = source.recipe->population;
  Columns& arrivals = waiting_[target].table;
  const std::size_t first = arrivals.rows();
  make(*source.recipe, Origin::move, source.table, {std::move(movers)});
  for (std::size_t row = first; row < arrivals.rows(); ++row) {
    arrivals[state_.plan.layouts[target].announced][row] =
        announced_on_arrival(state_.model, source.table, *source.flow, arrivals[stage_column][row]);
  }
}

void Births::start_clocks(int population, std::size_t row) {
  const Layout& layout = state_.plan.layouts[population];
  Columns& table = waiting_[population].table;
  const auto start_clock = [&](const Source& source) {
    table[source.clock][row] = layout.is_buffered ? 0 : 1 - state_.exponential();
  };
  table[layout.survival_clock][row] = 1 / state_.uniform();
  for (const Source& source : layout.transitions) {
    table[source.clock][row] = 1 / state_.uniform();
  }
  std::ranges::for_each(layout.fecundities, start_clock);
  std::ranges::for_each(layout.spawns, start_clock);
}

void Births::make(const Newborn& recipe, Origin origin, int from, const Parents& parents) {
  if (parents.mothers.empty()) {
    return;
  }
  const int population = recipe.population;
  const Layout& layout = state_.plan.layouts[population];
  auto& [table, alleles] = waiting_[population];
  const Rows rows = rows_between(table.rows(), table.rows() + parents.mothers.size());
  table.resize(rows.back() + 1);
  alleles.resize(table.rows() * layout.alleles);
  const bool has_sexes = std::ranges::any_of(state_.plan.layouts, &Layout::is_sexual);
  const std::size_t first_is_male = has_sexes && state_.uniform() < 0.5 ? 1 : 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    table[density_column][rows[i]] = 1 / state_.plan.size;
    table[age_column][rows[i]] = state_.time();
    table[layout.announced][rows[i]] = no_stage_announced;
    if (has_sexes) {
      table[layout.male][rows[i]] =
          origin == Origin::start ? static_cast<double>((first_is_male + i) % 2)
          : origin == Origin::birth
              ? std::floor(2 * state_.uniform())
              : state_.table(from)[state_.plan.layouts[from].male][parents.mothers[i]];
    }
    start_clocks(population, rows[i]);
  }
  for (const Newborn::Step& step : recipe.steps) {
    auto values = step.reads_parent
                      ? state_.draws_for(step.value, from, state_.table(from), parents.mothers)
                      : state_.draws_for(step.value, population, table, rows);
    const auto genes = std::ranges::find(layout.genes, step.column, &Genes::column);
    if (genes != layout.genes.end()) {
      give_genes(*genes, step, population, origin, from, parents, values);
    }
    state_.set(population, table, step.column, rows, values);
  }
  if (origin != Origin::move || !carries_age(recipe, from, *state_.model.graph)) {
    std::ranges::for_each(rows,
                          [&, births = table[age_column]](auto row) { births[row] += delay; });
  }
  state_.compute_constants(population, table, rows);
}

void Births::give_genes(const Genes& genes, const Newborn::Step& step, int population,
                        Origin origin, int from, const Parents& parents,
                        std::vector<double>& traits) {
  const std::size_t stride = state_.plan.layouts[population].alleles;
  PopulationTable& members = waiting_[population];
  const std::size_t first = members.table.rows() - traits.size();
  const auto own = [&](std::size_t i) {
    return members.alleles.data() + (first + i) * stride + genes.first;
  };
  const auto source = copied_column(state_.model, from, population, step);
  if (!source) {
    for (std::size_t i = 0; i < traits.size(); ++i) {
      traits[i] = found(genes, traits[i], own(i), state_);
    }
    return;
  }
  const Layout& theirs = state_.plan.layouts[from];
  const std::size_t offset =
      genes.count == 0 ? 0 : std::ranges::find(theirs.genes, *source, &Genes::column)->first;
  const auto of = [&](std::size_t parent) {
    return state_.populations[from].alleles.data() + parent * theirs.alleles + offset;
  };
  for (std::size_t i = 0; i < traits.size(); ++i) {
    if (origin == Origin::move) {
      std::copy_n(of(parents.mothers[i]), genes.count, own(i));
    } else {
      const double* father = parents.fathers.empty() ? nullptr : of(parents.fathers[i]);
      traits[i] = inherit(genes, traits[i], of(parents.mothers[i]), father, own(i), state_);
    }
  }
}

bool Births::join() {
  bool any = false;
  leaving_ = 0;
  delay = 0;
  for (std::size_t population = 0; population < waiting_.size(); ++population) {
    auto& [table, alleles] = waiting_[population];
    if (table.rows() == 0) {
      continue;
    }
    PopulationTable& members = state_.populations[population];
    const std::size_t first = members.table.rows();
    members.table.resize(first + table.rows());
    for (std::size_t column = 0; column < table.width(); ++column) {
      std::copy_n(table[column], table.rows(), members.table[column] + first);
    }
    members.alleles.insert(members.alleles.end(), alleles.begin(), alleles.end());
    table.resize(0);
    alleles.clear();
    any = true;
  }
  return any;
}

}  // namespace pspm::ibm
