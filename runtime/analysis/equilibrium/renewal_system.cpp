#include "runtime/analysis/equilibrium/renewal_system.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runtime/analysis/equilibrium/next_generation.hpp"
#include "runtime/engines/renewal/transfer_function.hpp"

namespace pspm::equilibrium {
namespace {

using renewal::Sum;

// Lives are cut off so late that the transform holds to 0.9 of the mortality into the left half.
constexpr double stability_cutoff = 1e-70;
constexpr double trusted_share = 0.9;

// The longest delay that matters is the age by which all but this share of a life has accrued.
constexpr double memory_share = 1e-3;

std::vector<Expr> balances_with_jacobian(const renewal::Plan& plan) {
  std::vector<Expr> rates;
  for (const renewal::Balance& balance : plan.balances) {
    rates.push_back(balance.rate);
  }
  rates = renewal::Variation{plan.inputs, plan.parameters, plan.directions}.with_jacobian(rates);
  for (const Sum& sum : plan.sums) {
    for (const renewal::Balance& balance : plan.balances) {
      rates.push_back(sum.use == Sum::Use::environment
                          ? renewal::Variation{{sum.slot}}.jacobian(std::span(&balance.rate, 1))[0]
                          : plan.model.graph->constant(0));
    }
  }
  return rates;
}

}  // namespace

RenewalSystem::RenewalSystem(const Model& model, const Settings& settings,
                             const std::vector<int>& varied, const renewal::Accuracy& accuracy,
                             const Observer& observer)
    : observer_(observer),
      histories_(model, static_cast<int>(varied.size()) + 1, accuracy, Backend::native),
      plan_(histories_.plan),
      varied_(model, settings, varied),
      inputs_(std::ssize(plan_.inputs)),
      directions_(varied_.size()),
      balances_(*model.graph, balances_with_jacobian(plan_), 0),
      outputs_(*model.graph, plan_.outputs, 0) {
  histories_.warn_of_classes(observer);
  for (const renewal::Balance& balance : plan_.balances) {
    unknowns.push_back({balance.variable->name,
                        balance.per_capita ? Unknown::Role::species : Unknown::Role::state,
                        balance.variable->rate.where});
  }
  unknowns.resize(inputs_, {"a sum", Unknown::Role::sum});
  for (const renewal::LifeCycle& cycle : histories_.cycles) {
    unknowns.push_back(
        {cycle.name, Unknown::Role::life_cycle,
         model.populations[histories_.kinds[cycle.kinds[0]].newborn.population].where});
  }
}

void RenewalSystem::move_to(const VectorXd& point) {
  if (values_ != point.tail(directions_)) {
    values_ = point.tail(directions_);
    histories_.set_parameters(varied_.at(*values_));
    balances_.set_parameters(histories_.parameters());
    outputs_.set_parameters(histories_.parameters());
  }
  std::ranges::fill(histories_.globals, 0);
  for (Index i = 0; i < inputs_; ++i) {
    histories_.globals[plan_.inputs[i]->index] = point[i];
  }
}

VectorXd RenewalSystem::start(const VectorXd& varied) {
  VectorXd point = VectorXd::Zero(size() + directions_);
  point.tail(directions_) = varied;
  move_to(point);
  const Model& model = plan_.model;
  const Frame frame{histories_.parameters(), histories_.globals.data()};
  for (Index i = 0; i < std::ssize(plan_.balances); ++i) {
    point[i] = model.graph->evaluate(plan_.balances[i].variable->value, frame);
  }
  return with_all_present(point);
}

std::vector<RenewalSystem::Stock> RenewalSystem::follow(const VectorXd& point, bool absent_too,
                                                        double cutoff) {
  std::vector<Stock> stocks;
  sums_.setZero(std::ssize(plan_.sums));
  for (Index unknown = inputs_; unknown < size(); ++unknown) {
    if (point[unknown] == 0 && !absent_too) {
      continue;
    }
    observer_.progress(share_unknown);
    auto generation = cache_.follow(unknown - inputs_, cutoff);
    if (!generation->totals.allFinite()) {
      throw Error(Fault::numerics, unknowns[unknown].where,
                  fmt::format("individuals of '{}' live for ever", unknowns[unknown].name),
                  "give them a mortality that is never 0, or a 'dies when'", "not-solved");
    }
    auto dominant = numerics::perron(generation->next());
    sums_ += point[unknown] * generation->totals.bottomRows(sums_.size()) * dominant.right;
    stocks.push_back({unknown, std::move(generation), std::move(dominant)});
  }
  for (Index j = 0; j < sums_.size(); ++j) {
    if (plan_.sums[j].use != Sum::Use::feedback) {
      histories_.globals[plan_.sums[j].slot->index] = sums_[j];
    }
  }
  return stocks;
}

MatrixXd RenewalSystem::balance(const VectorXd& point, const VectorXd& sums) {
  const Index first_sum = 1 + inputs_ + plan_.directions;
  MatrixXd all = MatrixXd::Zero(inputs_, first_sum + sums.size());
  Index row = std::ssize(plan_.balances);
  if (row > 0) {
    all.topRows(row) = balances_.first(histories_.globals.data(), no_rows_, row);
  }
  for (Index j = 0; j < sums.size(); ++j) {
    if (plan_.sums[j].use == Sum::Use::feedback) {
      all(row, 0) = sums[j] - point[row];
      all(row, 1 + row) = -1;
      all(row++, first_sum + j) = 1;
    }
  }
  for (Index i = 0; i < inputs_; ++i) {
    if (std::isnan(all(i, 0)) && i < std::ssize(plan_.balances)) {
      throw traced_nan_error(plan_.model, {plan_.balances[i].rate, unknowns[i].where},
                             {histories_.parameters(), histories_.globals.data()},
                             "the rate of '" + unknowns[i].name + "'");
    }
    if (!std::isfinite(all(i, 0))) {
      throw Error(Fault::numerics, unknowns[i].where,
                  fmt::format("this rate is not a finite number at {} = {:.6g}", unknowns[i].name,
                              point[i]),
                  {}, "not-a-number");
    }
  }
  return all;
}

Residuals RenewalSystem::equations(const VectorXd& point, bool absent_too) {
  move_to(point);
  const std::vector<Stock> stocks = follow(point, absent_too);
  const MatrixXd balances = balance(point, sums_);
  const auto by_sums = balances.rightCols(sums_.size());
  Residuals result{VectorXd::Zero(size()), MatrixXd::Zero(size(), point.size())};
  MatrixXd jacobian = MatrixXd::Zero(size(), inputs_ + plan_.directions);
  result.values.head(inputs_) = balances.col(0);
  jacobian.topRows(inputs_) = balances.middleCols(1, jacobian.cols());
  for (const auto& [unknown, generation, dominant] : stocks) {
    const MatrixXd pushes = generation->jacobian_of(dominant.right);
    const auto births = pushes.topRows(generation->kinds());
    const auto each = generation->totals.bottomRows(sums_.size());
    result.values[unknown] = dominant.root - 1;
    jacobian.row(unknown) = dominant.left.transpose() * births;
    if (has_transitions(plan_, *generation)) {
      // That root counts a transition as a generation. It is 1 where R0 is, but it is no fitness.
      if (const NextGeneration offspring(plan_, *generation); std::isfinite(offspring.R0())) {
        result.values[unknown] = offspring.R0() - 1;
        jacobian.row(unknown) = offspring.gradient();
      }
    }
    result.jacobian.col(unknown).head(inputs_) = by_sums * (each * dominant.right);
    if (point[unknown] != 0) {
      jacobian.topRows(inputs_) +=
          point[unknown] * by_sums *
          (pushes.bottomRows(sums_.size()) +
           each * numerics::perron_shift(generation->next(), dominant, births));
    }
  }
  result.jacobian.leftCols(inputs_) = jacobian.leftCols(inputs_);
  result.jacobian.rightCols(directions_) = jacobian.middleCols(inputs_, directions_);
  return result;
}

// The unknown is the rate at which individuals enter any state at birth, also by a transition.
double RenewalSystem::births(const VectorXd& point, Index unknown) {
  move_to(point);
  const auto generation = cache_.follow(unknown - inputs_, renewal::usual_survival_cutoff);
  const VectorXd moves = generation->transitions * numerics::perron(generation->next()).right;
  return point[unknown] * (1 - moves.sum());
}

std::vector<RenewalSystem::Stock> RenewalSystem::follow_for_output(const VectorXd& point,
                                                                   bool absent_too) {
  move_to(point);
  std::vector<Stock> stocks = follow(point, absent_too);
  for (const Sum& sum : plan_.sums) {
    for (double& depth = histories_.globals[plan_.depth_slot->index]; depth < sum.depth;) {
      ++depth;
      stocks = follow(point, absent_too);
    }
  }
  return stocks;
}

std::vector<double> RenewalSystem::outputs(const VectorXd& point) {
  const std::vector<Stock> stocks = follow_for_output(point, false);
  for (const renewal::ChebyshevGrid& grid : plan_.grids) {
    std::pair span(HUGE_VAL, -HUGE_VAL);
    widen(grid, stocks, span);
    const double error = error_of(grid);
    if (!covers(grid, span)) {
      observer_.warn({grid.where,
                      "individuals outgrow the range over which this sum over pairs is computed",
                      "such rows are unreliable; vary the parameters over a narrower range",
                      Severity::warning});
    } else if (error > grid_tolerance) {
      observer_.warn(
          {grid.where,
           fmt::format("this sum over pairs is interpolated between {} points, with an "
                       "error of up to {:g} of its largest value",
                       grid.samples.size(), std::pow(10, std::ceil(std::log10(error)))),
           command_name("equilibrium " + option_name("verify")) + " says how many digits hold",
           Severity::warning});
    }
  }
  const VectorXd values = outputs_(histories_.globals.data(), no_rows_, 1).row(0);
  return {values.begin(), values.end()};
}

SteadyState RenewalSystem::snapshot(const VectorXd& point, std::optional<double> widest) {
  move_to(point);
  const Model& model = plan_.model;
  SteadyState found{VectorXd(model.environment.size())};
  for (Index i = 0; i < found.environment.size(); ++i) {
    found.environment[i] = model.graph->evaluate(
        model.environment[i].value, {histories_.parameters(), histories_.globals.data()});
  }
  for (Index i = 0; i < std::ssize(plan_.balances); ++i) {
    found.environment[plan_.balances[i].slot->index - first_variable_slot] = point[i];
  }
  for (const auto& [unknown, generation, dominant] : follow(point, false)) {
    std::ranges::move(census(*generation, point[unknown] * dominant.right, dominant.left, widest),
                      std::back_inserter(found.cohorts));
  }
  return found;
}

// Its unknowns are the active inputs, then the birth rate of each kind that is present.
numerics::Characteristic RenewalSystem::characteristic(const VectorXd& point, double cutoff,
                                                       double& last_mortality) {
  struct Path {
    renewal::TransferFunction transfer;
    MatrixXd into;  // from its lifetime integrals to the rows
    MatrixXd from;  // from the unknowns to its columns
  };
  move_to(point);
  const std::vector<Stock> stocks = follow(point, false, cutoff);
  MatrixXd balances = balance(point, sums_);
  std::vector<Index> inputs = active(point);
  std::erase_if(inputs, [&](Index i) { return i >= inputs_; });
  numerics::Characteristic equation{.memory = 0, .limit = -HUGE_VAL};
  for (const Index i : inputs) {
    equation.differential += unknowns[i].role != Unknown::Role::sum ? 1 : 0;
    balances.row(i) *= unknowns[i].role == Unknown::Role::species ? point[i] : 1;
  }
  Index offset = std::ssize(inputs);
  Index order = offset;
  for (const Stock& stock : stocks) {
    order += stock.generation->kinds();
  }
  equation.instant = -MatrixXd::Identity(order, order);
  equation.instant.topLeftCorner(offset, offset) = balances.middleCols(1, inputs_)(inputs, inputs);
  const MatrixXd by_sums = balances.rightCols(sums_.size())(inputs, Eigen::all);
  auto paths = std::make_shared<std::vector<Path>>();
  for (const auto& [unknown, generation, dominant] : stocks) {
    for (const auto& [kind, population, life, rows] : generation->members) {
      Path path{{life, inputs_},
                MatrixXd::Zero(order, life.jacobian.rows()),
                MatrixXd::Zero(inputs_ + 1, order)};
      for (Index y = 0; y < path.into.cols(); ++y) {
        if (rows[y] < generation->kinds()) {
          path.into(offset + rows[y], y) = 1;
        } else {
          path.into.col(y).head(by_sums.rows()) = by_sums.col(rows[y] - generation->kinds());
        }
      }
      for (Index i = 0; i < std::ssize(inputs); ++i) {
        path.from(inputs[i], i) = point[unknown] * dominant.right[kind];
      }
      path.from(inputs_, offset + kind) = 1;
      equation.instant += path.into * path.transfer.instant() * path.from;
      equation.memory = std::max(equation.memory, life.age_by_which(memory_share));
      if (!life.segments.empty()) {
        const double span = life.segments.back().age + life.segments.back().length;
        equation.limit =
            std::max(equation.limit,
                     -trusted_share * std::min(life.last_mortality, -std::log(cutoff) / span));
      }
      paths->push_back(std::move(path));
    }
    offset += generation->kinds();
    last_mortality = std::min(last_mortality, generation->last_mortality());
  }
  if (!paths->empty()) {
    equation.delayed = [paths, order, progress = observer_.progress](Complex z) {
      progress(share_unknown);
      MatrixXcd total = MatrixXcd::Zero(order, order);
      for (const auto& [transfer, into, from] : *paths) {
        const MatrixXcd rows = into.lazyProduct(transfer.delayed(z));
        total += rows.lazyProduct(from);
      }
      return total;
    };
  }
  return equation;
}

Spectrum RenewalSystem::spectrum(const VectorXd& point, const std::vector<Complex>& hints) {
  double last_mortality = HUGE_VAL;
  Spectrum found = characteristic(point, stability_cutoff, last_mortality).spectrum(hints);
  found.old_age = -last_mortality;
  return found;
}

Complex RenewalSystem::characteristic_determinant(const VectorXd& point, Complex z) {
  double last_mortality = HUGE_VAL;
  return characteristic(point, renewal::usual_survival_cutoff, last_mortality).value(z);
}

double RenewalSystem::invasion_rate(const VectorXd& point, Index unknown) {
  if (unknown < inputs_) {
    return evaluate(point).values[unknown];
  }
  move_to(point);
  const Index cycle = unknown - inputs_;
  return std::max(histories_.growth_rate(histories_.cycles[cycle]),
                  -cache_.follow(cycle, renewal::usual_survival_cutoff)->last_mortality());
}

}  // namespace pspm::equilibrium
