#include "library/commands/sweep_execution.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <future>

#include "library/commands/sweep_table.hpp"
#include "library/framework/flags.hpp"
#include "runtime/analysis/sweep/cluster.hpp"
#include "runtime/numerics/parallel.hpp"
#include "runtime/saved/identity.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

constexpr std::size_t most_threads = 1024;

// Thrown in the other runs once one thread has an error to report.
struct Abandoned : std::exception {};

// Of all that the rows depend on. Parameters count by their values, however they were given.
std::string identity_of(const SweepRunner& runner) {
  const Job& job = runner.job;
  const Flags unread =
      table_flags() + Flags{flag::plot,   flag::panels, flag::threads, flag::verify, flag::cpu,
                            flag::params, flag::set,    flag::table,   resume_sweep, local};
  std::string all =
      fmt::format("{}\n{}\n", text_fingerprint(job.model), fmt::join(job.parameters, " "));
  for (const auto& [name, value] : job.settings.values) {
    all += name + '\n';
  }
  for (const auto& [name, values] : job.arguments.given) {
    all += index_of(unread, name) ? "" : fmt::format("{} {}\n", name, fmt::join(values, " "));
  }
  for (const sweep::Dimension& dimension : runner.design.dimensions) {
    all +=
        fmt::format("{} {}\n", fmt::join(dimension.names, " "), fingerprint({}, dimension.values));
  }
  return fingerprint(all);
}

// Empty if the rows go elsewhere than to a file of their own.
std::string journal_path(const Arguments& arguments) {
  if (arguments.has(resume_sweep)) {
    std::string path = arguments.text(resume_sweep);
    for (const std::string_view ending : {".partial", ".journal"}) {
      path.resize(path.size() - (path.ends_with(ending) ? ending.size() : 0));
    }
    return path + ".journal";
  }
  const std::string path = arguments.text(flag::output);
  std::error_code ignored;
  const bool is_file = !path.empty() && path != "-" && !path.starts_with("/dev/") &&
                       !path.starts_with("/proc/") && !std::filesystem::is_other(path, ignored);
  return is_file ? path + ".journal" : "";
}

class Execution {
 public:
  explicit Execution(SweepRunner runner) : runner_(std::move(runner)), job_(runner_.job) {
    const std::string identity = identity_of(runner_);
    // A program that calls us under MPI has its own plans for its ranks.
    if (!job_.arguments.has(local) && job_.caller.results == nullptr) {
      cluster_ = sweep::Cluster::join(identity + release() + cpu_of(job_.arguments));
    }
    if (cluster_ && job_.arguments.has(flag::verify)) {
      throw usage_error("--verify repeats a sweep in one process only", "leave it out under MPI",
                        "flag-conflict");
    }
    share_threads();
    if (const std::string path = journal_path(job_.arguments); !path.empty() && leads()) {
      journal_.emplace(path, identity, runner_.design.runs(), job_.arguments.has(resume_sweep));
    }
    job_.arguments.given.erase(resume_sweep.name);
  }

  void execute(const PlotMaker& picture) {
    if (!leads()) {
      work([this](const auto& finished) { return cluster_->ask(finished); }, [] {});
      cluster_->leave();
      return;
    }
    try {
      write_results(
          job_, [this](const Job& /*job*/, const Sinks& sinks) { return lead(sinks); }, picture);
    } catch (const Error& error) {
      close_journal(all_failed_ || error.fault() == Fault::comparison);
      throw;
    } catch (...) {
      close_journal(false);
      throw;
    }
    close_journal(true);
  }

 private:
  [[nodiscard]] bool leads() const { return !cluster_ || cluster_->leads(); }

  // Threads that the runs leave over go to each run's individuals.
  void share_threads() {
    const auto asked = job_.arguments.whole(flag::threads);
    if (asked && (*asked < 1 || *asked > most_threads)) {
      throw usage_error(fmt::format("--threads cannot be {}", *asked),
                        fmt::format("it must be from 1 to {}", most_threads), "flag-value");
    }
    const std::size_t all = asked.value_or(cluster_ ? 1 : numerics::available_threads());
    threads_ = std::min(all, runner_.design.runs() / runner_.design.chain_length());
    runner_.job.arguments.given[flag::threads.name] = {std::to_string(all / threads_)};
    runner_.job.arguments.given.erase(flag::replicates.name);
  }

  void work(const sweep::Exchange& exchange, const std::function<void()>& progress) {
    const auto check = [&] {
      if (has_failed_) {
        throw Abandoned();
      }
      progress();
    };
    sweep::work_through(
        threads_, exchange, [&](const sweep::Task& task) { return runner_.run(task, check); },
        has_failed_);
  }

  Refinement lead(const Sinks& sinks) {
    if (journal_) {
      journal_->open();
    }
    gather(sinks, journal_ ? &*journal_ : nullptr);
    return [this](const Sinks& finer) {
      runner_.is_refined = true;
      gather({finer.results, nullptr, {finer.observer.progress}}, nullptr);
    };
  }

  void gather(const Sinks& sinks, sweep::Journal* journal) {
    SweepTable table(job_.model, runner_.design, job_.arguments.has(flag::replicates),
                     sinks.results, sinks.observer);
    std::mutex speaking;  // the observer is spoken to by one thread at a time
    sweep::Dispatcher dispatcher(runner_.design, journal, [&](const sweep::Outcome& outcome) {
      const std::scoped_lock lock(speaking);
      table.add(outcome);
    });
    const auto exchange = [&](std::optional<sweep::Outcome> finished) {
      return dispatcher.exchange(std::move(finished));
    };
    const auto progress = [&] {
      job_.caller.stop_if_asked();
      if (const std::unique_lock lock(speaking, std::try_to_lock); lock) {
        sinks.observer.progress(dispatcher.share_done());
      }
    };
    auto server =
        std::async(cluster_ ? std::launch::async : std::launch::deferred, [&] { serve(exchange); });
    try {
      work(exchange, progress);
      while (server.wait_for(std::chrono::milliseconds(20)) == std::future_status::timeout) {
        progress();
      }
    } catch (...) {
      has_failed_ = true;
      throw;
    }
    server.get();
    is_complete_ = true;
    all_failed_ = table.have_all_failed();
    table.finish();
  }

  void serve(const sweep::Exchange& exchange) {
    if (!cluster_) {
      return;
    }
    try {
      cluster_->serve(exchange, has_failed_);
    } catch (...) {
      has_failed_ = true;
      throw;
    }
  }

  void close_journal(bool is_done) {
    if (cluster_ && is_complete_) {
      cluster_->leave();
    }
    if (journal_ && (is_done || journal_->is_empty())) {
      journal_->remove();
    } else if (journal_) {
      job_.caller.note(fmt::format("pspmc: to go on from the finished runs, add --resume {}\n",
                                   journal_->path()));
    }
  }

  SweepRunner runner_;
  Job job_;  // as the user gave it
  std::size_t threads_ = 1;
  std::unique_ptr<sweep::Cluster> cluster_;
  std::optional<sweep::Journal> journal_;
  std::atomic<bool> has_failed_ = false;
  bool is_complete_ = false;
  bool all_failed_ = false;
};

}  // namespace

void execute_sweep(const SweepRunner& runner, const PlotMaker& picture) {
  Execution(runner).execute(picture);
}

}  // namespace pspm::library
