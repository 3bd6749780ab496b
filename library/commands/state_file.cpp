#include "library/commands/state_file.hpp"

#include <fmt/format.h>

#include "runtime/engines/common/setting.hpp"
#include "runtime/model/series.hpp"
#include "runtime/numerics/rounding.hpp"
#include "runtime/saved/identity.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

// A resumed run takes these over from its state, unless it is given them.
constexpr std::array<Option, 7> lasting_options{
    option::engine,  option::seed,   option::rtol, option::cohort_interval,
    option::classes, option::kernel, option::edges};

std::string label_of(const Option& option) { return "flag " + stored_name(option); }

Error other_model(const Snapshot& saved, const std::string& reason) {
  return {Fault::model, Location{},
          fmt::format("'{}' is from another model: {}", saved.source, reason),
          "resume with the model that saved it", "other-run"};
}

void require_same_text_or_name(const Job& job, const Snapshot& saved) {
  const Model& model = job.model;
  if (saved.text("model text") == text_fingerprint(model)) {
    return;
  }
  if (saved.text("model") != model.name) {
    throw other_model(saved, fmt::format("'{}', not '{}'", saved.text("model"), model.name));
  }
  job.caller.observer.warn(
      {{},
       fmt::format("model '{}' has been edited since '{}' was saved", model.name, saved.source),
       "the run goes on with the equations as they are now",
       Severity::warning});
}

void take_over_options(OptionValues& given, const Snapshot& saved) {
  const std::string& engine = saved.text(label_of(option::engine));
  if (given.has(option::engine) && given.text(option::engine) != engine) {
    throw usage_error(fmt::format("'{}' is from the engine '{}'", saved.source, engine),
                      "leave out " + option_name("engine"), "other-run");
  }
  for (const Option& option : lasting_options) {
    if (const auto found = saved.texts.find(label_of(option));
        found != saved.texts.end() && !given.has(option)) {
      given.add(option, found->second);
    }
  }
}

void take_over_parameters(Job& job, const Snapshot& saved) {
  if (!job.options.has(option::scenario)) {
    job.settings.scenario = saved.text("scenario");
    for (const Parameter& parameter : job.model.parameters) {
      if (saved.lists.contains("set " + parameter.name)) {
        job.settings.values.try_emplace(parameter.name, saved.number("set " + parameter.name));
      }
    }
    job = with_settings(job, job.settings);
  }
  std::vector<std::string> changes;
  for (std::size_t i = 0; i < job.parameters.size(); ++i) {
    const std::string& name = job.model.parameters[i].name;
    if (saved.lists.contains("parameter " + name) &&
        saved.number("parameter " + name) != job.parameters[i]) {
      changes.push_back(fmt::format("{} = {} (was {})", name, job.parameters[i],
                                    saved.number("parameter " + name)));
    }
  }
  if (!changes.empty()) {
    job.caller.note(fmt::format("pspmc: the run goes on with {}\n", list_names(changes)));
  }
}

void require_time_to_go(const Job& job, const Snapshot& saved) {
  auto until = job.options.get(option::until);
  const double time = saved.number("time");
  if (!numerics::has_reached(end_of_run(until, job.model, job.parameters), time)) {
    throw usage_error(fmt::format("'{}' is at time {}, past this run's end at {}", saved.source,
                                  numerics::as_written(time), *until),
                      option_name("until") + " counts from the start of the first run",
                      "other-run");
  }
  if (saved.number("season") != season_of(job)) {
    throw usage_error(fmt::format("'{}' has seasons of {}, and this run has seasons of {}",
                                  saved.source, saved.number("season"), season_of(job)),
                      "keep the length of a season as it was", "other-run");
  }
}

}  // namespace

double season_of(const Job& job) {
  const Expr season = job.model.season.value;
  return season ? job.model.graph->evaluate(season, {job.parameters}) : 0;
}

void label_state(Snapshot& state, const Job& job, const Used& used) {
  state.texts["release"] = release();
  state.texts["model"] = job.model.name;
  state.texts["model text"] = text_fingerprint(job.model);
  state.texts["model outline"] = outline_of(job.model);
  state.texts["scenario"] = job.settings.scenario;
  state.lists["season"] = {season_of(job)};
  for (const Option& option : lasting_options) {
    if (const auto found = used.find(option.key); found != used.end()) {
      state.texts[label_of(option)] = found->second;
    }
  }
  for (const auto& [name, value] : job.settings.values) {
    state.lists["set " + job.model.parameters[find_parameter(job.model, name)].name] = {value};
  }
  for (std::size_t i = 0; i < job.parameters.size(); ++i) {
    state.lists["parameter " + job.model.parameters[i].name] = {job.parameters[i]};
  }
}

Job resumed(Job job, const Snapshot& saved) {
  require_same_text_or_name(job, saved);
  take_over_options(job.options, saved);
  take_over_parameters(job, saved);
  if (saved.text("model outline") != outline_of(job.model)) {
    throw other_model(saved, fmt::format("it has {}, and this one has {}",
                                         saved.text("model outline"), outline_of(job.model)));
  }
  require_time_to_go(job, saved);
  return job;
}

}  // namespace pspm::library
