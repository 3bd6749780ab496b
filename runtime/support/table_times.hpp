// The times of a measured series: numbers, or dates that count as days from the first.
#pragma once

#include "runtime/support/data_table.hpp"

namespace pspm {

struct TableTimes {
  std::vector<double> values;
  bool from_dates = false;
};

/// From the first column. Throws an error that names the cell if one is unclear.
TableTimes read_times(const DataTable& table);

}  // namespace pspm
