#include "runtime/numerics/parallel.hpp"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>

#include <exception>
#include <thread>
#include <vector>

namespace pspm::numerics {

std::size_t available_threads() { return tbb::info::default_concurrency(); }

void in_parallel(std::size_t workers, const std::function<void(std::size_t)>& work) {
  std::vector<std::exception_ptr> errors(workers);
  const auto guarded = [&](std::size_t worker) {
    try {
      work(worker);
    } catch (...) {
      errors[worker] = std::current_exception();
    }
  };
#ifdef __SANITIZE_THREAD__
  // The sanitizer cannot see how Debian's oneTBB hands work over, and would report that.
  std::vector<std::jthread> threads;
  for (std::size_t worker = 0; worker < workers; ++worker) {
    threads.emplace_back(guarded, worker);
  }
  threads.clear();
#else
  tbb::parallel_for(std::size_t{0}, workers, guarded);
#endif
  for (const std::exception_ptr& error : errors) {
    if (error) {
      std::rethrow_exception(error);
    }
  }
}

}  // namespace pspm::numerics
