// The C interface's simulator. Each call is a job, so it has a job's status, tables and waits.
#include <mutex>

#include "library/c_job.hpp"
#include "library/public_messages.hpp"

using pspm::library::or_empty;
using pspm::library::succeeds;
using pspmc::Result;
using pspmc::Simulator;

struct pspmc_simulator {
  // A simulator shares this with its jobs.
  struct Shared {
    explicit Shared(const pspmc_job& run) : source(run.source), request(run.request) {}

    pspmc_model source;
    pspmc::Request request;
    std::optional<Simulator> simulator;
    std::atomic<double> time = 0;
    std::mutex mutex;
  };

  std::shared_ptr<Shared> shared;
};

namespace {

using Call = std::function<void(Simulator&, pspmc::Listener*, Result&)>;

pspmc::Error misuse(const char* message, const char* hint) {
  return pspm::library::public_error(pspm::usage_error(message, hint, "flag-conflict"),
                                     pspmc::Spelling::command_line);
}

Result make_call(pspmc_simulator::Shared& shared, const Call& call, pspmc_job& job) {
  // A job that waited for its turn could not be stopped.
  const std::unique_lock lock(shared.mutex, std::try_to_lock);
  if (!lock) {
    throw misuse("the simulator is in the middle of another call", "let that one end first");
  }
  if (job.has_options) {
    throw misuse("a simulator's job takes no options",
                 "give them to the job that makes the simulator, or use pspmc_simulator_set");
  }
  if (!shared.source.model) {
    throw misuse("a simulator needs a model", "make it from a job for 'run' that has one");
  }
  if (!shared.simulator) {
    shared.simulator.emplace(*shared.source.model, shared.request, &job);
  }
  Result result;
  call(*shared.simulator, &job, result);
  shared.time = shared.simulator->time();
  return result;
}

// `prepare` copies the arguments, which may run out of memory.
template <class Prepare>
pspmc_job* job_for(pspmc_simulator* simulator, const Prepare& prepare) noexcept {
  pspmc_job* made = nullptr;
  succeeds([&] {
    auto job = std::make_unique<pspmc_job>(&simulator->shared->source, pspmc::Request(""));
    job->task = [shared = simulator->shared, call = Call(prepare())](pspmc_job& running) {
      return make_call(*shared, call, running);
    };
    made = job.release();
  });
  return made;
}

}  // namespace

pspmc_simulator* pspmc_simulator_new(const pspmc_job* run) {
  pspmc_simulator* made = nullptr;
  succeeds([&] { made = new pspmc_simulator{std::make_shared<pspmc_simulator::Shared>(*run)}; });
  return made;
}

void pspmc_simulator_free(pspmc_simulator* simulator) { delete simulator; }

pspmc_job* pspmc_simulator_set(pspmc_simulator* simulator, const char* const* parameters,
                               const double* values, size_t count) {
  return job_for(simulator, [&] {
    std::map<std::string, double> named;
    for (size_t i = 0; i < count; ++i) {
      named[or_empty(parameters[i])] = values[i];
    }
    return [named](Simulator& run, pspmc::Listener*, Result&) { run.set(named); };
  });
}

pspmc_job* pspmc_simulator_reset(pspmc_simulator* simulator) {
  return job_for(simulator,
                 [] { return [](Simulator& run, pspmc::Listener*, Result&) { run.reset(); }; });
}

pspmc_job* pspmc_simulator_advance(pspmc_simulator* simulator, const double* times, size_t count) {
  return job_for(simulator, [&] {
    return [list = std::vector(times, times + (times != nullptr ? count : 0))](
               Simulator& run, pspmc::Listener* listener, Result& result) {
      result = run.advance(list, listener);
    };
  });
}

pspmc_job* pspmc_simulator_state(pspmc_simulator* simulator) {
  return job_for(simulator, [] {
    return [](Simulator& run, pspmc::Listener* listener, Result& result) {
      result.text = run.state(listener);
    };
  });
}

pspmc_job* pspmc_simulator_set_state(pspmc_simulator* simulator, const void* bytes, size_t size) {
  return job_for(simulator, [&] {
    const auto* first = static_cast<const char*>(bytes);
    return
        [state = std::string(first, first + (bytes != nullptr ? size : 0))](
            Simulator& run, pspmc::Listener* listener, Result&) { run.set_state(state, listener); };
  });
}

double pspmc_simulator_time(const pspmc_simulator* simulator) { return simulator->shared->time; }
