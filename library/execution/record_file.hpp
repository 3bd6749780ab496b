// The file of the option `record`: all that it takes to repeat a result, as JSON.
#pragma once

#include "library/execution/write_results.hpp"
#include "library/io/output_file.hpp"

namespace pspm::library {

class RecordFile {
 public:
  /// Reads the job's files now, before a long run gives them time to change.
  explicit RecordFile(const Job& job);

  void commit(const Used& used);

 private:
  const Job& job_;
  OutputFile file_;
  std::string files_;
};

}  // namespace pspm::library
