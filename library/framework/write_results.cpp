#include "library/framework/write_results.hpp"

#include <fmt/format.h>

#include "library/framework/flags.hpp"
#include "library/framework/record_file.hpp"
#include "library/io/comparison.hpp"
#include "library/io/plot/chosen_panels.hpp"
#include "library/io/plot/plot_file.hpp"
#include "library/io/table_file.hpp"
#include "library/io/verification.hpp"
#include "runtime/support/text_file.hpp"

namespace pspm::library {
namespace {

namespace fs = std::filesystem;

class Broadcast : public TableSink {
 public:
  explicit Broadcast(const Caller& caller) : caller_(caller) {}

  template <class Sink>
  std::unique_ptr<Sink> add(std::unique_ptr<Sink> sink) {
    sinks_.push_back(sink.get());
    return sink;
  }

  void add(TableSink& sink) { sinks_.push_back(&sink); }
  [[nodiscard]] bool empty() const { return sinks_.empty(); }

  void begin(const std::vector<Heading>& headings) override {
    for (TableSink* sink : sinks_) {
      sink->begin(headings);
    }
  }

  void row(std::span<const Cell> cells) override {
    caller_.stop_if_asked();
    for (TableSink* sink : sinks_) {
      sink->row(cells);
    }
  }

 private:
  const Caller& caller_;
  std::vector<TableSink*> sinks_;
};

// Tells the caller of a computation's start, and of its end however that comes.
class Busy {
 public:
  explicit Busy(const Caller& caller) : caller_(caller) { caller_.working(true); }
  Busy(const Busy&) = delete;
  Busy& operator=(const Busy&) = delete;
  ~Busy() { caller_.working(false); }

  [[nodiscard]] const Observer& observer() const { return caller_.observer; }

 private:
  const Caller& caller_;
};

std::unique_ptr<Comparison> comparison_for(const Arguments& arguments) {
  const double within = arguments.not_negative(flag::within).value_or(1e-6);
  return std::make_unique<Comparison>(DataTable(read_text_file(arguments.text(flag::against))),
                                      within);
}

}  // namespace

void refuse_overwriting(const Job& job) {
  std::vector<std::string> taken = job.model.files;
  taken.push_back(job.arguments.text(flag::params));
  taken.push_back(job.arguments.text(flag::against));
  taken.push_back(job.arguments.text(flag::table));
  const auto is_standard_output = [&](const Flag& flag) {
    const std::string path = job.arguments.text(flag);
    return (path.empty() && job.caller.results == nullptr) || path == "-" || path == "/dev/stdout";
  };
  if (job.arguments.has(flag::structure) && is_standard_output(flag::structure) &&
      is_standard_output(flag::output)) {
    throw usage_error("the result and --structure would both go to standard output",
                      "send the result elsewhere with -o FILE", "flag-conflict");
  }
  std::error_code ignored;
  const auto resolved = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
  };
  for (const Flag& flag : {flag::save, flag::output, flag::structure, flag::plot, flag::record}) {
    if (flag.name == flag::output.name) {
      taken.push_back(job.arguments.text(flag::resume));  // which only --save may replace
    }
    const std::string path = job.arguments.text(flag);
    if (path.empty() || fs::is_other(path, ignored)) {
      continue;
    }
    for (const std::string& other : taken) {
      if (!other.empty() && resolved(other) == resolved(path)) {
        throw usage_error(
            fmt::format("{} would overwrite '{}', which this command also uses", flag.name, path),
            "choose another name", "would-overwrite");
      }
    }
    taken.push_back(path);
  }
}

Flags table_flags() {
  return {flag::output, flag::json, flag::against, flag::within, flag::record};
}

void Sinks::report(const Flag& flag, std::string value) const {
  if (used != nullptr) {
    (*used)[flag.name] = std::move(value);
  }
}

void Sinks::report(const Flag& flag, std::optional<double> value) const {
  if (value) {
    report(flag, number_text(*value));
  }
}

void write_results(const Job& job, const Computation& compute, const PlotMaker& picture) {
  const Arguments& arguments = job.arguments;
  const Caller& caller = job.caller;
  if (arguments.has(flag::within) && !arguments.has(flag::against)) {
    throw usage_error("--within needs --against", "add: --against REFERENCE.csv", "flag-conflict");
  }
  if (arguments.has(flag::panels) && !arguments.has(flag::plot)) {
    throw usage_error("--panels needs --plot", "add: --plot PICTURE.png", "flag-conflict");
  }
  refuse_overwriting(job);
  const auto format = arguments.has(flag::json) ? TableFile::Format::json : TableFile::Format::csv;
  const auto table_file = [&](Broadcast& rows, const Flag& flag,
                              TableSink* kept) -> std::unique_ptr<TableFile> {
    if (kept != nullptr && arguments.text(flag).empty()) {
      rows.add(*kept);
      return nullptr;
    }
    return rows.add(std::make_unique<TableFile>(arguments.text(flag), format, caller.note));
  };
  Broadcast results(caller);
  const auto comparison =
      arguments.has(flag::against) ? results.add(comparison_for(arguments)) : nullptr;
  const auto verification =
      arguments.has(flag::verify) ? results.add(std::make_unique<Verification>()) : nullptr;
  const auto plot =
      arguments.has(flag::plot) ? std::make_unique<PlotFile>(arguments.text(flag::plot)) : nullptr;
  const auto watcher = plot ? picture(job) : nullptr;
  Broadcast structures(caller);
  if (watcher) {
    (watcher->watches_structure() ? structures : results).add(*watcher);
  }
  const auto table = table_file(results, flag::output, caller.results);
  const auto structure = arguments.has(flag::structure)
                             ? table_file(structures, flag::structure, caller.structure)
                             : nullptr;

  const auto record = arguments.has(flag::record) ? std::make_unique<RecordFile>(job) : nullptr;

  Used used;
  const Refinement refine = compute(job, {results, structures.empty() ? nullptr : &structures,
                                          Busy(caller).observer(), watcher.get(), &used});
  if (table) {
    table->commit();
  }
  if (structure) {
    structure->commit();
  }
  if (record) {
    record->commit(used);
  }
  if (plot) {
    plot->draw(chosen_panels(watcher->figure(), arguments.text(flag::panels), caller.observer),
               caller.observer);
  }
  if (verification) {
    refine({*verification, nullptr, Busy(caller).observer()});
    caller.note(verification->report());
  }
  if (comparison) {
    caller.note(comparison->verdict());
  }
}

}  // namespace pspm::library
