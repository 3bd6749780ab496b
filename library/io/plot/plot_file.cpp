#include "library/io/plot/plot_file.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <sstream>

#include "library/io/signals.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {
namespace {

ImageFormat format_of(const std::string& path) {
  const std::string ending = lower_case(std::filesystem::path(path).extension().string());
  if (ending != ".svg" && ending != ".png" && ending != ".pdf") {
    throw usage_error(fmt::format("{} cannot tell the format of '{}'", option_name("plot"), path),
                      "end the name in .svg, .png or .pdf", "flag-value");
  }
  return ending == ".svg"   ? ImageFormat::svg
         : ending == ".png" ? ImageFormat::png
                            : ImageFormat::pdf;
}

std::string find_gnuplot() {
  const char* path = std::getenv("PATH");
  std::istringstream folders(path != nullptr ? path : "/usr/bin");
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (!folder.empty() && access((folder + "/gnuplot").c_str(), X_OK) == 0) {
      return folder + "/gnuplot";
    }
  }
  throw usage_error(option_name("plot") + " needs gnuplot, which is not on the PATH",
                    "install it, on Debian with: apt-get install gnuplot-nox", "cannot-plot");
}

std::string contents(const ScratchFile& file) {
  rewind_scratch(file);
  std::string text;
  std::array<char, BUFSIZ> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
    text.append(block.data(), count);
  }
  return text;
}

std::string run_gnuplot(std::string program, const std::string& script) {
  const std::array streams{scratch_file(), scratch_file(), scratch_file()};
  std::fwrite(script.data(), 1, script.size(), streams[STDIN_FILENO].get());
  rewind_scratch(streams[STDIN_FILENO]);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int i = 0; i < std::ssize(streams); ++i) {
    posix_spawn_file_actions_adddup2(&actions, fileno(streams.at(i).get()), i);
  }
  std::string no_start_up_file = "--default-settings";
  const std::array<char*, 3> words{program.data(), no_start_up_file.data(), nullptr};
  pid_t child = 0;
  int status = posix_spawn(&child, program.c_str(), &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  while (status == 0 && waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  stop_if_asked();
  std::string image = contents(streams[STDOUT_FILENO]);
  if (status != 0 || image.empty()) {
    throw Error(Fault::model, Location{}, "gnuplot could not draw the picture",
                "it said: " + contents(streams[STDERR_FILENO]), "cannot-plot");
  }
  return image;
}

}  // namespace

PlotFile::PlotFile(const std::string& path)
    : format_(format_of(path)), gnuplot_(find_gnuplot()), file_(path) {}

void PlotFile::draw(const Figure& figure, const Observer& observer) {
  constexpr std::ptrdiff_t most_panels = 24;
  if (figure.empty()) {
    throw Error(Fault::model, Location{}, "the result has nothing to plot",
                "add an 'output' line to the model", "cannot-plot");
  }
  if (std::ssize(figure) > most_panels) {
    observer.warn(
        {{},
         fmt::format("the picture shows the first {} of {} panels", most_panels, figure.size())});
  }
  const Figure shown(figure.begin(), figure.begin() + std::min(std::ssize(figure), most_panels));
  file_.write(run_gnuplot(gnuplot_, gnuplot_script(shown, format_)));
  file_.commit();
}

}  // namespace pspm::library
