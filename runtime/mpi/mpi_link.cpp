// The module pspmc-mpi.so. It is loaded only by a sweep that a launcher has started.
#include <mpi.h>

#include <algorithm>

#include "runtime/analysis/sweep/link.hpp"

namespace {

// MPI counts in `int`, so a message goes in parts that fit. A short part is the last.
constexpr std::size_t part_size = 1U << 28U;

class MpiLink : public pspm::sweep::Link {
 public:
  MpiLink() {
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }

  void send(int to, std::string_view bytes) override {
    for (std::size_t count = part_size; count == part_size; bytes.remove_prefix(count)) {
      count = std::min(part_size, bytes.size());
      MPI_Send(bytes.data(), static_cast<int>(count), MPI_BYTE, to, 0, MPI_COMM_WORLD);
    }
  }

  int receive(std::string& bytes) override {
    int has_come = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &has_come, &status);
    if (has_come == 0) {
      return -1;
    }
    const int sender = status.MPI_SOURCE;
    bytes.clear();
    for (int count = part_size; count == part_size;) {
      MPI_Probe(sender, 0, MPI_COMM_WORLD, &status);
      MPI_Get_count(&status, MPI_BYTE, &count);
      bytes.resize(bytes.size() + count);
      MPI_Recv(&bytes[bytes.size() - count], count, MPI_BYTE, sender, 0, MPI_COMM_WORLD, &status);
    }
    return sender;
  }

  void leave() override { MPI_Finalize(); }

 private:
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace

extern "C" [[gnu::visibility("default")]] pspm::sweep::Link* pspm_join_1() {
  int level = 0;
  const bool is_ready =
      MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &level) == MPI_SUCCESS;
  return is_ready && level >= MPI_THREAD_SERIALIZED ? new MpiLink : nullptr;
}
