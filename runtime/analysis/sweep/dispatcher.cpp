#include "runtime/analysis/sweep/dispatcher.hpp"

#include "runtime/numerics/parallel.hpp"

namespace pspm::sweep {

Dispatcher::Dispatcher(const Design& design, Journal* journal, Receiver receive)
    : runs_(design.runs()),
      chain_length_(design.chain_length()),
      journal_(journal),
      receive_(std::move(receive)) {}

std::optional<Task> Dispatcher::exchange(std::optional<Outcome> finished) {
  const std::scoped_lock lock(mutex_);
  std::optional<Task> next;
  if (finished) {
    if (journal_ != nullptr) {
      journal_->add(*finished);
    }
    const std::size_t run = finished->run;
    if ((run + 1) % chain_length_ != 0) {
      next = Task{run + 1, std::exchange(finished->end, {})};
    }
    waiting_.emplace(run, std::move(*finished));
  }
  pass_on();
  share_done_ = static_cast<double>(passed_ + waiting_.size()) / static_cast<double>(runs_);
  return next ? next : start_chain();
}

std::optional<Task> Dispatcher::start_chain() {
  while (next_chain_ < runs_) {
    const std::size_t first = std::exchange(next_chain_, next_chain_ + chain_length_);
    for (std::size_t run = first; run < next_chain_; ++run) {
      if (!was_done(run)) {
        return Task{run, run > first ? journal_->end_of(run - 1) : ""};
      }
    }
  }
  return std::nullopt;
}

void Dispatcher::pass_on() {
  while (passed_ < runs_ && (was_done(passed_) || waiting_.contains(passed_))) {
    const std::size_t run = passed_;
    // If it cannot be received, no later one must be.
    passed_ = SIZE_MAX;
    const Outcome outcome =
        was_done(run) ? journal_->earlier(run) : std::move(waiting_.extract(run).mapped());
    receive_(outcome);
    passed_ = run + 1;
  }
}

void work_through(std::size_t threads, const Exchange& exchange,
                  const std::function<Outcome(const Task&)>& work, std::atomic<bool>& has_failed) {
  std::exception_ptr first_error;
  numerics::in_parallel(threads, [&](std::size_t /*worker*/) {
    try {
      for (auto task = exchange({}); task && !has_failed;) {
        task = exchange(work(*task));
      }
    } catch (...) {
      if (!has_failed.exchange(true)) {
        first_error = std::current_exception();
      }
    }
  });
  if (first_error) {
    std::rethrow_exception(first_error);
  }
}

}  // namespace pspm::sweep
