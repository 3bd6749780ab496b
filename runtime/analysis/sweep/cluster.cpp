#include "runtime/analysis/sweep/cluster.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <thread>

#include "runtime/support/spelling.hpp"

namespace pspm::sweep {
namespace {

constexpr std::string_view kind = "message";

// The pause between looks for a message doubles between these. They are tuned: a short pause
// answers sooner, and a long one leaves the core to the runs.
constexpr std::chrono::microseconds shortest_pause{20};
constexpr std::chrono::microseconds longest_pause{2000};

std::string alone_hint() {
  return fmt::format("or add {}, for each process to do a sweep of its own", option_name("local"));
}

int processes_launched() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* value = std::getenv(name)) {
      return std::atoi(value);
    }
  }
  return 1;
}

Join load_module() {
  std::error_code ignored;
  const auto folder = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  std::string reason = "this pspmc was built without it";
  for (const auto& path : {folder / "pspmc-mpi.so", folder / "../lib/pspmc/pspmc-mpi.so"}) {
    if (!std::filesystem::exists(path, ignored)) {
      continue;
    }
    // Open MPI's own plugins look for its symbols globally.
    void* module = dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL);
    if (void* join = module != nullptr ? dlsym(module, join_symbol) : nullptr) {
      return reinterpret_cast<Join>(join);
    }
    reason = dlerror();
  }
  throw usage_error("a sweep across processes needs MPI, but " + reason,
                    fmt::format("install libopenmpi-dev and build pspmc again, {}", alone_hint()),
                    "needs-mpi");
}

// MPI's own waits spin, and would take a core from the runs.
int wait_for(Link& link, Snapshot& message, const std::atomic<bool>& gives_up) {
  std::string bytes;
  for (auto pause = shortest_pause; !gives_up; pause = std::min(2 * pause, longest_pause)) {
    if (const int sender = link.receive(bytes); sender >= 0) {
      std::string_view unread = bytes;
      message = decode(unread, kind, fmt::format("a message from rank {}", sender));
      return sender;
    }
    std::this_thread::sleep_for(pause);
  }
  return -1;
}

}  // namespace

std::unique_ptr<Cluster> Cluster::join(std::string identity) {
  const int launched = processes_launched();
  if (launched <= 1) {
    return nullptr;
  }
  std::unique_ptr<Link> link(load_module()());
  if (!link || link->size() != launched) {
    throw usage_error(
        fmt::format("{} processes were started, but MPI does not join them", launched),
        fmt::format("use the mpirun that pspmc was built with, or srun --mpi=pmix, {}",
                    alone_hint()),
        "needs-mpi");
  }
  return std::make_unique<Cluster>(std::move(link), std::move(identity));
}

void Cluster::serve(const Exchange& exchange, const std::atomic<bool>& has_failed) {
  Snapshot asked;
  for (int others = link_->size() - 1; others > 0;) {
    const int rank = wait_for(*link_, asked, has_failed);
    if (rank < 0) {
      return;
    }
    if (!asked.texts.contains("sweep")) {
      --others;
      continue;
    }
    if (asked.text("sweep") != identity_) {
      throw usage_error(
          fmt::format("rank {} has another model, command, release or kind of processor", rank),
          fmt::format("give all the same files, and a {} that all have, {}", option_name("cpu"),
                      alone_hint()),
          "needs-mpi");
    }
    Snapshot answer;
    if (auto task = exchange(asked.lists.contains("run") ? std::optional(outcome_from(asked))
                                                         : std::nullopt)) {
      answer.lists["run"] = {static_cast<double>(task->run)};
      answer.texts["start"] = std::move(task->start);
    }
    link_->send(rank, encode(answer, kind));
  }
}

std::optional<Task> Cluster::ask(const std::optional<Outcome>& finished) {
  Snapshot message = finished ? snapshot_of(*finished) : Snapshot{};
  message.texts["sweep"] = identity_;
  const std::scoped_lock lock(mutex_);
  link_->send(0, encode(message, kind));
  wait_for(*link_, message, false);
  if (!message.lists.contains("run")) {
    return std::nullopt;
  }
  return Task{message.count("run"), message.text("start")};
}

void Cluster::leave() {
  if (!leads()) {
    link_->send(0, encode({}, kind));
  }
  link_->leave();
}

}  // namespace pspm::sweep
