#include "runtime/analysis/simulate/replicates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <set>

#include "runtime/analysis/simulate/simulate.hpp"
#include "runtime/numerics/parallel.hpp"
#include "runtime/support/text.hpp"

namespace pspm {
namespace {

constexpr std::uint64_t most_replicates = 1'000'000;
constexpr std::size_t batch_per_thread = 64;  // so that few threads wait for the last of a batch
constexpr double most_cells_held = 2e6;  // by replicates that wait for their turn to be written

// Puts the column `replicate` after the time.
class Numbered : public TableSink {
 public:
  explicit Numbered(TableSink* sink) : sink_(sink) {}

  void begin(const std::vector<Heading>& headings) override {
    if (++number_ == 1) {
      auto all = headings;
      all.insert(all.begin() + 1, {"replicate"});
      sink_->begin(all);
    }
  }

  void row(std::span<const Cell> cells) override {
    cells_.assign(cells.begin(), cells.end());
    cells_.emplace(cells_.begin() + 1, number_);
    sink_->row(cells_);
  }

 private:
  TableSink* sink_;
  double number_ = 0;
  std::vector<Cell> cells_;
};

struct Outcome {
  ResultTable table;
  std::vector<Diagnostic> warnings;
  std::exception_ptr error;
};

class Replicates {
 public:
  Replicates(const Engine& engine, const Model& model, std::span<const double> parameters,
             const RunOptions& options, const CourseSinks& sinks, const Observer& observer)
      : engine_(engine),
        model_(model),
        parameters_(parameters),
        options_(options),
        count_(options.replicates.value_or(1)),
        sinks_(sinks),
        results_(&sinks.results),
        observer_(observer) {}

  RunOptions run() {
    const auto first = engine_.make(model_, parameters_, options_);
    first->reset({});
    const RunOptions used = first->options();
    const double cells = (used.until.value_or(0) / used.every.value_or(1) + 2) *
                         static_cast<double>(model_.outputs.size() + 3);
    const std::size_t threads = std::min(used.threads.value_or(1), count_);
    const auto batch =
        std::min(batch_per_thread * threads, static_cast<std::size_t>(most_cells_held / cells));
    if (sinks_.structure != nullptr || threads == 1 || batch < 2) {
      Numbered structure(sinks_.structure);
      for (std::size_t number = 0; number < count_; ++number) {
        run_one(*first, number, results_, sinks_.structure != nullptr ? &structure : nullptr,
                [this](const Diagnostic& warning) { warn(warning); });
      }
      return used;
    }
    options_.threads = 1;
    std::vector<std::unique_ptr<Simulator>> simulators(threads);
    std::ranges::generate(simulators, [&] { return engine_.make(model_, parameters_, options_); });
    for (std::size_t number = 0; number < count_; number += batch) {
      run_together(simulators, number, std::min(batch, count_ - number));
    }
    return used;
  }

 private:
  void run_one(Simulator& simulator, std::size_t number, TableSink& results, TableSink* structure,
               std::function<void(const Diagnostic&)> warn) {
    double reported = 0;
    const auto progress = [&](double fraction) {
      if (number > first_failure_) {
        throw std::runtime_error("an earlier replicate has failed");
      }
      if (const std::unique_lock lock(mutex_, std::try_to_lock); lock) {
        done_ += fraction - std::exchange(reported, fraction);
        observer_.progress(done_ / static_cast<double>(count_));
      }
    };
    simulator.observer = {progress, std::move(warn)};
    simulate(simulator, {.replicate = number + 1},
             {results, structure, nullptr, number == 0 ? sinks_.census : nullptr});
  }

  void run_together(std::span<const std::unique_ptr<Simulator>> simulators, std::size_t first,
                    std::size_t count) {
    std::vector<Outcome> outcomes(count);
    std::atomic<std::size_t> next = 0;
    numerics::in_parallel(simulators.size(), [&](std::size_t worker) {
      for (std::size_t i = next++; i < count && first + i < first_failure_; i = next++) {
        Outcome& outcome = outcomes[i];
        try {
          run_one(*simulators[worker], first + i, outcome.table, nullptr,
                  [&](const Diagnostic& warning) { outcome.warnings.push_back(warning); });
        } catch (...) {
          const std::scoped_lock lock(mutex_);
          outcome.error = std::current_exception();
          first_failure_ = std::min(first_failure_.load(), first + i);
        }
      }
    });
    for (const auto& [table, warnings, error] : outcomes) {
      std::ranges::for_each(warnings, [this](const Diagnostic& warning) { warn(warning); });
      if (!table.headings.empty()) {
        results_.begin(table.headings);
      }
      std::ranges::for_each(table.rows, [this](const auto& cells) { results_.row(cells); });
      if (error) {
        std::rethrow_exception(error);
      }
    }
  }

  void warn(const Diagnostic& warning) {
    if (warned_.emplace(warning.where.line, warning.hint).second) {
      observer_.warn(warning);
    }
  }

  const Engine& engine_;
  const Model& model_;
  std::span<const double> parameters_;
  RunOptions options_;
  std::size_t count_;
  const CourseSinks& sinks_;
  Numbered results_;
  const Observer& observer_;
  std::set<std::pair<int, std::string>> warned_;
  std::mutex mutex_;
  double done_ = 0;
  std::atomic<std::size_t> first_failure_ = SIZE_MAX;
};

}  // namespace

RunOptions simulate_replicates(const Engine& engine, const Model& model,
                               std::span<const double> parameters, const RunOptions& options,
                               const CourseSinks& sinks, const Observer& observer) {
  if (const auto count = options.replicates.value_or(1); count < 1 || count > most_replicates) {
    throw usage_error(fmt::format("{} cannot be {}", option_name("replicates"), count),
                      fmt::format("it must be from 1 to {}", most_replicates), "flag-value");
  }
  if (const auto clash = index_of(model.outputs, "replicate")) {
    throw Error(Fault::model, model.outputs[*clash].where,
                option_name("replicates") + " needs the name 'replicate' for its own column",
                "rename this", "reserved-name");
  }
  return Replicates(engine, model, parameters, options, sinks, observer).run();
}

}  // namespace pspm
