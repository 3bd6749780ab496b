// Hands out the runs of a sweep as workers come free, and passes on their outcomes in order.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "runtime/analysis/sweep/design.hpp"
#include "runtime/analysis/sweep/journal.hpp"

namespace pspm::sweep {

/// Takes a worker's last outcome, if it has one, and gives its next task, if there is one.
using Exchange = std::function<std::optional<Task>(std::optional<Outcome>)>;

class Dispatcher {
 public:
  using Receiver = std::function<void(const Outcome&)>;

  /// `journal` may be null. The runs that it had are not done again.
  Dispatcher(const Design& design, Journal* journal, Receiver receive);

  /// This is an Exchange. Several threads may call it, and it never waits for another run.
  std::optional<Task> exchange(std::optional<Outcome> finished);

  [[nodiscard]] double share_done() const { return share_done_; }

 private:
  [[nodiscard]] bool was_done(std::size_t run) const {
    return journal_ != nullptr && journal_->had(run);
  }
  std::optional<Task> start_chain();
  void pass_on();

  std::size_t runs_;
  std::size_t chain_length_;
  Journal* journal_;
  Receiver receive_;
  std::mutex mutex_;
  std::size_t next_chain_ = 0;  // its first run
  std::size_t passed_ = 0;
  std::map<std::size_t, Outcome> waiting_;
  std::atomic<double> share_done_ = 0;
};

/// Does tasks on this many threads until there are none. If `work` or `exchange` throws,
/// `has_failed` is set for the others to see, and the first such error is thrown.
void work_through(std::size_t threads, const Exchange& exchange,
                  const std::function<Outcome(const Task&)>& work, std::atomic<bool>& has_failed);

}  // namespace pspm::sweep
