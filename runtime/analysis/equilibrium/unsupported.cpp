#include "runtime/analysis/equilibrium/unsupported.hpp"

#include "runtime/engines/renewal/births.hpp"
#include "runtime/model/transform/requirements.hpp"

namespace pspm::equilibrium {
namespace {

using enum Feature;

const char* reason_against(Feature feature) {
  switch (feature) {
    case timed_event:
    case calendar_event: return "this event forces the model by time";
    case environment_event:
    case environment_set: return "this event resets the environment";
    case branching_life: return "this statement gives a life more than one course";
    case random_environment: return "this makes the environment random";
    case continuous_births: return "this adds individuals all through the season";
    case evolving_trait: return "this trait evolves";
    case group_trait: return "this group has a trait of its own in a seasonal model";
    case input:
    case forced_rate: break;
  }
  return "this forces the model by time";
}

std::optional<Use> as_forcing(const std::optional<Location>& where) {
  return where ? std::optional(Use{forced_rate, *where}) : std::nullopt;
}

std::optional<Use> obstacle_to_steps(const Model& model) {
  const auto use = Requirements(model).first_of({random_environment, input});
  return use ? use : as_forcing(forcing_in(model));
}

std::optional<Use> obstacle_to_seasons(Model model) {
  const Requirements uses(model);
  if (auto use = uses.first_of({timed_event, continuous_births, evolving_trait, group_trait})) {
    return use;
  }
  const std::vector<Formula> switches = hold_time_switches(model);
  if (const auto where = forcing_in(model)) {
    return as_forcing(where);
  }
  for (const Formula& time : switches) {
    const Expr is_never = apply(Op::less_equal, never_in_seasons * model.season.value, time.value);
    if (is_never->reads == 0 && model.graph->evaluate(as_number(is_never), {}) != 1) {
      return as_forcing(time.where);
    }
  }
  return uses.first_of({random_environment});
}

std::optional<Use> obstacle_to_renewal(const Model& model) {
  return Requirements(model).first_of({timed_event, calendar_event, environment_event,
                                       environment_set, branching_life, forced_rate});
}

// Whether the states at birth are few, and whether sums over pairs can be interpolated, shows only
// in working them out.
std::optional<Diagnostic> objection_of_plan(const Model& model) {
  try {
    find_kinds(renewal::Plan(model, 0));
    return std::nullopt;
  } catch (const Error& error) {
    return error.diagnostics().at(0);
  }
}

}  // namespace

std::optional<Diagnostic> unsupported(const Model& model) {
  const bool is_discrete = model.time == TimeKind::discrete;
  const auto obstacle = is_discrete          ? obstacle_to_steps(model)
                        : model.season.value ? obstacle_to_seasons(model)
                                             : obstacle_to_renewal(model);
  if (obstacle) {
    return renewal::refusal(obstacle->where, reason_against(obstacle->feature)).diagnostics().at(0);
  }
  if (is_discrete) {
    return varying_trait(model);
  }
  return model.season.value ? std::nullopt : objection_of_plan(model);
}

std::optional<Diagnostic> varying_trait(const Model& model) {
  const auto use = Requirements(model).first_of({evolving_trait});
  if (!use) {
    return std::nullopt;
  }
  return Diagnostic{use->where, "a trait that varies is not supported in discrete time",
                    "make it a state with a mesh, and pass it on in the braces of 'fecundity'",
                    Severity::error, "misfit"};
}

void require_supported(const Model& model) {
  if (auto objection = unsupported(model)) {
    throw Error(Fault::model, {std::move(*objection)});
  }
}

}  // namespace pspm::equilibrium
