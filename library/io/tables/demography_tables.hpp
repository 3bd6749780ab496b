// The tables of `demography`. Each kind of time has the columns that it can fill.
#pragma once

#include "runtime/analysis/demography/demography.hpp"

namespace pspm::library {

/// `results` gets the rates, the sensitivities or the kernel, of which a result must have only one.
/// It may be shown the same result again as that grows, and writes only the rows that are new.
class DemographyWriter {
 public:
  DemographyWriter(const Model& model, TableSink& results, TableSink* structure = nullptr)
      : model_(model), results_(results), structure_(structure) {}

  void operator()(const demography::DemographyResult& found);

 private:
  const Model& model_;
  TableSink& results_;
  TableSink* structure_;  // null once it is written
  bool has_begun_ = false;
  std::size_t sensitivities_ = 0;
};

}  // namespace pspm::library
