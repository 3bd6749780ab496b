// Reads every #include in the source, and holds it against the table of layers. All folders share
// one include root, so the build itself would accept any of them.
#include <algorithm>
#include <catch2/catch.hpp>
#include <filesystem>
#include <fstream>
#include <set>

#include "runtime/support/text.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::test {
namespace {

namespace fs = std::filesystem;

// A file may include its own folder and what its row lists. An entry there is a folder alone
// ("a/b"), a folder with those under it ("a/b/**"), one header, or a library ("<llvm"). A row
// whose folder ends in "/*" serves each folder there that has no row of its own.
struct Layer {
  std::string folder;
  std::string may_use;
};

const std::vector<Layer>& layers() {
  static const std::string numerics = "runtime/support runtime/numerics/** ";
  static const std::string model = numerics + "runtime/model/** ";
  static const std::string saved = model + "runtime/saved ";
  static const std::string engines = saved + "runtime/engines/** ";
  static const std::string runtime = engines + "runtime/analysis/** ";
  static const std::string ir = "runtime/support runtime/model compiler/ir ";
  static const std::string front_end = "compiler/built_in compiler/syntax compiler/semantics ";
  static const std::string public_headers = "library/include/pspmc ";
  static const std::vector<Layer> table{
      {"runtime/support", ""},
      {"runtime/numerics", "runtime/support"},
      {"runtime/numerics/*", numerics},
      {"runtime/model", numerics},
      {"runtime/model/transform", model},
      {"runtime/saved", model},
      {"runtime/engines/common", saved + "runtime/engines/engine.hpp"},
      {"runtime/engines/*", saved + "runtime/engines/engine.hpp runtime/engines/common"},
      {"runtime/engines", engines},
      {"runtime/analysis", runtime},
      {"runtime/analysis/*", runtime},
      {"runtime/mpi", "runtime/analysis/sweep <mpi.h"},
      {"compiler/built_in", "runtime/support"},
      {"compiler/syntax", "runtime/support <antlr4 <Pspm"},
      {"compiler/ir", ir},
      {"compiler/semantics", ir + front_end},
      {"compiler/machine", ir + "<llvm"},
      {"compiler/codegen", ir + "compiler/machine <llvm"},
      {"compiler", ir + front_end + "compiler/codegen"},
      {"library/include/pspmc", ""},
      {"library/options", "runtime/support"},
      {"library/io", model},
      {"library/io/tables", runtime + "library/io"},
      {"library/io/plot", runtime + "library/io library/io/tables"},
      {"library/io/report", model + front_end + "library/io"},
      {"library/execution", saved + "runtime/engines compiler library/options library/io/**"},
      {"library/commands", runtime + front_end + "library/options library/io/** library/execution"},
      {"library", model + public_headers +
                      "compiler compiler/built_in library/options library/io library/execution "
                      "library/commands"},
      {"cli", public_headers + "runtime/support library/io/signals.hpp library/io/output_file.hpp "
                               "library/io/file_stamp.hpp <CLI/"},
      {"bindings/r/src", public_headers},
  };
  return table;
}

// Only the rows that list one of these libraries may include its headers.
const std::set<std::string> confined_libraries{"<llvm", "<antlr4", "<Pspm", "<CLI/", "<mpi.h"};

std::string folder_of(const std::string& path) { return fs::path(path).parent_path(); }

const Layer* layer_of(const std::string& folder) {
  for (const std::string& name : {folder, folder_of(folder) + "/*"}) {
    if (const auto row = std::ranges::find(layers(), name, &Layer::folder); row != layers().end()) {
      return &*row;
    }
  }
  return nullptr;
}

// Gives a path from the source's root, a confined library, or nothing for any other library.
std::string resolved(const std::string& file, const std::string& header) {
  for (const std::string& library : confined_libraries) {
    if (header.starts_with(library.substr(1))) {
      return library;
    }
  }
  const fs::path root = PSPM_SOURCE_DIR;
  for (const fs::path base : {folder_of(file), std::string(), std::string("library/include")}) {
    if (fs::is_regular_file(root / base / header)) {
      return (base / header).lexically_normal();
    }
  }
  return {};
}

bool may_include(const std::string& file, const std::string& header) {
  const std::string target = resolved(file, header);
  const Layer* layer = layer_of(folder_of(file));
  if (target.empty() || folder_of(target) == folder_of(file)) {
    return true;
  }
  return layer != nullptr &&
         std::ranges::any_of(split(layer->may_use, ' '), [&](const std::string& entry) {
           return entry.ends_with("/**")
                      ? target.starts_with(entry.substr(0, entry.size() - 2))
                      : !entry.empty() && (entry == target || entry == folder_of(target));
         });
}

std::vector<std::string> source_files() {
  const std::set<fs::path> extensions{".cpp", ".hpp", ".c", ".h"};
  const fs::path root = PSPM_SOURCE_DIR;
  std::vector<std::string> files;
  for (const char* top : {"runtime", "compiler", "library", "cli", "bindings"}) {
    for (const auto& entry : fs::recursive_directory_iterator(root / top)) {
      if (extensions.contains(entry.path().extension())) {
        files.push_back(entry.path().lexically_relative(root));
      }
    }
  }
  return files;
}

std::vector<std::string> includes_of(const std::string& file) {
  std::ifstream lines(fs::path(PSPM_SOURCE_DIR) / file);
  std::vector<std::string> headers;
  for (std::string line; std::getline(lines, line);) {
    std::erase(line, ' ');
    if (line.starts_with("#include")) {
      const std::size_t first = line.find_first_of("\"<") + 1;
      headers.push_back(line.substr(first, line.find_first_of("\">", first) - first));
    }
  }
  return headers;
}

TEST_CASE("each layer includes only what the table allows") {
  std::vector<std::string> violations;
  int includes = 0;
  for (const std::string& file : source_files()) {
    for (const std::string& header : includes_of(file)) {
      ++includes;
      if (!may_include(file, header)) {
        violations.push_back(file + " includes " + header);
      }
    }
  }
  CHECK(violations == std::vector<std::string>{});
  CHECK(includes > 1000);
}

TEST_CASE("the table of layers forbids what it should") {
  const auto [file, header] = GENERATE(table<std::string, std::string>({
      {"runtime/numerics/ode/x.cpp", "runtime/model/model.hpp"},
      {"runtime/engines/ibm/x.cpp", "runtime/engines/ebt/ebt.hpp"},
      {"runtime/engines/ibm/x.cpp", "../ebt/ebt.hpp"},
      {"runtime/engines/common/x.cpp", "runtime/engines/ebt/ebt.hpp"},
      {"runtime/analysis/sweep/x.cpp", "compiler/compile.hpp"},
      {"compiler/ir/x.cpp", "llvm/IR/Module.h"},
      {"compiler/semantics/x.cpp", "PspmParser.h"},
      {"library/x.cpp", "CLI/CLI.hpp"},
      {"library/execution/x.cpp", "library/commands/commands.hpp"},
      {"cli/x.cpp", "library/options/table.hpp"},
      {"bindings/r/src/x.c", "runtime/support/text.hpp"},
  }));
  CAPTURE(file, header);
  CHECK_FALSE(may_include(file, header));
}

TEST_CASE("every source folder has a layer, and is in the page on architecture") {
  const std::string page = read_text_file(PSPM_SOURCE_DIR "/docs/architecture.md")->text;
  std::set<std::string> folders;
  for (const std::string& file : source_files()) {
    folders.insert(folder_of(file));
  }
  for (const std::string& folder : folders) {
    CAPTURE(folder);
    CHECK(layer_of(folder) != nullptr);
    const bool is_documented = page.find('`' + folder + "/`") != std::string::npos;
    CHECK(is_documented);
  }
}

}  // namespace
}  // namespace pspm::test
