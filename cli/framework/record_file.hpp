// The file of --record: all that it takes to repeat a result, as JSON.
#pragma once

#include "cli/framework/deliver.hpp"
#include "cli/output/output_file.hpp"

namespace pspm::cli {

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

}  // namespace pspm::cli
