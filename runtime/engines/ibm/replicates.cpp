#include "runtime/engines/ibm/replicates.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <set>

#include "runtime/numerics/parallel.hpp"

namespace pspm::ibm {
namespace {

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
  Replicates(const Plan& plan, Options options, const State& start, TableSink& results,
             const Observer& observer)
      : plan_(plan),
        options_(std::move(options)),
        count_(*options_.replicates),
        start_(start),
        results_(&results),
        observer_(observer) {}

  State run(TableSink* structure) {
    const double cells = (*options_.until / *options_.every + 2) *
                         static_cast<double>(plan_.model.outputs.size() + 2);
    const std::size_t threads = std::min(*options_.threads, count_);
    const auto batch = std::min(64 * threads, static_cast<std::size_t>(most_cells_held / cells));
    if (structure != nullptr || threads == 1 || batch < 2) {
      Numbered numbered(structure);
      for (std::size_t number = 0; number < count_; ++number) {
        run_one(number, results_, structure != nullptr ? &numbered : nullptr,
                [this](const Diagnostic& warning) { warn(warning); });
      }
      return std::move(end_);
    }
    options_.threads = 1;
    for (std::size_t first = 0; first < count_; first += batch) {
      run_together(first, std::min(batch, count_ - first), threads);
    }
    return std::move(end_);
  }

 private:
  void run_one(std::size_t number, TableSink& results, TableSink* structure,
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
    State start = start_;
    start.replicate += number;
    State end = simulate(plan_, options_, std::move(start), results, structure,
                         {progress, std::move(warn)});
    if (number + 1 == count_) {
      end_ = std::move(end);
    }
  }

  void run_together(std::size_t first, std::size_t count, std::size_t threads) {
    std::vector<Outcome> outcomes(count);
    std::atomic<std::size_t> next = 0;
    numerics::in_parallel(threads, [&](std::size_t /*worker*/) {
      for (std::size_t i = next++; i < count && first + i < first_failure_; i = next++) {
        Outcome& outcome = outcomes[i];
        try {
          run_one(first + i, outcome.table, nullptr,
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

  const Plan& plan_;
  Options options_;
  std::size_t count_;
  const State& start_;
  Numbered results_;
  const Observer& observer_;
  std::set<std::pair<int, std::string>> warned_;
  std::mutex mutex_;
  double done_ = 0;
  std::atomic<std::size_t> first_failure_ = SIZE_MAX;
  State end_;
};

}  // namespace

State simulate_replicates(const Plan& plan, const Options& options, const State& start,
                          TableSink& results, TableSink* structure, const Observer& observer) {
  return Replicates(plan, options, start, results, observer).run(structure);
}

}  // namespace pspm::ibm
