#include "runtime/analysis/equilibrium/system.hpp"

#include <fmt/format.h>

#include "runtime/engines/common/diagnose.hpp"
#include "runtime/support/text.hpp"

namespace pspm::equilibrium {
namespace {

constexpr const char* drift_reason =
    "its births drift through the season, and no season repeats another";

}  // namespace

Error drift_error(const Location& where) { return renewal::refusal(where, drift_reason); }

bool is_drift(const Error& error) {
  return error.diagnostics().at(0).message.starts_with(drift_reason);
}

bool is_not_a_number(const Error& error) {
  return error.fault() == Fault::model && error.diagnostics().at(0).code == "not-a-number";
}

Error traced_nan_error(const Model& model, const Formula& formula, const Frame& frame,
                       const std::string& what) {
  std::vector<std::string> states;
  int slot = first_variable_slot;
  for (const Variable& state : model.environment) {
    states.push_back(fmt::format("{} = {:g}", state.name, frame.globals[slot++]));
  }
  const Location culprit = model.graph->trace_nan(formula.value, frame, 0).where;
  return not_a_number(culprit.file ? culprit : formula.where, what, "where " + list_names(states));
}

Diagnostic with_cause(Diagnostic warning, const std::optional<Error>& cause) {
  if (!cause || !is_not_a_number(*cause)) {
    return warning;
  }
  const Diagnostic& error = cause->diagnostics().at(0);
  if (!warning.message.ends_with(error.message)) {
    warning.message += ": " + error.message;
  }
  return {error.where, warning.message, error.hint, Severity::warning, error.code};
}

std::string message_of(const std::optional<Error>& error) {
  return error ? error->diagnostics().at(0).message : "";
}

Scale System::scale_at(const VectorXd& point, const VectorXd& widths) const {
  VectorXd floors = VectorXd::Ones(point.size());
  for (Index i = 0; i < size(); ++i) {
    const bool is_state = unknowns[i].role == Unknown::Role::state && point[i] != 0;
    floors[i] = is_state ? Scale::positive_floor : Scale::signed_floor;
  }
  return {point, floors, widths};
}

VectorXd System::with_all_present(VectorXd point) const {
  for (Index i = 0; i < size(); ++i) {
    point[i] = unknowns[i].is_abundance() && !(point[i] > 0) ? 1 : point[i];
  }
  return point;
}

std::vector<Index> System::active(const VectorXd& point) const {
  std::vector<Index> found;
  for (Index i = 0; i < size(); ++i) {
    if (!unknowns[i].is_abundance() || point[i] != 0) {
      found.push_back(i);
    }
  }
  return found;
}

std::vector<Index> System::absent(const VectorXd& point) const {
  std::vector<Index> found;
  for (Index i = 0; i < size(); ++i) {
    if (unknowns[i].is_abundance() && point[i] == 0) {
      found.push_back(i);
    }
  }
  return found;
}

}  // namespace pspm::equilibrium
