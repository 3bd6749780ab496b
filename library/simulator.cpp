#include <atomic>

#include "library/access.hpp"
#include "library/commands/commands.hpp"
#include "library/commands/stepwise_run.hpp"
#include "library/public_messages.hpp"
#include "library/result_collector.hpp"

namespace pspmc {
namespace {

namespace library = pspm::library;

library::Job job_for(const Model& model, const library::RequestContents& request,
                     const library::Caller& caller) {
  if (request.command != "run" || !request.word.empty() || request.prints) {
    throw pspm::usage_error(
        "a simulator needs a request for 'run', which has no word and does not print", {},
        "flag-conflict");
  }
  library::Command command = library::command_named(library::all_commands(), request.command);
  const library::OptionValues options = options_for(command, request);
  library::require_stepwise_options(options);
  library::Job loaded;
  command.execute = [&](const library::Job& job) { loaded = job; };
  command.follows_offspring = library::never;  // Each start warns for its own parameters.
  library::execute(command, library::all_commands(), Access::source(model).name, options,
                   &Access::source(model).compiled, caller);
  return loaded;
}

}  // namespace

// It holds hidden types, which no caller can reach.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wattributes"
struct Simulator::Parts {
  Parts(Model its_model, Spelling its_spelling)
      : model(std::move(its_model)), spelling(its_spelling), collector(its_spelling) {}

  template <class Work>
  auto call(Listener* listener, const Work& work) {
    return library::with_public_errors(spelling, [&] {
      if (is_busy.exchange(true)) {
        throw pspm::usage_error("the simulator is in the middle of another call",
                                "use it from one thread at a time, and not from its listener",
                                "flag-conflict");
      }
      const std::unique_ptr<Parts, void (*)(Parts*)> release(
          this, [](Parts* parts) { parts->is_busy = false; });
      collector.listener = listener;
      return work();
    });
  }

  Model model;  // the run's jobs point into it
  Spelling spelling;
  library::ResultCollector collector;
  std::optional<library::StepwiseRun> run;
  std::atomic<bool> is_busy = false;
};
#pragma GCC diagnostic pop

Simulator::Simulator(const Model& model, const Request& request, Listener* listener) {
  const library::RequestContents asked = Access::contents(request);
  parts_ = std::make_unique<Parts>(model, asked.spelling);
  parts_->call(listener, [&] {
    parts_->run.emplace(job_for(model, asked, parts_->collector.caller(false)));
  });
}

Simulator::Simulator(Simulator&& other) noexcept = default;
Simulator& Simulator::operator=(Simulator&& other) noexcept = default;
Simulator::~Simulator() = default;

Simulator::Parts& Simulator::parts() const {
  if (!parts_) {
    throw library::public_error(
        pspm::usage_error("this simulator has been moved to another", {}, "flag-conflict"),
        Spelling::command_line);
  }
  return *parts_;
}

void Simulator::set(const std::string& parameter, double value) { set({{parameter, value}}); }

void Simulator::set(const std::map<std::string, double>& values) {
  parts().call(nullptr, [&] { parts_->run->set(values); });
}

void Simulator::reset() {
  parts().call(nullptr, [&] {
    parts_->run->reset();
    parts_->collector.forget_messages();
  });
}

Result Simulator::advance(const std::vector<double>& times, Listener* listener) {
  return parts().call(listener, [&] {
    Result& result = parts_->collector.result;
    result.table = result.structure = {};  // A call that failed may have left rows.
    parts_->run->advance(times);
    return std::exchange(result, {});
  });
}

double Simulator::time() const { return parts().run->time(); }

std::string Simulator::state(Listener* listener) {
  return parts().call(listener, [&] { return parts_->run->state(); });
}

void Simulator::set_state(const std::string& bytes, Listener* listener) {
  parts().call(listener, [&] {
    parts_->collector.forget_messages();
    parts_->run->set_state(bytes);
  });
}

}  // namespace pspmc
