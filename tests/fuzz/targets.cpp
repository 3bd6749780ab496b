#include "fuzz/targets.hpp"

#include <cmath>
#include <cstdint>

#include "compiler/compile.hpp"
#include "runtime/support/table_times.hpp"
#include "runtime/support/text_file.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::test {
namespace {

void require(bool holds, const char* claim) {
  if (!holds) {
    throw std::logic_error(std::string("it is not so that ") + claim);
  }
}

template <class Work>
bool accepts(const Work& work) {
  try {
    work();
    return true;
  } catch (const Error& error) {
    require(!error.diagnostics().empty() && is_utf8(error.what()), "an error is readable");
    for (const Diagnostic& each : error.diagnostics()) {
      require(!each.code.empty() && each.where.file, "an error has a code and a file");
    }
    return false;
  }
}

void read_cells(const DataTable& table) {
  constexpr int most_refusals = 5;  // each takes as long as hundreds of cells
  int refusals = 0;
  for (int column = 0; column < table.columns(); ++column) {
    const std::string& heading = table.header()[column].name;
    require(heading.empty() || table.find(heading).has_value(), "a heading finds a column");
    for (int row = 0; row < table.rows() && refusals < most_refusals; ++row) {
      const bool read = accepts([&] {
        require(!std::isnan(table.number(row, column)) && table.is_number(row, column) &&
                    !table.is_missing(row, column),
                "what is read is a number");
      });
      refusals += read ? 0 : 1;
    }
  }
}

}  // namespace

bool fuzz_model(const std::string& bytes) {
  return accepts([&] {
    const Model model = compile_text(bytes, {}, PSPM_SOURCE_DIR "/tests/errors/fuzz.pspm");
    resolve_parameters(model, {});
    for (const Scenario& scenario : model.scenarios) {
      resolve_parameters(model, {scenario.name});
    }
    for (const Diagnostic& warning : model.warnings) {
      require(is_utf8(render(warning)), "a warning is readable");
    }
  });
}

bool fuzz_table(const std::string& bytes) {
  accepts([&] { read_cells(DataTable(decode_text("fuzz.csv", bytes), {"name", "value"})); });
  return accepts([&] {
    const DataTable table(decode_text("fuzz.csv", bytes));
    read_cells(table);
    const TableTimes times = read_times(table);
    require(std::ssize(times.values) == table.rows(), "each row has a time");
    require(!times.from_dates || times.values[0] == 0, "dates count from the first");
  });
}

}  // namespace pspm::test

#ifdef FUZZ_TARGET
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  pspm::test::FUZZ_TARGET(std::string(data, data + size));
  return 0;
}
#endif
