#include "cli/shell.hpp"

#include <fmt/format.h>
#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

namespace pspm::test {

namespace fs = std::filesystem;

Shell::Shell() {
  std::string pattern = fs::temp_directory_path() / "pspmc-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) {
    throw std::runtime_error("cannot make a temporary folder");
  }
  folder_ = pattern;
  write("decay.pspm", R"(time continuous "d"
    param k = 1 "1/d"   # rate of decay
    scenario fast { k = 2 }
    environment { state R = 1 "g/m^3"; R' = -k * R }
    defaults { until = 2; every = 1 })");
}

Shell::~Shell() {
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

Outcome Shell::operator()(const std::string& script) const {
  write(".script", script);
  const int status =
      std::system(fmt::format("cd '{}' && PATH='{}':$PATH bash .script </dev/null >.out 2>.err",
                              folder_.string(), fs::path(PSPMC_BINARY).parent_path().string())
                      .c_str());
  return {WEXITSTATUS(status), read(".out"), read(".err")};
}

void Shell::write(const std::string& name, const std::string& bytes) const {
  std::ofstream(folder_ / name, std::ios::binary) << bytes;
}

std::string Shell::read(const std::string& name) const {
  std::ostringstream bytes;
  bytes << std::ifstream(folder_ / name, std::ios::binary).rdbuf();
  return bytes.str();
}

bool Shell::has(const std::string& name) const { return fs::exists(folder_ / name); }

}  // namespace pspm::test
