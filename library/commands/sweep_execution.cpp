#include "library/commands/sweep_execution.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <future>

#include "library/commands/sweep_table.hpp"
#include "runtime/analysis/sweep/cluster.hpp"
#include "runtime/numerics/parallel.hpp"
#include "runtime/saved/identity.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

// The other runs throw this once one thread has an error to report.
struct Abandoned : std::exception {};

// A fingerprint of all that the rows depend on. Parameters count by their values, however they were
// given.
std::string identity_of(const SweepRunner& runner) {
  const Job& job = runner.job;
  const OptionList unread =
      table_options() + OptionList{option::plot,   option::panels, option::threads,
                                   option::verify, option::cpu,    option::params,
                                   option::set,    option::table,  option::resume_sweep,
                                   option::local};
  std::string all =
      fmt::format("{}\n{}\n", text_fingerprint(job.model), fmt::join(job.parameters, " "));
  for (const auto& [name, value] : job.settings.values) {
    all += name + '\n';
  }
  for (const Option& option : job.options.given()) {
    if (find_option(unread, option.key) == nullptr) {
      all += fmt::format("{} {}\n", stored_name(option), fmt::join(job.options.texts(option), " "));
    }
  }
  for (const sweep::Dimension& dimension : runner.design.dimensions) {
    all +=
        fmt::format("{} {}\n", fmt::join(dimension.names, " "), fingerprint({}, dimension.values));
  }
  return fingerprint(all);
}

// The path is empty if the rows go elsewhere than to a file of their own.
std::string journal_path(const OptionValues& given) {
  if (given.has(option::resume_sweep)) {
    std::string path = given.text(option::resume_sweep);
    for (const std::string_view ending : {".partial", ".journal"}) {
      path.resize(path.size() - (path.ends_with(ending) ? ending.size() : 0));
    }
    return path + ".journal";
  }
  const std::string path = given.text(option::output);
  std::error_code ignored;
  const bool is_file = !path.empty() && path != "-" && !path.starts_with("/dev/") &&
                       !path.starts_with("/proc/") && !std::filesystem::is_other(path, ignored);
  return is_file ? path + ".journal" : "";
}

class SweepExecution {
 public:
  explicit SweepExecution(SweepRunner runner) : runner_(std::move(runner)), job_(runner_.job) {
    const std::string identity = identity_of(runner_);
    // A program that calls us under MPI has its own plans for its ranks.
    if (!job_.options.has(option::local) && job_.caller.results == nullptr) {
      cluster_ = sweep::Cluster::join(identity + release() + cpu_of(job_.options));
    }
    if (cluster_ && job_.options.has(option::verify)) {
      throw usage_error(option_name("verify") + " repeats a sweep in one process only",
                        "leave it out under MPI", "flag-conflict");
    }
    share_threads();
    if (const std::string path = journal_path(job_.options); !path.empty() && leads()) {
      journal_.emplace(path, identity, runner_.design.runs(),
                       job_.options.has(option::resume_sweep));
    }
    job_.options.remove(option::resume_sweep);
  }

  void execute(const PlotMaker& plot) {
    if (!leads()) {
      work([this](const auto& finished) { return cluster_->ask(finished); }, [] {});
      cluster_->leave();
      return;
    }
    try {
      write_results(
          job_, [this](const Job& /*job*/, const Sinks& sinks) { return lead(sinks); }, plot);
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
    const auto asked = job_.options.get(option::threads);
    const std::size_t all = asked.value_or(cluster_ ? 1 : numerics::available_threads());
    threads_ = std::min(all, runner_.design.runs() / runner_.design.chain_length());
    OptionValues& of_runs = runner_.job.options;
    const std::size_t each = all / threads_;
    const double share = std::min(static_cast<double>(each), option::threads.bounds.high);
    of_runs.remove(option::threads);
    of_runs.add(option::threads, GivenNumbers{{}, {share}});
    of_runs.remove(option::replicates);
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
    SweepTable table(job_.model, runner_.design, job_.options.has(option::replicates),
                     sinks.results, sinks.observer);
    std::mutex observer_mutex;  // One thread at a time calls the observer.
    sweep::Dispatcher dispatcher(runner_.design, journal, [&](const sweep::Outcome& outcome) {
      const std::scoped_lock lock(observer_mutex);
      table.add(outcome);
    });
    const auto exchange = [&](std::optional<sweep::Outcome> finished) {
      return dispatcher.exchange(std::move(finished));
    };
    const auto progress = [&] {
      job_.caller.stop_if_asked();
      if (const std::unique_lock lock(observer_mutex, std::try_to_lock); lock) {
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
      job_.caller.note(fmt::format("pspmc: to go on from the finished runs, add {}\n",
                                   option_name("resume", journal_->path())));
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

void execute_sweep(const SweepRunner& runner, const PlotMaker& plot) {
  SweepExecution(runner).execute(plot);
}

}  // namespace pspm::library
