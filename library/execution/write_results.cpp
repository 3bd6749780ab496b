#include "library/execution/write_results.hpp"

#include <fmt/format.h>

#include "library/execution/record_file.hpp"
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

std::unique_ptr<Comparison> comparison_for(const OptionValues& given) {
  const double within = given.get(option::within).value_or(1e-6);
  return std::make_unique<Comparison>(DataTable(read_text_file(given.text(option::against))),
                                      within);
}

void require_with(const OptionValues& given, const Option& option, const Option& needed,
                  std::string_view example) {
  if (given.has(option) && !given.has(needed)) {
    throw usage_error(option_name(option.key) + " needs " + option_name(needed.key),
                      "add: " + option_name(needed.key, example), "flag-conflict");
  }
}

}  // namespace

void refuse_overwriting(const Job& job) {
  std::vector<std::string> taken = job.model.files;
  taken.push_back(job.options.text(option::params));
  taken.push_back(job.options.text(option::against));
  taken.push_back(job.options.text(option::table));
  const auto is_standard_output = [&](const Option& option) {
    const std::string path = job.options.text(option);
    return (path.empty() && job.caller.results == nullptr) || path == "-" || path == "/dev/stdout";
  };
  if (job.options.has(option::structure) && is_standard_output(option::structure) &&
      is_standard_output(option::output)) {
    throw usage_error(
        "the result and " + option_name("structure") + " would both go to standard output",
        "send the result elsewhere with " + option_name("o", "FILE"), "flag-conflict");
  }
  std::error_code ignored;
  const auto resolved = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
  };
  for (const Option& option :
       {option::save, option::output, option::structure, option::plot, option::record}) {
    if (option.key == option::output.key) {
      taken.push_back(job.options.text(option::resume));  // Only `save` may replace it.
    }
    const std::string path = job.options.text(option);
    if (path.empty() || fs::is_other(path, ignored)) {
      continue;
    }
    for (const std::string& other : taken) {
      if (!other.empty() && resolved(other) == resolved(path)) {
        throw usage_error(fmt::format("{} would overwrite '{}', which this command also uses",
                                      option_name(option.key), path),
                          "choose another name", "would-overwrite");
      }
    }
    taken.push_back(path);
  }
}

OptionList table_options() {
  return {option::output, option::json, option::against, option::within, option::record};
}

void Sinks::report(const Option& option, std::string value) const {
  if (used != nullptr) {
    (*used)[option.key] = std::move(value);
  }
}

void Sinks::report(const Option& option, std::optional<double> value) const {
  if (value) {
    report(option, number_text(*value));
  }
}

void write_results(const Job& job, const Computation& compute, const PlotMaker& make_plot) {
  const OptionValues& given = job.options;
  const Caller& caller = job.caller;
  require_with(given, option::within, option::against, "REFERENCE.csv");
  require_with(given, option::panels, option::plot, "PICTURE.png");
  refuse_overwriting(job);
  const auto format = given.has(option::json) ? TableFile::Format::json : TableFile::Format::csv;
  const auto table_file = [&](Broadcast& rows, const Option& option,
                              TableSink* kept) -> std::unique_ptr<TableFile> {
    if (kept != nullptr && given.text(option).empty()) {
      rows.add(*kept);
      return nullptr;
    }
    return rows.add(std::make_unique<TableFile>(given.text(option), format, caller.note));
  };
  Broadcast results(caller);
  const auto comparison = given.has(option::against) ? results.add(comparison_for(given)) : nullptr;
  const auto verification =
      given.has(option::verify) ? results.add(std::make_unique<Verification>()) : nullptr;
  const auto plot_file =
      given.has(option::plot) ? std::make_unique<PlotFile>(given.text(option::plot)) : nullptr;
  const auto plot = plot_file ? make_plot(job) : nullptr;
  Broadcast structures(caller);
  if (plot) {
    (plot->watches_structure() ? structures : results).add(*plot);
  }
  const auto table = table_file(results, option::output, caller.results);
  const auto structure = given.has(option::structure)
                             ? table_file(structures, option::structure, caller.structure)
                             : nullptr;

  const auto record = given.has(option::record) ? std::make_unique<RecordFile>(job) : nullptr;

  Used used;
  const Refinement refine = compute(job, {results, structures.empty() ? nullptr : &structures,
                                          Busy(caller).observer(), plot.get(), &used});
  if (table) {
    table->commit();
  }
  if (structure) {
    structure->commit();
  }
  if (record) {
    record->commit(used);
  }
  if (plot_file) {
    plot_file->draw(chosen_panels(plot->figure(), given.text(option::panels), caller.observer),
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
