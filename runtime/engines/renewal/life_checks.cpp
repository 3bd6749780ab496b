// The checks of the rates along a life, and the errors that name their cause.
#include <fmt/format.h>

#include <algorithm>

#include "runtime/engines/common/diagnose.hpp"
#include "runtime/engines/renewal/life.hpp"

namespace pspm::renewal {
namespace {

// A rate that stops at 0 may pass it by a little. It counts as negative once it would move this
// share of the survivors in a step. That is tuned: a smaller share refuses sound models.
constexpr double harmless_negative_share = 1e-7;
// The mortality is found as a difference, which is uncertain by this share of all losses.
constexpr double rounding_of_losses = 1e-12;

}  // namespace

Location LifeHistoryIntegrator::origin_of_nan(const Formula& formula) const {
  const std::vector<TableView> tables(physiology_.population + 1, {collocation_.rows.columns(), 1});
  const Frame frame{parameters_, collocation_.globals, tables.data()};
  const Location where = plan_.model.graph->trace_nan(formula.value, frame, 0).where;
  return where.file ? where : formula.where;
}

// A guard that is NaN may lie in an arm that is not taken, so the model's own formulas decide.
void LifeHistoryIntegrator::require_numbers() {
  VectorXd ignored;
  collocation_.probe(now_.state, ignored);
  checked_.set_parameters(parameters_);
  const auto values = checked_(collocation_.globals, collocation_.rows, 1);
  Index column = 0;
  for (const CheckedFormula& formula : physiology_.checked) {
    if (std::isnan(values(0, column++))) {
      throw not_a_number(origin_of_nan(formula), formula.what,
                         fmt::format("for '{}' at {}", population_.name, circumstances()));
    }
  }
}

void LifeHistoryIntegrator::reject(const LifeEvent& life_event, const VectorXd& result) const {
  for (Index i = 0; i < result.size(); ++i) {
    if (std::isnan(result[i])) {
      throw not_a_number(origin_of_nan({life_event.result[i], life_event.where}),
                         "a value in this block",
                         fmt::format("for '{}' at {}", population_.name, circumstances()));
    }
  }
  throw Error(Fault::numerics, life_event.where,
              "this block gives an infinite value, a negative count, or a survival outside 0..1",
              "this is at " + circumstances(), "invalid-rate");
}

void LifeHistoryIntegrator::check_rates(double length) {
  if (now_.is_suspect || now_.values.hasNaN()) {
    require_numbers();
  }
  for (Index i = 0; i < rates_; ++i) {
    if (!std::isfinite(now_.values[i])) {
      throw failure(origin_of_nan({physiology_.rates[i], population_.where}),
                    "a rate is not a finite number");
    }
  }
  const double alive = now_.state[survival_state];
  const double least = -harmless_negative_share * alive / length;
  double dying = -now_.values[survival_state] - parameters_[plan_.laplace_parameter()] * alive;
  for (Index i = 0; i < std::ssize(physiology_.channels); ++i) {
    const double rate = now_.values[physiology_.states + i];
    if (rate < least) {
      throw failure(physiology_.channels[i].where, "this rate is negative");
    }
    dying -= physiology_.channels[i].is_birth ? 0 : rate;
  }
  if (dying < least + rounding_of_losses * std::min(0.0, now_.values[survival_state])) {
    throw failure(population_.mortality.where, "the mortality is negative");
  }
}

std::string LifeHistoryIntegrator::circumstances() const {
  std::string state = fmt::format("age {:.6g}", now_.state[age_state]);
  for (int i = age_state + 1; i < physiology_.states; ++i) {
    if (is_shown(population_, column_of(i))) {
      state += fmt::format(", {} = {:.6g}", column_name(population_, column_of(i)), now_.state[i]);
    }
  }
  for (const Balance& balance : plan_.balances) {
    state += fmt::format(", {} = {:.6g}", balance.variable->name,
                         collocation_.globals[balance.slot->index]);
  }
  return state;
}

Error LifeHistoryIntegrator::failure(const Location& where, const std::string& problem) const {
  return {Fault::numerics, where, fmt::format("in '{}', {}", population_.name, problem),
          "this is at " + circumstances(), "lost-life"};
}

}  // namespace pspm::renewal
