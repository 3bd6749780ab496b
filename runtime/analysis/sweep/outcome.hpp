// One run of a sweep: what a worker is given, and what it hands back.
#pragma once

#include "runtime/model/results.hpp"
#include "runtime/saved/snapshot.hpp"

namespace pspm::sweep {

struct Task {
  std::size_t run = 0;
  std::string start = {};  // an encoded state, or nothing for the model's own start
};

/// A message, in a form that can leave the process.
struct Remark {
  std::string message;
  std::string hint;
  std::string place;  // file:line:column, if it has one
  std::string code;
};

Remark remark_of(const Diagnostic& diagnostic);

struct Outcome {
  std::size_t run = 0;
  ResultTable table = {};
  std::vector<Remark> warnings = {};
  std::vector<Remark> errors = {};  // the table is empty if there is one
  Fault fault = Fault::numerics;
  std::string end = {};  // the next run's start, if it is carried
};

Snapshot snapshot_of(const Outcome& outcome);
Outcome outcome_from(const Snapshot& saved);

}  // namespace pspm::sweep
