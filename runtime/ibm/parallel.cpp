#include "runtime/ibm/parallel.hpp"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>

#include <exception>
#include <vector>

namespace pspm::ibm {

std::size_t available_threads() { return tbb::info::default_concurrency(); }

void in_parallel(std::size_t workers, const std::function<void(std::size_t)>& work) {
  std::vector<std::exception_ptr> errors(workers);
  tbb::parallel_for(std::size_t{0}, workers, [&](std::size_t worker) {
    try {
      work(worker);
    } catch (...) {
      errors[worker] = std::current_exception();
    }
  });
  for (const std::exception_ptr& error : errors) {
    if (error) {
      std::rethrow_exception(error);
    }
  }
}

}  // namespace pspm::ibm
