#include "runtime/engines/ibm/individual_state.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/engines/ibm/chunked_evaluator.hpp"
#include "runtime/model/distributions.hpp"
#include "runtime/numerics/random.hpp"
#include "runtime/numerics/vector_ops.hpp"

namespace pspm::ibm {
namespace {

// This stream lies above all of the environment's.
constexpr std::uint64_t individuals_stream = 1U << 31U;

Columns with_width(const Columns& table, int width, int copied) {
  Columns result(width, table.rows());
  for (int column = 0; column < copied; ++column) {
    std::copy_n(table[column], table.rows(), result[column]);
  }
  return result;
}

bool fits(const State& state, const Plan& plan) {
  return std::ssize(state.globals) == plan.globals &&
         state.counters.event_draws.size() == state.globals.size() &&
         std::ranges::equal(state.populations, plan.layouts, [](auto& members, auto& layout) {
           return std::cmp_equal(members.table.width(), layout.lasting) &&
                  members.alleles.size() == members.table.rows() * layout.alleles;
         });
}

}  // namespace

Rows rows_between(std::size_t first, std::size_t end) {
  Rows rows(end - first);
  std::iota(rows.begin(), rows.end(), first);
  return rows;
}

IndividualState::IndividualState(const Plan& planned, const RunOptions& settings, State start,
                                 const Observer& listener)
    : SimulationState(planned.model, planned.parameters, planned.globals, *settings.until,
                      listener),
      plan(planned),
      options(settings),
      seed(start.seed),
      replicate(start.replicate),
      views_(planned.tables() + 1) {
  int widest = 0;
  for (const Layout& layout : plan.layouts) {
    populations.push_back({Columns(layout.width)});
    widest = std::max(widest, layout.carried);
  }
  gathered_ = Columns(widest);
  counters.event_draws.resize(globals.size());
  if (start.globals.empty()) {
    return;
  }
  if (!fits(start, plan)) {
    throw usage_error("the state to start from does not fit this model",
                      "use the model, and the numbers of loci, of the run that left it",
                      "flag-conflict");
  }
  globals = start.globals;
  counters = start.counters;
  season_start = start.season_start;
  for (int number = 0; number < plan.tables(); ++number) {
    const Layout& layout = plan.layouts[number];
    PopulationTable& given = start.populations[number];
    populations[number] = {with_width(given.table, layout.width, layout.lasting),
                           std::move(given.alleles)};
    compute_constants(number, table(number), rows_between(0, given.table.rows()));
  }
}

State IndividualState::state() {
  State result{.seed = seed,
               .replicate = replicate,
               .size = plan.size,
               .season_start = season_start,
               .counters = counters,
               .globals = globals};
  for (int number = 0; number < plan.tables(); ++number) {
    const int lasting = plan.layouts[number].lasting;
    result.populations.push_back(
        {with_width(table(number), lasting, lasting), populations[number].alleles});
  }
  return result;
}

const TableView* IndividualState::views() {
  std::ranges::transform(populations, views_.begin(),
                         [](const PopulationTable& members) { return members.table.view(); });
  views_.back() = gathered_.view();
  return views_.data();
}

Expr IndividualState::density(int table) const {
  return model.graph->column(table, density_column);
}

std::unique_ptr<Evaluator> IndividualState::bind(const KernelSpec& spec) {
  return std::make_unique<ChunkedEvaluator>(
      *model.graph, plan.counting(spec), parameters,
      ChunkedEvaluator::Shape{globals.size(), views_.size(), *options.threads});
}

std::size_t IndividualState::individuals() const {
  std::size_t count = 0;
  for (const PopulationTable& members : populations) {
    count += members.table.rows();
  }
  return count;
}

const IndividualState::CachedFormula& IndividualState::cached_formula(Expr formula) {
  CachedFormula& known = cached_formulas_[formula->id];
  if (!known.evaluator) {
    known.formula = with_focal_table(formula, plan.tables());
    for (const Expr node : in_order({&known.formula, 1}, stays_focal)) {
      if (node->op == Op::column) {
        known.columns.push_back(node->index);
      }
    }
    known.evaluator = bind({.name = "formula", .columns = {{plan.tables(), known.formula}}});
  }
  return known;
}

std::vector<double> IndividualState::values_for(Expr formula, const Columns& from,
                                                const Rows& rows) {
  std::vector<double> results(rows.size());
  const auto gather = [&](int column, double* into) {
    std::ranges::transform(rows, into, [all = from[column]](std::size_t row) { return all[row]; });
  };
  if (rows.empty()) {
    return results;
  }
  if (formula->is_scalar()) {
    std::ranges::fill(results, value(formula));
  } else if (formula->op == Op::column) {
    gather(formula->index, results.data());
  } else {
    const CachedFormula& gathered = cached_formula(formula);
    gathered_.resize(rows.size());
    for (const int column : gathered.columns) {
      gather(column, gathered_[column]);
    }
    double* into = results.data();
    gathered.evaluator->run(globals.data(), views(), nullptr, &into);
  }
  return results;
}

double IndividualState::draw(const Distribution& distribution, std::span<const double> inputs,
                             double uniform, Row who) {
  const bool is_point = distribution.kind == Distribution::Kind::point && !distribution.low;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    if (!std::isfinite(inputs[i])) {
      const Expr formula = inputs_of(distribution)[i];
      const bool is_newborn = who.table == plan.tables() && !formula->is_scalar();
      require(is_point ? ValidRange::finite : ValidRange::any, inputs[i],
              {is_newborn ? cached_formula(formula).formula : formula, distribution.where},
              "this value", *this, who);
    }
  }
  return is_point ? inputs[0] : BoundDistribution(distribution, inputs).quantile(uniform);
}

std::vector<double> IndividualState::draws_for(const Distribution& distribution, int population,
                                               const Columns& from, const Rows& rows) {
  std::vector<std::vector<double>> columns;
  for (const Expr formula : inputs_of(distribution)) {
    columns.push_back(values_for(formula, from, rows));
  }
  const bool are_members = &from == &table(population);
  const bool is_drawn = distribution.kind != Distribution::Kind::point;
  std::vector<double> inputs(columns.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::ranges::transform(columns, inputs.begin(), [i](const auto& each) { return each[i]; });
    columns[0][i] = draw(distribution, inputs, is_drawn ? uniform() : 0.5,
                         are_members ? Row{population, rows[i]} : Row{plan.tables(), i});
  }
  return std::move(columns[0]);
}

std::uint64_t IndividualState::stream(std::uint64_t number) const {
  return (replicate - 1) << 32U | number;
}

double IndividualState::uniform() {
  return numerics::uniform_draw(seed, stream(individuals_stream), counters.draws++);
}

void IndividualState::set(int population, Columns& in, int column, const Rows& rows,
                          std::span<const double> given) {
  const auto& domains = plan.layouts[population].domains;
  const Domain domain = domains.contains(column) ? domains.at(column) : Domain();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    in[column][rows[i]] = column == age_column ? time() - given[i] : domain.nearest(given[i]);
  }
}

void IndividualState::compute_constants(int population, Columns& in, const Rows& rows) {
  for (const auto& [column, formula] : plan.layouts[population].constants) {
    set(population, in, column, rows, values_for(formula, in, rows));
  }
}

void IndividualState::remove(int population, const Rows& rows) {
  const Layout& layout = plan.layouts[population];
  auto& [members, alleles] = populations[population];
  std::size_t last = members.rows();
  for (auto row = rows.rbegin(); row != rows.rend(); ++row) {
    if (*row == --last) {
      continue;
    }
    for (int column = 0; column < layout.carried; ++column) {
      members[column][*row] = members[column][last];
    }
    std::copy_n(alleles.data() + last * layout.alleles, layout.alleles,
                alleles.data() + *row * layout.alleles);
  }
  members.resize(last);
  alleles.resize(last * layout.alleles);
}

BoundTableKernel::BoundTableKernel(IndividualState& state, const Plan::TableKernel& kernel)
    : scalars(kernel.spec.scalars.size()),
      state_(state),
      kernel_(kernel),
      evaluator_(state.bind(kernel.spec)),
      columns_(kernel.targets.size()) {}

void BoundTableKernel::run() {
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    columns_[i] = state_.table(kernel_.spec.columns[i].table)[kernel_.targets[i]];
  }
  evaluator_->run(state_.globals.data(), state_.views(), scalars.data(), columns_.data());
}

void BoundTableKernel::find_flagged(int table, Rows& rows) const {
  constexpr std::size_t stretch = 512;  // so that the zeros stay in the first-level cache
  alignas(64) static constexpr std::array<double, stretch> zeros{};
  rows.clear();
  if (std::ranges::count(kernel_.spec.columns, table, &ColumnOutput::table) == 0) {
    return;
  }
  const Columns& members = state_.table(table);
  for (std::size_t first = 0; first < members.rows(); first += stretch) {
    const double* flags = members[state_.plan.layouts[table].flag] + first;
    const std::size_t length = std::min(stretch, members.rows() - first);
    for (std::size_t at = 0;
         (at = numerics::next_difference(flags, zeros.data(), at, length)) < length; ++at) {
      rows.push_back(first + at);
    }
  }
}

}  // namespace pspm::ibm
