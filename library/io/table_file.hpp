// A table as CSV or JSON, written row by row.
#pragma once

#include "library/io/output_file.hpp"
#include "runtime/model/results.hpp"

namespace pspm::library {

class TableFile : public TableSink {
 public:
  enum class Format { csv, json };

  TableFile(std::string path, Format format, OutputFile::Note note = {})
      : file_(std::move(path), std::move(note)), format_(format) {}

  void begin(const std::vector<Heading>& headings) override;
  void row(std::span<const Cell> cells) override;
  void commit();

 private:
  OutputFile file_;
  Format format_;
  std::vector<std::string> keys_;
  bool has_rows_ = false;
  std::string line_;
};

/// The shortest digits that read back exactly.
std::string number_text(double value);

/// The text is quoted where need be, and is never a formula to a spreadsheet.
std::string csv_text(std::string text);
std::string csv_cell(const Cell& cell);
std::string json_text(std::string_view text);

}  // namespace pspm::library
