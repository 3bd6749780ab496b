// One sweep across the processes that mpirun or Slurm has started. Rank 0 hands out the runs, and
// all ranks do them.
#pragma once

#include "runtime/analysis/sweep/dispatcher.hpp"
#include "runtime/analysis/sweep/link.hpp"

namespace pspm::sweep {

class Cluster {
 public:
  /// Returns null unless a launcher has started several processes. All must have one `identity`.
  static std::unique_ptr<Cluster> join(std::string identity);

  Cluster(std::unique_ptr<Link> link, std::string identity)
      : link_(std::move(link)), identity_(std::move(identity)) {}

  [[nodiscard]] bool leads() const { return link_->rank() == 0; }

  /// Rank 0 answers the others until they have all gone, or until `has_failed`.
  void serve(const Exchange& exchange, const std::atomic<bool>& has_failed);

  /// The others use this as their Exchange with rank 0.
  std::optional<Task> ask(const std::optional<Outcome>& finished);

  void leave();

 private:
  std::unique_ptr<Link> link_;
  std::string identity_;
  std::mutex mutex_;
};

}  // namespace pspm::sweep
