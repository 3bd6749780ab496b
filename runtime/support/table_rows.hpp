// Cuts a table's text into cells, before any of them has a meaning.
#pragma once

#include "runtime/support/data_table.hpp"

namespace pspm {

/// The one that Excel's "sep=" line states, or else the tab, semicolon or comma that the longest
/// run of lines has.
char separator_of(std::string_view text);

/// RFC 4180, with blank rows and comments left out.
std::vector<DataTable::Row> split_rows(const std::shared_ptr<const SourceFile>& file,
                                       char separator);

}  // namespace pspm
